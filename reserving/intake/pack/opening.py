"""Reading each of a pack's files with its own settings, under a name that no other has."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from pathlib import Path
from typing import NamedTuple

import numpy as np

from reserving.intake.pack.contents import OWN_SETTINGS, File, is_rows
from reserving.intake.reader.cells import Cells, Grid
from reserving.intake.reader.grids import mapping_grid
from reserving.intake.reader.headers import Headers
from reserving.intake.reader.layouts import CASE, INCURRED, LINES, PAID, Field, Layout
from reserving.intake.reader.options import Reading
from reserving.intake.reader.read import grid_and_headers, typed_records
from reserving.intake.reader.records import Records
from reserving.intake.reader.unread_sheets import unread_sheets
from reserving.model.problems import InputError, Problem, listing

# Or to the rate, as "PTD Rate" and "Death Rate" are, if no row has both.
_RATE = "weekly_benefit"
# Several columns may be mapped to one of these, as "TD Paid" and "PD Paid" are to paid_indemnity.
ADDING_UP = (*PAID[:-1], *CASE[:-1], *INCURRED[:-1], *LINES, "recovered", _RATE)


def own_reading(file: File, shared: Reading) -> Reading:
    """A file's own settings stand over those of the run."""
    own = Reading(**{key: file.own[key] for key in OWN_SETTINGS if key in file.own})
    mine = {str(header).casefold() for header in own.columns}
    columns = {header: name for header, name in (shared.columns or {}).items() if str(header).casefold() not in mine}
    reading = replace(
        shared,
        columns={**columns, **own.columns},
        date_order=own.date_order or shared.date_order,
        decimal=own.decimal or shared.decimal,
        headings=file.own.get("headings", shared.headings),
        given_by="table" if file.own else shared.given_by,
    )
    return replace(reading, sheet=own.sheet, role="main", sheets_elsewhere=frozenset()) if own.sheets else reading


class _Opened(NamedTuple):
    """One reading of a file. Only a workbook has sheets."""

    role: str
    sheet: str
    other_sheets: Sequence[str]


@dataclass(eq=False)
class Opener:
    """`reading` is the run's. It keeps each file's `titles`, by name, and which sheets of each workbook were read."""

    reading: Reading
    as_of: date
    titles: dict[str, list[str]] = field(default_factory=dict)
    _opened: dict[Path, list[_Opened]] = field(default_factory=dict)

    def read(self, file: File, layouts: tuple[Layout, ...], shared: Reading | None = None) -> Records:
        shared = shared or (
            self.reading if file.role == "claims" else replace(self.reading.for_other_files(), given_by="table")
        )
        reading, numbered = _numbered(own_reading(file, shared), layouts)
        if more := dict.fromkeys(numbered, Field("money")):
            layouts = tuple(replace(each, fields=each.fields | more) for each in layouts if _adds(each))
        if is_rows(file.source):
            if not all(isinstance(row, Mapping) for row in file.source):
                raise InputError(f"{file.role}: a list of rows must hold one mapping for each.")
            grid = mapping_grid(file.source, file.role)
            headers = max((Headers(layout, reading) for layout in layouts), key=lambda each: each.score(grid.headers))
        else:
            grid, headers = grid_and_headers(file.source, layouts, reading)
        grid.source = self._name(file, grid)
        records = typed_records(grid, headers, reading, self.as_of)
        self._check_mapping(file, records)
        return _added_up(records, numbered)

    def _name(self, file: File, grid: Grid) -> str:
        names = [grid.source, f"{grid.source} ({grid.sheet or file.role})", f"{grid.source} ({file.role})"]
        names.append(f"{grid.source} ({file.role} {len(self.titles) + 1})")
        name = next(name for name in names if name not in self.titles)
        self.titles[name] = grid.titles
        if file.path:
            self._opened.setdefault(file.path, []).append(_Opened(file.role, grid.sheet, grid.other_sheets))
        return name

    @staticmethod
    def _check_mapping(file: File, records: Records) -> None:
        """A mapping that is a file's own can be meant for no other."""
        if file.role != "prior" and (fields := file.own.get("columns")):
            known = (*records.layout.fields, "ignore")
            mapped = [(header, name) for header, name in fields.items() if header not in known or name in known]
            if idle := [f'"{header}"' for header, name in mapped if name != "ignore" and name not in records]:
                remedy = f"Check the spelling of each, and that its field is one of the {file.role}'."
                records.note("warning", f"The mapping of {listing(idle)} was not used", remedy)

    def is_loss_run(self, file: File) -> bool:
        """Whether claims were read from the file, and from its sheet if it names one."""
        opened = self._opened.get(file.path, []) if file.path else []
        sheets = [each.sheet for each in opened if each.role == "claims"]
        return file.own["sheet"] in sheets if "sheet" in file.own and any(sheets) else bool(sheets)

    def unread(self, has_dependants: bool) -> list[Problem]:
        found = []
        for path, opened in self._opened.items():
            read = [each.sheet for each in opened]
            seen = dict.fromkeys(title for each in opened for title in each.other_sheets)
            found += unread_sheets(path, read, [title for title in seen if title not in read], not has_dependants)
        return found


def _adds(layout: Layout) -> bool:
    return "paid_total" in layout.fields or "void" in layout.fields


def _numbered(reading: Reading, layouts: tuple[Layout, ...]) -> tuple[Reading, dict[str, str]]:
    """Each further column that is mapped to one amount gets a field of its own, until they are added up."""
    columns, numbered, count = dict(reading.columns), {}, Counter[str]()
    for header, name in reading.columns.items():
        if name in ADDING_UP and any(_adds(each) and name in each.fields for each in layouts):
            count[name] += 1
            if count[name] > 1:
                columns[header] = f"{name} {count[name]}"
                numbered[columns[header]] = name
    return replace(reading, columns=columns), numbered


def _added_up(records: Records, numbered: Mapping[str, str]) -> Records:
    for part, name in numbered.items():
        if part not in records:
            continue
        if name == _RATE:
            both = (records[name] > 0) & (records[part] > 0)
            records.flag("error", both, name, f'is given beside "{records.headers[part]}"', "Keep the one being paid.")
        records.found = [replace(each, name=name) if each.name == part else each for each in records.found]
        if part in records.spoilt:
            records.spoilt[name] = records.spoilt.get(name, False) | records.spoilt.pop(part)
        blank = ~records.given(name) & ~records.given(part)
        records.columns[name] = np.where(blank, np.nan, np.nansum([records[name], records.columns.pop(part)], axis=0))
        records.headers[name] = " + ".join(filter(None, [records.headers.get(name), records.headers.pop(part)]))
        records.cells.pop(part)
        records.cells[name] = Cells(records[name])
        if part in records.stated_totals:
            records.stated_totals[name] = records.stated_totals.get(name, 0.0) + records.stated_totals.pop(part)
    return records
