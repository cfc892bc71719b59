"""The one reader: a file or frame of any kind, to typed records."""

import re
from collections import Counter
from datetime import date
from functools import partial

import numpy as np

from reserving.intake.reader import numbers, remarks
from reserving.intake.reader.cells import BLANK_WORDS, DASHES, Cells, Grid, as_text
from reserving.intake.reader.date_columns import type_dates
from reserving.intake.reader.header_rows import COMPLETE
from reserving.intake.reader.headers import Headers
from reserving.intake.reader.headings import with_headings
from reserving.intake.reader.layouts import CLAIMS, EDITION, GROUPED, HISTORIES, ITEMS, RATES, SNAPSHOTS, SPELLS, Layout
from reserving.intake.reader.options import Reading
from reserving.intake.reader.own_codes import FUTURE_MEDICAL, own_meaning
from reserving.intake.reader.pack_layouts import JOINED, TRANSACTIONS
from reserving.intake.reader.ranges import choose_in_ranges
from reserving.intake.reader.records import Records
from reserving.intake.reader.sources import Source, read_grid
from reserving.intake.reader.totals import check_totals, sort_rows, unlabelled_totals
from reserving.intake.reader.unit_rows import says_per_cent
from reserving.model.codes import BLANK, Codes, squeezed, state_code
from reserving.model.problems import Problem, Problems, RowAccount, listing
from survival.arrays import Column
from survival.formats.csv_table import open_age

_HIGHEST_FRACTION = {"cola": numbers.HIGHEST_BARE_COLA, "share": 1.0, "notify_at": 1.0, "rate": 0.3, "trend": 0.3}
_KEEPING_EXTRAS = [layout.name for layout in (CLAIMS, HISTORIES, SNAPSHOTS, SPELLS, JOINED)]
_FOR_A_LOSS_RUN = ' "other" is not a lifetime claim. `reserving init DIR --from FOLDER` drafts that file.'
_AGE_IN_WORDS = re.compile(r"(?i)(?:(?:at|from|to|until) )?(?:age ?)?(\d+(?:\.\d+)?) ?(?:y/?o|(?:yrs|years) old)?")
_YEARS = ("policy_year", "first_year", "last_year")
PROGRAMME_YEAR = re.compile(r"(?i)(?:[fp]y ?)?((?:19|20)\d\d) ?[-/\u2013] ?((?:19|20)?\d\d)")


def read_records(source: Source, layouts: tuple[Layout, ...], reading: Reading, as_of: date | None = None) -> Records:
    """Read `source` as the first of `layouts` whose needed columns it has, or else the likeliest."""
    return typed_records(*grid_and_headers(source, layouts, reading), reading, as_of)


def grid_and_headers(source: Source, layouts: tuple[Layout, ...], reading: Reading) -> tuple[Grid, Headers]:
    choices = [Headers(layout, reading) for layout in layouts]
    what = next((layout for layout in layouts if layout is not SNAPSHOTS), SNAPSHOTS).name
    grid = read_grid(source, what, lambda row: max(choice.score(row) for choice in choices), reading)
    grid = with_headings(grid) if reading.headings else grid
    if len(choices) > 1:
        choices.sort(key=lambda choice: _rank(choice, grid.headers))
        # A file that is all as of one date is no series of snapshots, if it can be anything else.
        if choices[0].layout is SNAPSHOTS and choices[1].score(grid.headers) > COMPLETE:
            dates = grid.columns[[choices[0].field(header) for header in grid.headers].index("valuation_date")]
            choices = choices[len(set(dates.at(~dates.blank)) - set(grid.headers)) <= 1 :]
    return grid, choices[0]


def _rank(choice: Headers, headers: list[str]) -> tuple[bool, float]:
    """Lowest first. Snapshots are told from other files by their valuation date, and transactions by a category."""
    telling = {SNAPSHOTS: "valuation_date", TRANSACTIONS: "category"}.get(choice.layout)
    return telling is not None and telling not in map(choice.field, headers), -min(choice.score(headers), COMPLETE)


def typed_records(grid: Grid, headers: Headers, reading: Reading, as_of: date | None) -> Records:
    layout, problems = headers.layout, Problems()
    found = headers.match(grid.headers, grid.source, problems)
    problems.found += grid.notes
    account, notes = RowAccount(grid.source, len(grid.rows) + grid.empty_rows + grid.heading_rows), []
    kept, total = np.ones(len(grid.rows), dtype=bool), np.zeros(len(grid.rows), dtype=bool)
    units: dict[str, str] = {}
    if grid.delimiter or len(grid.rows) > 1:
        unwanted = sort_rows(grid, layout, found)
        total = unwanted.pop("total")
        counts = Counter({reason: int(rows.sum()) for reason, rows in unwanted.items()})
        account.set_aside = counts + Counter({"blank": grid.empty_rows, "section heading": grid.heading_rows})
        kept = ~np.any(list(unwanted.values()), axis=0)
        if (rows := np.flatnonzero(unwanted["units"])[:1]).size:
            units = {name: str(grid.columns[position].at(rows)[0]) for name, position in found.items()}
        if (rows := np.flatnonzero(unwanted["title or footnote"])).size:
            texts = np.array([column.at(rows) for column in grid.columns if column.index is not None]).sum(axis=0)
            fault, no_claims = "is a title or footnote, not data", np.full(len(rows), "", dtype=object)
            notes.append(Problem("note", grid.source, fault, "", "", grid.rows[rows], no_claims, texts))
    columns = grid.columns if kept.all() else [column.take(kept) for column in grid.columns]
    records = Records(layout, grid.source, grid.rows[kept], account, found=problems.found)
    records.headers = {name: grid.headers[position] for name, position in found.items()}
    records.cells = {name: columns[position] for name, position in found.items()}
    total = total[kept]

    records.lacking = partial(headers.lacking, grid.headers, grid.source)

    _type_claim_ids(records)
    remarks.flag_error_cells(records)
    remarks.flag_broken_rows(records, grid, kept, total)
    remarks.check_units(records, units)
    _type_words(records, reading)
    _replace_words(records)
    if layout is ITEMS and "amount" in records.cells:
        choose_in_ranges(records, "amount", reading.cost_range)
    _add_per_cent_signs(records, units)
    mark = _type_numbers(records, reading, grid.delimiter == ";")
    type_dates(records, reading, as_of, units, grid.from_1904)
    remarks.flag_marks(records, grid, found)
    records.columns = {name: records.columns[name] for name in found}
    for position, header in enumerate(grid.headers):
        if position not in found.values() and (header or not columns[position].blank.all()):
            name = header or f"column {position + 1}"
            name = f"{name} ({position + 1})" if name in records.extras or name in layout.fields else name
            records.extras[name] = _extra(columns[position], mark)
    if records.extras and grid.source != "claim":
        use = "Kept for totals and covariates, and not otherwise" if layout.name in _KEEPING_EXTRAS else "Columns not"
        records.note("note", f"{use} read: {listing(list(records.extras))}")
    if len(records) > 1 or total.any():
        records = check_totals(records, total | unlabelled_totals(records, total))
    records.found += notes
    return records


def _type_claim_ids(records: Records) -> None:
    """First, as every problem names its claim."""
    if "claim_id" not in records.cells:
        return
    cells = records.cells["claim_id"].indexed()
    texts = [value if type(value) is str else as_text(value) for value in cells.values.tolist()]
    joined = "".join(texts)
    if '="' in joined:  # how some systems keep Excel from dropping zeros
        texts = [re.sub(r'^="([^"]*)"$', r"\1", text) for text in texts]
    records.columns["claim_id"] = cells.spread(np.array(texts, dtype=object))
    if "E+" in joined:
        mangled = cells.where(re.compile(r"\d\.\d+E\+\d\d").fullmatch)
        records.flag("error", mangled, "claim_id", "was spoilt by a spreadsheet", "Export the column as text.")


def _type_words(records: Records, reading: Reading) -> None:
    for name in records.cells:
        kind = records.layout.fields[name].kind
        if name == "claim_id" or not (isinstance(kind, Codes) or kind in ("text", "state")):
            continue
        cells = records.cells[name].indexed()
        # The categories of a care plan are not those of payments.
        own = reading.codes.get(name) if records.layout is not ITEMS else None
        own = own and {word: "pp" if meaning == FUTURE_MEDICAL else meaning for word, meaning in own.items()}
        values = list(map(own_meaning(own), cells.values)) if own else cells.values
        if isinstance(kind, Codes):
            codes = [BLANK if _is_empty(value) else kind.find(value) for value in values]
            records.columns[name] = cells.spread(np.array([BLANK if c is None else c for c in codes], dtype=np.int8))
            if None in codes:
                unknown = cells.spread(np.array([code is None for code in codes]))
                remedy = f"Use {', '.join(kind.levels)}. Or say what each means under [codes.{name}] in review.toml."
                remedy += _FOR_A_LOSS_RUN * (name == "claim_type")
                records.flag("error", unknown, name, "is not known", remedy, tallied=True)
            continue
        texts = [value if type(value) is str else as_text(value) for value in values]
        texts = ["" if _is_empty(text) else state_code(text) if kind == "state" else text for text in texts]
        records.columns[name] = cells.spread(np.array(texts, dtype=object))


def _replace_words(records: Records) -> None:
    """Put in what "Statutory", "present", "Age 65", a year of "2025-26" or a last age of "119+" stands for."""
    for name, cells in records.cells.items():
        words, is_last_age = (
            records.layout.fields[name].words,
            name == "age" and records.layout in (RATES, EDITION, GROUPED),
        )
        if cells.index is None or not (words or is_last_age or name in _YEARS):
            continue
        values = cells.values.copy()
        for at, value in enumerate(values):
            if type(value) is str and value[:1].isalpha() and squeezed(value) in words:
                values[at] = "" if np.isnan(words[squeezed(value)]) else words[squeezed(value)]
            elif type(value) is str and is_last_age and (age := open_age(value)) is not None:
                values[at] = age
                records.open_ages.append(age)
            elif name in ("start_age", "end_age") and type(value) is str and (said := _AGE_IN_WORDS.fullmatch(value)):
                values[at] = said[1]
            elif name in _YEARS and (years := PROGRAMME_YEAR.fullmatch(str(value))):
                values[at] = int(years[1]) if (int(years[2]) - int(years[1])) % 100 == 1 else value
                records.spanning.add(name)
        records.cells[name] = Cells(values, cells.index)


def _add_per_cent_signs(records: Records, units: dict[str, str]) -> None:
    """Under "COLA %", 3 is 3%, provided that no figure of the column could be a fraction."""
    for name in _HIGHEST_FRACTION.keys() & records.cells.keys():
        if says_per_cent(f"{records.headers[name]} {units.get(name, '')}"):
            cells = records.cells[name].indexed()
            read = numbers.read_both_ways(cells)
            figures = np.abs(np.fmin(read.point, read.comma))
            bare = ~read.percent & (figures > 0)
            if bare.any() and np.all(figures[bare] > _HIGHEST_FRACTION[name]):
                values = [f"{value}%" if is_bare else value for value, is_bare in zip(cells.values, bare, strict=True)]
                records.cells[name] = Cells(np.array(values, dtype=object), cells.index)
                records.note("note", f'"{records.headers[name]}" was read in per cent')


def _is_empty(value: object) -> bool:
    return isinstance(value, str) and (value.lower() in BLANK_WORDS or value in DASHES)


def _type_numbers(records: Records, settings: Reading, semicolons: bool) -> str | None:
    """Type the numeric fields, and return the file's decimal mark."""
    kinds = {name: records.layout.fields[name].kind for name in records.cells}
    chosen, readings = None if settings.role == "basis" else settings.decimal, {}
    for name, kind in kinds.items():
        if records.layout.fields[name].is_figure:
            if numbers.is_plain(records.cells[name], str(kind)):
                records.columns[name] = records.cells[name].values.astype(float)
            else:
                readings[name] = numbers.read_both_ways(records.cells[name])
    marks = {name: reading.mark for name, reading in readings.items()}
    proven = set(marks.values()) - {None}
    file_mark = chosen or ("both" if len(proven) > 1 else next(iter(proven), None))
    for name, reading in readings.items():
        kind, cells = kinds[name], records.cells[name]
        assert not isinstance(kind, Codes)
        values, faults = numbers.decide(reading, kind, chosen or marks[name] or file_mark, semicolons, settings)
        if name == "rating":  # the one number that is quoted in per cent
            values = np.where(reading.percent, np.round(values * 100, 8), values)
        records.columns[name] = cells.spread(values)
        records.flag_values(name, cells, faults)
    if "rating" in records:  # a workbook stores 75% as 0.75
        fraction = (records["rating"] > 0) & (records["rating"] < 1)
        records.flag("warning", fraction, "rating", "was read as a rating under 1%", "Write 75% as 75.")
    return file_mark


def _extra(cells: Cells, mark: str | None) -> Column:
    """A column that we do not know: numbers if all of it is numbers, else text; blanks are missing."""
    if cells.index is None:
        return cells.values
    texts = [value for value in cells.values[:50] if isinstance(value, str) and not _is_empty(value)]
    if not any(re.match(r"[^\W\d]|0\d|\d{16}", text) for text in texts):
        reading = numbers.read_both_ways(cells)
        values, faults = numbers.decide(reading, "number", mark or reading.mark or ".", False, Reading())
        coded = cells.where(re.compile(r"0\d|\d{16}").match).any()
        if not coded and not any(faulty.any() for faulty, _, _ in faults):
            return cells.spread(values)
    return cells.spread(np.where(cells.values == "", np.array(None), cells.values))
