"""A shortcut for a long listing: xlsxwriter writes its first and last rows, and the rest are put between them here.

That is several times quicker. Text that needs any care is left to xlsxwriter. A test holds the cells equal to its own.
"""

import io
import re
import zipfile
from collections.abc import Iterator, Mapping, Sequence
from html import escape

from xlsxwriter.utility import xl_col_to_name

LEAST_ROWS = 200
# A listing's first row of data, as a spreadsheet numbers it.
_FIRST = 2
_FIRST_ROW = re.compile(rf'<row r="{_FIRST}".*?</row>'.encode())

# Texts or numbers, from the first row to the last. An empty cell is None.
Cells = Sequence[str | float | None]


def is_plain(text: str) -> bool:
    """Excel spells what cannot be printed as _x000D_, and then must spell "_x" too."""
    return text.isprintable() and "_x" not in text


def filled(content: bytes, listings: Mapping[int, Sequence[Cells]]) -> bytes:
    """The workbook, with the columns of the sheets at these positions. Their first rows have a style in each cell."""
    if not listings:
        return content
    by_part, whole = {f"xl/worksheets/sheet{at + 1}.xml": each for at, each in listings.items()}, io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(content)) as source, zipfile.ZipFile(whole, "w") as copy:
        for entry in source.infolist():
            part = source.read(entry)
            if entry.filename in by_part:
                (first,) = _FIRST_ROW.finditer(part)
                styles = re.findall(r'<c r="\w+" s="(\d+)"', first[0].decode())
                part = b"".join([part[: first.end()], *_rows(by_part[entry.filename], styles), part[first.end() :]])
            copy.writestr(entry, part, compresslevel=3)
    return whole.getvalue()


def _rows(columns: Sequence[Cells], styles: Sequence[str]) -> Iterator[bytes]:
    letters = [xl_col_to_name(at) for at in range(len(columns))]
    for row, cells in enumerate(zip(*(cells[1:-1] for cells in columns), strict=True), _FIRST + 1):
        places = zip(letters, styles, cells, strict=True)
        written = "".join([_cell(f'r="{letter}{row}" s="{style}"', cell) for letter, style, cell in places])
        yield f'<row r="{row}">{written}</row>'.encode()


def _cell(place: str, cell: str | float | None) -> str:
    if isinstance(cell, str):
        return f'<c {place} t="inlineStr"><is><t xml:space="preserve">{escape(cell, False)}</t></is></c>'
    return "" if cell is None else f"<c {place}><v>{cell:.16G}</v></c>"
