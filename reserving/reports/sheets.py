"""Writing text, grids and formulas down a worksheet."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from xlsxwriter.utility import xl_range, xl_rowcol_to_cell

from reserving.reports import long_listings
from reserving.reports.blocks import Grid, cell_text, title_of
from reserving.reports.long_listings import Cells, is_plain

MOST_ROWS = 1_048_576
_LONGEST_TEXT = 32_767
_WIDEST = 78
_NUMBERS = {
    "money": "#,##0",
    "terms": "#,##0",
    "cents": "#,##0.00",
    "tenths": "#,##0.0",
    "percent": "0.0%",
    "plain": "0",
    "factor": "#,##0.00",
    "fine": "0.00000",
    "date": "yyyy-mm-dd",
    "text": "General",
}


class Styles:
    def __init__(self, book: Any) -> None:
        self.of = {
            kind: book.add_format({"num_format": pattern, "valign": "top"}) for kind, pattern in _NUMBERS.items()
        }
        self.total = {
            kind: book.add_format({"num_format": pattern, "bold": True, "top": 1}) for kind, pattern in _NUMBERS.items()
        }
        self.inputs, self.engine = (
            {kind: book.add_format({"num_format": pattern, **look}) for kind, pattern in _NUMBERS.items()}
            for look in ({"font_color": "#0000ff"}, {"bg_color": "#fcefd9"})
        )
        self.note = book.add_format({"bold": True, "font_color": "#8a4012"})
        self.right = book.add_format({"align": "right", "valign": "top"})
        self.link = book.add_format({"font_color": "#17497a", "underline": 1, "valign": "top"})
        self.title = book.add_format({"bold": True, "font_size": 13, "font_color": "#17497a"})
        self.left_date = book.add_format({"num_format": _NUMBERS["date"], "align": "left"})
        self.wrapped = book.add_format({"text_wrap": True, "valign": "top"})
        header = {"bold": True, "font_color": "white", "bg_color": "#17497a", "text_wrap": True, "valign": "bottom"}
        self.header = {True: book.add_format(header), False: book.add_format({**header, "align": "right"})}


class Sheet:
    """Users' text goes in only through `text`, which never makes a formula, a link or a number of it."""

    def __init__(self, book: Any, styles: Styles, name: str) -> None:
        self.cells, self.styles, self.name, self.row = book.add_worksheet(name), styles, name, 0
        self._widths: dict[int, float] = {}
        self._lines: dict[int, int] = {}
        self.long_listing: Sequence[Cells] = ()  # the columns whose middle rows are still to be written
        self.cells.hide_gridlines(2)
        self.cells.set_landscape()
        self.cells.fit_to_pages(1, 0)

    def fit(self, column: int, width: float) -> None:
        self._widths[column] = max(self._widths.get(column, 9), min(width, _WIDEST) + 2)
        self.cells.set_column(column, column, self._widths[column])

    def text(self, row: int, column: int, text: str, style: Any = None) -> None:
        text = text[:_LONGEST_TEXT]
        if text.startswith("<r>") and text.endswith("</r>"):  # xlsxwriter would take this for its own XML
            self.cells.write_rich_string(row, column, text[:1], text[1:2], text[2:])
        elif text or style:
            self.cells.write_string(row, column, text, style)

    def title(self, text: str) -> None:
        self.row += bool(self.row)
        self.text(self.row, 0, text, self.styles.title)
        self.row += 1

    def paragraph(self, text: str, columns: int = 3, width: int = 75) -> None:
        self.cells.merge_range(self.row, 0, self.row, columns - 1, "", self.styles.wrapped)
        self.text(self.row, 0, text, self.styles.wrapped)
        self.cells.set_row(self.row, 15 * (1 + len(text) // width))
        self.row += 1

    def formula(
        self, row: int, column: int, formula: str, value: float, kind: str = "money", total: bool = False
    ) -> None:
        self.cells.write_formula(
            row, column, f"={formula}", (self.styles.total if total else self.styles.of)[kind], float(value)
        )

    def headers(self, titles: list[str], texts: list[bool], first_column: int = 0) -> None:
        for column, (title, is_text) in enumerate(zip(titles, texts, strict=True), first_column):
            self.text(self.row, column, title, self.styles.header[is_text])
            self.fit(column, max(len(title) * 0.6, *map(len, title.split() or [""])) + 2)
        self.cells.set_row(self.row, 30)
        self.row += 1

    def grid(self, grid: Grid, raw_headers: bool = False, is_listing: bool = False) -> int:
        """Write the grid, as much as fits, with its totals as formulas. Returns its first row of data."""
        frame, room = grid.frame, max(MOST_ROWS - self.row - 4, 0)
        kinds = [grid.kind(name) for name in frame.columns]
        self.headers(
            [str(name) if raw_headers else title_of(name) for name in frame.columns], [kind == "text" for kind in kinds]
        )
        first, whole = self.row, len(frame) <= room
        shown = frame if whole else frame.iloc[:room]
        self.row += len(shown)
        columns = [_cells(values, kind) for (_, values), kind in zip(shown.items(), kinds, strict=True)]
        rows: Sequence[int] = range(len(shown))
        if is_listing and len(shown) >= long_listings.LEAST_ROWS and all(plain for *_, plain in columns):
            self.long_listing, rows = [cells for cells, *_ in columns], (0, len(shown) - 1)
        for column, ((name, values), kind, (cells, longest, _)) in enumerate(
            zip(shown.items(), kinds, columns, strict=True)
        ):
            self._column(first, column, cells, kind, rows, wrapped=kind == "text" and longest > _WIDEST)
            self.fit(column, longest)
            if grid.total and whole and len(frame):
                if grid.sums(name):
                    total, above = values.sum(), xl_range(first, column, self.row - 1, column)
                    self.formula(self.row, column, f"SUM({above})", total, kind, True)
                    self.fit(column, len(cell_text(total, kind)) + 1)
                else:
                    self.text(self.row, column, "" if column else "Total", self.styles.total["text"])
        if not whole:
            self.text(
                self.row,
                0,
                f"Excel's row limit leaves out {len(frame) - room:,} of {len(frame):,} rows. "
                "The CSV file has them all.",
            )
        self.row += grid.total or not whole
        return first

    def _column(self, first: int, column: int, cells: Cells, kind: str, rows: Sequence[int], wrapped: bool) -> None:
        """Write those `rows` of the cells."""
        style = self.styles.wrapped if wrapped else self.styles.of[kind]
        for at in rows:
            row, cell = first + at, cells[at]
            if isinstance(cell, str):
                self.text(row, column, cell, style)
                if len(cell) > _WIDEST:
                    self._lines[row] = max(self._lines.get(row, 1), 1 + len(cell) // _WIDEST)
                    self.cells.set_row(row, min(15 * self._lines[row], 400))
            elif cell is not None:
                self.cells.write_number(row, column, cell, style)
            elif self.long_listing:
                self.cells.write_blank(row, column, None, style)

    def listing(self, grid: Grid) -> None:
        """A grid that fills the sheet, under the CSV file's own headers. The book must then be `finished`."""
        self.grid(grid, raw_headers=True, is_listing=True)
        self.cells.freeze_panes(1, 1)
        self.cells.repeat_rows(0)
        if not grid.total:
            self.cells.autofilter(0, 0, min(len(grid.frame), MOST_ROWS - 4), len(grid.frame.columns) - 1)


def _cells(values: "pd.Series[Any]", kind: str) -> tuple[Cells, int, bool]:
    """A column's cells, the length of the longest, and whether all are plain enough for a long listing."""
    if kind == "text":
        given = values.to_numpy(dtype=object)
        texts = [(known and cell_text(value, kind)) or "" for value, known in zip(given, pd.notna(given), strict=True)]
        longest = max(map(len, texts), default=0)
        return [text or None for text in texts], longest, longest <= _WIDEST and is_plain(" ".join(texts))
    # Excel counts days from 30 December 1899.
    days_or_amounts = (values - pd.Timestamp("1899-12-30")).dt.days if kind == "date" else values
    numbers = days_or_amounts.to_numpy(dtype=float, na_value=np.nan)
    blank = np.isnan(numbers)
    longest = 10 if kind == "date" else len(cell_text(-np.abs(numbers[~blank]).max(initial=0), kind))
    return np.where(blank, np.array(None), numbers).tolist(), longest, not np.isinf(numbers).any()


def cell(row: int, column: int) -> str:
    return str(xl_rowcol_to_cell(row, column))


def finished(content: bytes, sheets: Sequence[Sheet]) -> bytes:
    """A closed workbook, given all its sheets, with their long listings filled in."""
    return long_listings.filled(
        content, {at: sheet.long_listing for at, sheet in enumerate(sheets) if sheet.long_listing}
    )
