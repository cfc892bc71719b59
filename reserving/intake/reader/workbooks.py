"""Workbooks of every format: opening one, and finding the right sheet."""

import io
import re
import zipfile
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from python_calamine import CalamineWorkbook

from reserving.intake.reader.cells import Grid
from reserving.intake.reader.header_rows import COMPLETE, Header, HeaderScore
from reserving.intake.reader.options import Reading, refuse_size
from reserving.intake.reader.sheets import Sheet
from reserving.intake.reader.unread_sheets import unread_sheets
from reserving.intake.reader.xlsx import WORKBOOK_PART, Xlsx
from reserving.model.problems import InputError, Problem

_UNSEEN = (
    "In this format an error cell is read as blank, and a merged cell as its first row only",
    "Save it as xlsx.",
)


@dataclass(frozen=True)
class Workbook:
    """A sheet is read only when it is asked for. `hides_errors` if the format does."""

    name: str
    titles: Sequence[str]
    sheet: Callable[[str], Sheet]
    hides_errors: bool = False


def open_workbook(content: bytes, name: str) -> Workbook:
    with _blaming_the_file(name):
        if not content.startswith(b"PK"):
            from reserving.intake.reader.xls import Xls

            old = Xls(content)
            return Workbook(name, old.titles, old.sheet)
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            refuse_size(f"{name}, unpacked", size=sum(part.file_size for part in archive.infolist()))
            parts = {part.replace("\\", "/").lower() for part in archive.namelist()}
            ods = archive.read("content.xml") if "content.xml" in parts else None
        if WORKBOOK_PART in parts:
            new = Xlsx(content, name)
            return Workbook(name, new.titles, new.sheet)
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))  # xlsb or ods

        def sheet(title: str) -> Sheet:
            cells = book.get_sheet_by_name(title)
            refuse_size(name, cells=(cells.total_height + 1) * (cells.total_width + 1))
            return Sheet(cells.to_python(skip_empty_area=False) if cells.height else [])  # type: ignore[arg-type]

        hides = ods is None or re.search(rb'value-type="error"|rows-spanned="(?!1")', ods)
        return Workbook(name, book.sheet_names, sheet, bool(hides))


@contextmanager
def _blaming_the_file(name: str) -> Iterator[None]:
    try:
        yield
    except (InputError, KeyboardInterrupt, SystemExit, ImportError):
        raise
    except BaseException as error:  # calamine's panics on damaged files are not Exceptions
        raise InputError(
            f"{name}: the workbook is damaged or has a password ({error}). Save it again as xlsx or CSV."
        ) from None


def workbook_grid(book: Workbook, path: Path, what: str, score: HeaderScore, reading: Reading) -> Grid:
    """The sheet that was named if it has the columns, or else the one sheet that has them."""
    name, named = book.name, [title for title in reading.sheets if title in book.titles]
    # A name that no other workbook of the run has must be meant for this one.
    binding = [title for title in reading.sheets if reading.role == "main" and title not in reading.sheets_elsewhere]
    if absent := [title for title in binding if title not in named]:
        raise InputError(f'{name}: there is no sheet "{absent[0]}". The sheets are {", ".join(book.titles)}.')
    found = _with_headers(book, named, score)
    # The claims' "2026" must not quietly pick one year of the payments.
    borrowed = reading.role != "main" and len(reading.sheets) == 1 and reading.sheets_elsewhere >= set(named)
    if not binding and (borrowed or not _complete(found)):
        found |= _with_headers(book, [title for title in book.titles if title not in named], score)
    if not found:
        empty = f'the sheet "{named[0]}"' if binding else "the workbook"
        raise InputError(f"{name}: {empty} is empty. It needs a header row and data.")
    complete = _complete(found)
    preferred = [title for title in complete if title.strip().casefold() == what] or [
        title for title in complete if title in named
    ]
    if len(preferred or complete) > 1:
        remedy = reading.remedy("Keep only the right one", "sheet", complete[0])
        raise InputError(f"{name}: the sheets {', '.join(complete)} could each hold the {what}. {remedy}")
    title = preferred[0] if preferred else max(found, key=lambda title: found[title][1].score)
    sheet, header = found[title]
    grid = sheet.grid(name, header)
    unread = [other for other in book.titles if other != title and (other in found or (named and not borrowed))]
    grid.sheet, grid.other_sheets = title, unread
    if not reading.in_pack:  # a pack reads several sheets, and says at the end which it did not
        grid.notes += unread_sheets(path, [title], unread, what == "claims", what)
    if others := [other for other in complete if other != title and other not in named]:
        fault = f"The sheets {', '.join(others)} also look like {what}, and were not read"
        remedy = "Move their rows over." if title in named else reading.remedy("Move their rows over", "sheet", title)
        grid.notes.append(Problem("warning", name, fault, remedy))
    if book.hides_errors:
        grid.notes.append(Problem("warning", name, *_UNSEEN))
    return grid


def sheet_grids(book: Workbook, score: HeaderScore) -> list[Grid]:
    found, grids = _with_headers(book, book.titles, score), []
    for title, (sheet, header) in found.items():
        grids.append(grid := sheet.grid(book.name, header))
        grid.sheet, grid.other_sheets = title, [other for other in found if other != title]
    return grids


def _with_headers(book: Workbook, titles: Sequence[str], score: HeaderScore) -> dict[str, tuple[Sheet, Header]]:
    with _blaming_the_file(book.name):
        sheets = {title: book.sheet(title) for title in titles}
    return {title: (sheet, sheet.header(score)) for title, sheet in sheets.items() if any(sheet.rows)}


def _complete(found: dict[str, tuple[Sheet, Header]]) -> list[str]:
    return [title for title, (_, header) in found.items() if header.score > COMPLETE]
