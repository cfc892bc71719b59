"""Text and grids as Word's XML. All text is escaped here.

The XML is written whole, as python-docx takes a millisecond a cell.
"""

import re
from collections.abc import Sequence
from html import escape
from typing import NamedTuple

import numpy as np

from reserving.reports.blocks import Grid
from survival.arrays import Floats

MISSING = "[Missing"
# In points: the text's width on the page, the sizes that a table may take, and a cell's two margins.
WIDTH, _SIZES, _MARGINS = 496, (9.0, 8.0, 7.0), 7
# As shares of its size, in the widest face that may stand in for ours: a figure or letter, and a comma or point.
_LETTER, _POINT = 0.64, 0.33
# A column of text may wrap to this many letters, and is never made to hold a word of more than the second.
_NARROWEST, _LONGEST_WORD = 14, 16
_NOT_IN_XML = re.compile("[\x00-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]")


class Missing(str):
    """What the actuary has still to supply. It is highlighted wherever it stands."""

    __slots__ = ()


def missing(what: str = "") -> Missing:
    return Missing(f"{MISSING}{f': {what}' * bool(what)}]")


def plain(text: str) -> str:
    """With a question mark for each character that a Word file cannot hold."""
    return _NOT_IN_XML.sub("?", text)


def run(text: str, look: str = "") -> str:
    look += '<w:highlight w:val="yellow"/>' * isinstance(text, Missing)
    lines = (f'<w:t xml:space="preserve">{line}</w:t>' for line in escape(plain(text), quote=False).split("\n"))
    return f"<w:r><w:rPr>{look}</w:rPr>{'<w:br/>'.join(lines)}</w:r>"


def paragraph(runs: str, style: str = "Normal", layout: str = "") -> str:
    return f'<w:p><w:pPr><w:pStyle w:val="{style}"/>{layout}</w:pPr>{runs}</w:p>'


class _Column(NamedTuple):
    """In ems: the `least` that it can do with, and the `most` that it could use."""

    title: str
    cells: Sequence[str]
    is_text: bool
    least: float
    most: float


def _column(title: str, cells: Sequence[str], is_text: bool, notes: Sequence[str] = ()) -> _Column:
    longest = max((*cells, *notes), key=len)
    words = [*title.split(), *(" ".join((*cells, *notes)).split() if is_text else ())]
    word = _LETTER * (min(max(map(len, words), default=1), _LONGEST_WORD) + 0.7)
    if is_text:
        least, most = (_LETTER * min(len(longest), letters) for letters in (_NARROWEST, 160))
    else:
        least = most = sum(_POINT if letter in ",." else _LETTER for letter in longest) + 0.4 * longest.endswith("%")
    return _Column(title, cells, is_text, max(word, least), max(word, most, _LETTER * min(len(title), 14)))


def _widths(columns: Sequence[_Column], size: float) -> Floats | None:
    """In points, or None if they cannot fit. Spare room goes to those that could use it."""
    least, most = np.array([(column.least, column.most) for column in columns]).T * size + _MARGINS + 1
    if least.sum() > WIDTH:
        return None
    if most.sum() <= WIDTH:
        return np.asarray(most * WIDTH / most.sum())
    return np.asarray(least + (most - least) * (WIDTH - least.sum()) / (most - least).sum())


def grid_xml(grid: Grid) -> str:
    rows = grid.cells()
    cells = {name: [row[at] for row in rows] for at, name in enumerate(grid.frame.columns)}
    for name in (name for name in cells if grid.kind(name) == "text"):
        for at, each in enumerate(grid.frame[name]):
            cells[name][at] = each if isinstance(each, Missing) else cells[name][at]
    notes = cells.pop(grid.note) if grid.note else [""] * len(rows)
    columns = [
        _column(grid.title(name), own, not at or grid.kind(name) == "text", () if at else notes)
        for at, (name, own) in enumerate(cells.items())
    ]
    strong = {*grid.strong, *([len(rows) - 1] if grid.total else [])}
    tables = [_table(some, notes, strong) for some in _narrow_enough(columns)]
    return paragraph("", "TableText").join(tables) + paragraph(run(grid.caption), "Note")


def _narrow_enough(columns: Sequence[_Column]) -> list[Sequence[_Column]]:
    """What is too wide for the smallest type is cut into several tables, each with the first column."""
    if len(columns) <= 2 or _widths(columns, _SIZES[-1]) is not None:
        return [columns]
    half = 1 + len(columns) // 2
    return [*_narrow_enough(columns[:half]), *_narrow_enough([columns[0], *columns[half:]])]


def _table(columns: Sequence[_Column], notes: Sequence[str], strong: set[int]) -> str:
    size = next((size for size in _SIZES if _widths(columns, size) is not None), _SIZES[-1])
    fitted = _widths(columns, size)
    widths = (20 * (np.full(len(columns), WIDTH / len(columns)) if fitted is None else fitted)).astype(int).tolist()
    small = f'<w:sz w:val="{2 * size:.0f}"/>' * (size != _SIZES[0])

    def row(cells: Sequence[str], fill: str = "", note: str = "", header: bool = False, joined: bool = True) -> str:
        """Figures are never bold, which would make them wider."""
        look = (
            f'<w:shd w:val="clear" w:color="auto" w:fill="{fill}"/>' * bool(fill)
            + '<w:vAlign w:val="bottom"/>' * header
        )
        written = []
        for at, (text, column, width) in enumerate(zip(cells, columns, widths, strict=True)):
            runs = run(text, "<w:b/>" * (header or bool(fill and not at)) + small) if text else ""
            runs += run(f"\n{note}", '<w:color w:val="5B6876"/><w:sz w:val="16"/>') if note and not at else ""
            layout = "<w:keepNext/>" * joined + f"<w:rPr>{small}</w:rPr>" * bool(small)
            content = paragraph(runs, "TableText" if column.is_text else "TableFigure", layout)
            written.append(f'<w:tc><w:tcPr><w:tcW w:w="{width}" w:type="dxa"/>{look}</w:tcPr>{content}</w:tc>')
        whole = "<w:cantSplit/>" * (max(map(len, cells)) < 600)  # Word clips such a row if it is taller than a page
        return f"<w:tr><w:trPr>{whole}{'<w:tblHeader/>' * header}</w:trPr>{''.join(written)}</w:tr>"

    # A short table stays on one page, and a long one leaves no row alone.
    count, letters = len(notes), sum(len(cell) for each in columns for cell in each.cells) + sum(map(len, notes))
    is_short = count < 22 and letters < 1500
    body = [
        row(
            [each.cells[at] for each in columns],
            "F1F4F8" * (at in strong),
            note,
            joined=is_short or not 0 < at < count - 2,
        )
        for at, note in enumerate(notes)
    ]
    head = row([each.title for each in columns], "DCE5EF", header=True) if any(each.title for each in columns) else ""
    rule = 'w:val="single" w:sz="4" w:space="0" w:color="C9D2DC"'
    grid = "".join(f'<w:gridCol w:w="{width}"/>' for width in widths)
    side = f'w:w="{10 * _MARGINS}" w:type="dxa"'
    return (
        f'<w:tbl><w:tblPr><w:tblW w:w="{sum(widths)}" w:type="dxa"/>'
        f"<w:tblBorders><w:top {rule}/><w:bottom {rule}/><w:insideH {rule}/></w:tblBorders>"
        f'<w:tblLayout w:type="fixed"/><w:tblCellMar><w:left {side}/><w:right {side}/></w:tblCellMar></w:tblPr>'
        f"<w:tblGrid>{grid}</w:tblGrid>{head}{''.join(body)}</w:tbl>"
    )
