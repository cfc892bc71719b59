"""From a file of any supported format, or a frame, to a grid of cells under its header."""

import os
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np
import pandas as pd

from reserving.intake.reader.cells import Cells, Grid
from reserving.intake.reader.header_rows import HeaderScore, joined_names
from reserving.intake.reader.options import Reading, refuse_size
from reserving.model.problems import InputError
from survival.formats.published import manifest
from survival.frames import as_pandas
from survival.origins import note_read

if TYPE_CHECKING:
    from reserving.intake.reader.workbooks import Workbook

Source: TypeAlias = str | PathLike[str] | pd.DataFrame
_WORKBOOK_STARTS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_OWN_SETTINGS = ("columns", "sheet", "date_order", "decimal")


def read_bytes(source: str | PathLike[str]) -> bytes:
    path = Path(source)
    if not _is_nameable(path):
        raise InputError(f"{str(path)!r}: no file can have this name. Check the path.")
    try:
        refuse_size(path.name, size=path.stat().st_size)
        note_read(path)
        return path.read_bytes()
    except FileNotFoundError:
        raise InputError(f"{path}: there is no such file. Check the path.") from None
    except OSError as error:
        # Windows denies reading a workbook that Excel holds.
        held = "If it is open in Excel, close it. " * (isinstance(error, PermissionError) and os.path.isfile(path))
        raise InputError(f"{path}: cannot be read ({error.strerror}). {held}Name a file that you can open.") from None


def _is_nameable(path: Path) -> bool:
    try:
        return b"\0" not in os.fsencode(path)
    except UnicodeError:
        return False


def read_grid(source: Source, what: str, score: HeaderScore, reading: Reading) -> Grid:
    """The format is told from the content, whatever the file is called."""
    if (frame := as_pandas(source)) is not None:
        return _frame_grid(frame, what, score)
    if not isinstance(source, str | PathLike):
        raise InputError(f"{what}: give a path or a DataFrame, not {type(source).__name__}.")
    content, name = read_bytes(source), Path(source).name
    if content.startswith(b"PAR1"):
        return _parquet_grid(content, name, score)
    opened = _workbook_or_text(content, name)
    if isinstance(opened, str):
        from reserving.intake.reader.delimited import delimited_grid

        return delimited_grid(opened, name, score)
    from reserving.intake.reader.workbooks import workbook_grid

    return workbook_grid(opened, Path(source), what, score, reading)


def every_grid(path: Path, score: HeaderScore) -> list[Grid]:
    """A file's table, or one for each sheet of a workbook."""
    content = read_bytes(path)
    opened = "" if content.startswith(b"PAR1") else _workbook_or_text(content, path.name)
    if isinstance(opened, str):
        return [read_grid(path, "", score, Reading())]
    from reserving.intake.reader.workbooks import sheet_grids

    return sheet_grids(opened, score)


def among(reading: Reading, *others: object) -> Reading:
    """The settings of a file that is read with these others, for which a named sheet may be meant."""
    if not reading.sheets:
        return reading
    titles = set(reading.sheets_elsewhere)
    for other in others:
        with suppress(InputError):  # it is reported when that file is read
            if isinstance(other, str | PathLike):
                opened = _workbook_or_text(read_bytes(other), "")
                titles.update(() if isinstance(opened, str) else opened.titles)
    return replace(reading, sheets_elsewhere=frozenset(titles))


def file_and_reading(given: Any) -> tuple[Any, Reading]:
    """A file of the basis is a path or a frame, or a mapping of `file` and its own settings."""
    if not (isinstance(given, Mapping) and "file" in given):
        return given, Reading(given_by="mapping")
    if isinstance(given.get("reading"), Reading):
        return given["file"], given["reading"]
    if unknown := given.keys() - {"file", *_OWN_SETTINGS}:
        raise InputError(
            f"{given['file']}: {', '.join(map(str, unknown))} is not known. Use {', '.join(_OWN_SETTINGS)}."
        )
    return given["file"], Reading(**{key: given[key] for key in _OWN_SETTINGS if key in given}, given_by="mapping")


def _workbook_or_text(content: bytes, name: str) -> "Workbook | str":
    from reserving.intake.reader.text import decode

    text = None if content.startswith(_WORKBOOK_STARTS) else decode(content, name)
    if text is not None and not text[:1000].lstrip().startswith(("<", "MIME-Version:")):
        return text
    from reserving.intake.reader.markup import markup_sheets
    from reserving.intake.reader.workbooks import Workbook, open_workbook

    if text is None:
        return open_workbook(content, name)
    sheets = markup_sheets(text, name)
    return text if sheets is None else Workbook(name, list(sheets), sheets.__getitem__)


def _frame_grid(frame: pd.DataFrame, what: str, score: HeaderScore) -> Grid:
    source = str(frame.attrs.get("source", what))
    refuse_size(source, *frame.shape)
    if any(name not in (None, "row", *frame.columns) for name in frame.index.names):
        frame = frame.reset_index()
    if not frame.index.is_unique or frame.index.nlevels > 1:  # a message must point at one row
        frame = frame.reset_index(drop=True)
    headers = [str(header).strip() for header in frame.columns]
    if frame.columns.nlevels > 1 and headers:
        levels = zip(*frame.columns, strict=True)
        headers = joined_names([["" if str(n).startswith("Unnamed: ") else n for n in row] for row in levels], score)
    columns = [Cells.of(frame.iloc[:, position]) for position in range(frame.shape[1])]
    return Grid(source, headers, columns, frame.index.to_numpy())


def _parquet_grid(content: bytes, name: str, score: HeaderScore) -> Grid:
    import pyarrow as pa
    import pyarrow.parquet as pq

    try:
        file = pq.ParquetFile(pa.BufferReader(content))
        about = file.metadata
        unpacked = sum(about.row_group(group).total_byte_size for group in range(about.num_row_groups))
        refuse_size(name, about.num_rows, about.num_columns, unpacked)
        frame = file.read().to_pandas(integer_object_nulls=True)
    except InputError:
        raise
    except (pa.ArrowException, OSError, ValueError, LookupError, TypeError) as error:
        raise InputError(f"{name}: the Parquet file is damaged ({error}). Export it again.") from None
    grid = _frame_grid(frame, name, score)
    grid.source, grid.rows = name, np.arange(1, len(frame) + 1)
    return grid


def beside(folder: Path, name: str) -> str:
    """A published table's name as it is, or else a path relative to the file that gave it."""
    path = str(folder / name)
    return name if name in manifest()["tables"] else f"./{path}" if path in manifest()["tables"] else path
