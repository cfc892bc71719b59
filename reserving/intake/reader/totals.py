"""Rows that are not data: blank rows, repeated headers, units, notes, and totals, which check the data."""

import re
from collections.abc import Sequence
from functools import partial

import numpy as np

from reserving.intake.reader.cells import Cells, Grid
from reserving.intake.reader.layouts import ITEMS, PAYMENTS, Layout
from reserving.intake.reader.pack_layouts import ANSWERS
from reserving.intake.reader.records import Records
from reserving.intake.reader.unit_rows import is_unit_row
from reserving.model.codes import Codes, squeezed
from reserving.model.problems import InputError
from survival.arrays import Flags, Floats

# How each word may stand in a label. Cells that lack the word are passed over quickly.
_LABELS = {"total": r"^\W*(grand|sub|report)?[ -]?totals?\b|\b(sub)?totals?\W*$", "sum": r"^sum\W*$"}
_TOTAL = re.compile("|".join(_LABELS.values()), re.IGNORECASE)
_JUST_TOTAL = re.compile(r"(?i)\W*((grand|sub|claim|year)[ -]?)?totals?\W*(for\b.*|\d{4})?")
# Not a total knee replacement.
_PLAN_WORDS = r"(?:[\W_]+(?:grand|annual|yearly|lifetime|one.time|recurring|costs?|care|plan|per|year))*"
_PLAN_TOTAL = re.compile(rf"(?i)\bsub.?totals?\b|^{_PLAN_WORDS}\W+totals?{_PLAN_WORDS}\W*$")
# A row that has any of these describes a claim or a payment, whatever it is called.
_OF_ONE_ROW = ("birth_date", "age", "injury_date", "date", "year", "sex", "policy_year", "valuation_date", "claim_type")


def sort_rows(grid: Grid, layout: Layout, found: dict[str, int]) -> dict[str, Flags]:
    """The rows that are not data, by the reason that they are set aside for."""
    count = len(grid.rows)
    blanks = [column.blank for column in grid.columns]
    filled = len(blanks) - np.sum(blanks, axis=0, dtype=np.int16)
    key = found[next(name for name in layout.needs[0] if name in found)]
    repeated = _repeated_deep_headers(grid)
    repeated |= _repeated_headers(grid, key, list(found.values()), repeated)
    units = _unit_rows(grid, np.asarray(filled > 0))

    # Only rows that lack every mark of an ordinary one need their text read.
    # A query list has no totals, and "Permanent total" is an answer.
    suspect = (filled > 0) & ~repeated & ~units & (layout is not ANSWERS)
    for name in _OF_ONE_ROW:
        if name in found and suspect.any():
            rows = np.flatnonzero(suspect & ~blanks[found[name]])
            kind = layout.fields[name].kind
            cells = grid.columns[found[name]].take(rows)
            is_label = _is_label(cells, kind if isinstance(kind, Codes) else None)
            # A subtotal for one type of claim may name the type.
            suspect[rows[~is_label]] = name == "claim_type" and _is_label(grid.columns[key].take(rows[~is_label]))
    total, note = np.zeros(count, dtype=bool), np.zeros(count, dtype=bool)
    if (rows := np.flatnonzero(suspect)).size:
        labelled = np.any([_is_label(column.take(rows)) for column in grid.columns], axis=0)
        total[rows] = _is_label(grid.columns[key].take(rows)) | (blanks[key][rows] & labelled)
    # A claim's subtotal for a year may carry both, and say what it is in its description.
    for position, column in enumerate(grid.columns if layout.name == PAYMENTS.name else ()):
        if (position not in found.values() or position == found.get("pay_code")) and column.mentions("total"):
            total |= column.where(_JUST_TOTAL.fullmatch)
    if layout is ITEMS:  # a plan's totals carry its claim number
        unnamed = np.ones(count, dtype=bool)
        for position in (found[name] for name in ("item", "category") if name in found):
            total |= unnamed & grid.columns[position].where(lambda text: _PLAN_TOTAL.search(f" {text}"))
            unnamed &= blanks[position]
    if len(found) > 1 and (rows := np.flatnonzero((filled == 1) & ~total & ~repeated & ~units)).size:
        prose = re.compile(r"[^\W\d]{2}.*\s+\S+\s+\S|[^\W\d]{2}\W*\s+[^\W\d]{2}|^[-=_*#]{2}|^#\s|:|^(?i:page) +\d")
        note[rows] = np.any([column.take(rows).where(prose.search) for column in grid.columns], axis=0)
    for severity, broken, _, _ in grid.broken:
        note &= ~(broken & (severity == "error") & (grid.delimiter == " "))
    return {
        "blank": filled == 0,
        "repeated header": repeated,
        "units": units,
        "total": total,
        "title or footnote": note,
    }


def _rows_like(grid: Grid, cells: Sequence[object]) -> Flags:
    """The rows that hold these cells, and nothing else."""
    alike = np.ones(len(grid.rows), dtype=bool)
    for position, column in enumerate(grid.columns):
        words = str(cells[position]).split() if position < len(cells) else []
        alike &= column.where(partial(_has_words, words)) if words else column.blank
        if not alike.any():
            break
    return alike


def _has_words(words: list[str], text: str) -> bool:
    return text.split() == words


def _unit_rows(grid: Grid, filled: Flags) -> Flags:
    """The first row if it gives units, and its repeats."""
    top = np.flatnonzero(filled)[:1]
    cells = [cell if cell == cell else "" for column in grid.columns for cell in column.at(top)]
    return _rows_like(grid, cells) if is_unit_row(cells) else np.zeros(len(grid.rows), dtype=bool)


def _repeated_deep_headers(grid: Grid) -> Flags:
    repeated = np.zeros(len(grid.rows), dtype=bool)
    for row in grid.header_rows:
        repeated |= _rows_like(grid, row)
    return repeated


def _repeated_headers(grid: Grid, key: int, read: list[int], known: Flags) -> Flags:
    column = grid.columns[key]
    repeated = (
        np.zeros(len(grid.rows), dtype=bool)
        if column.index is None
        else column.spread(column.values == grid.headers[key]) & ~known
    )
    for position in read if repeated.any() else ():
        same = np.array(
            [squeezed(cell) == squeezed(grid.headers[position]) for cell in grid.columns[position].at(repeated)]
        )
        if not same.all():
            row = grid.rows[repeated][np.argmin(same)]
            raise InputError(
                f"{grid.source}, row {row}: a second header has another column in place of "
                f'"{grid.headers[position]}". Give the file one layout.'
            )
    return repeated


def _is_label(cells: Cells, codes: Codes | None = None) -> Flags:
    if not any(map(cells.mentions, _LABELS)):
        return np.zeros(len(cells.spread(cells.values)), dtype=bool)
    return cells.where(lambda text: _TOTAL.search(text) and not (codes and codes.find(text) is not None))


def unlabelled_totals(records: Records, labelled: Flags) -> Flags:
    """Rows that hold nothing but amounts, each the sum of the rows above."""
    amounts = [name for name in records.columns if _is_amount(records, name)]
    bare = ~labelled
    for name in records.columns.keys() - amounts:
        if bare.any():
            bare = bare & ~records.given(name) & ~records.spoilt.get(name, np.zeros(len(records), dtype=bool))
    if not bare.any() or not amounts:
        return np.zeros(len(records), dtype=bool)
    for name in amounts:
        bare = bare & ~_mismatches(records[name], bare | labelled)[0]
    sums: Flags = bare & np.any([records.given(name) for name in amounts], axis=0)
    return sums


def check_totals(records: Records, total: Flags) -> Records:
    """Set the total rows aside, and warn of each that is not the sum of its rows."""
    data = records.set_aside(total, "total")
    # A plan's totals are of a year's cost or a lifetime's, and not of the costs of its units.
    for name in records.columns if total.any() and records.layout is not ITEMS else ():
        if _is_amount(records, name) and name not in data.spoilt:
            wrong, sums = _mismatches(records[name], total)
            if (stated := records[name][total & records.given(name)]).size:
                # A report may have a grand total, at either end, or only subtotals.
                choices = np.array([stated[-1], stated[0], stated.max(), stated.sum()])
                nearest = choices[np.argmin(np.abs(choices - np.nansum(data[name])))]
                data.stated_totals = {**data.stated_totals, name: float(nearest)}
            for row in np.flatnonzero(wrong)[:20]:
                fault = f"is a total, but the rows above it add up to {sums[row]:,.2f}"
                data.warned(records, np.arange(len(records)) == row, name, fault, "Check that no row is missing.")
    return data


def _is_amount(records: Records, name: str) -> bool:
    return records.layout.fields[name].kind in ("money", "bound") or name in ("lives", "deaths")


def _mismatches(amounts: Floats, total: Flags) -> tuple[Flags, Floats]:
    """A total may sum the rows since any earlier total, those down to the next one, or all rows."""
    running = np.cumsum(np.where(total, 0.0, np.nan_to_num(amounts)))
    rows = np.flatnonzero(total)
    marks = np.concatenate([[0.0], running[rows], running[-1:]])
    stated = amounts[rows]
    slack = 0.5 * np.sqrt(np.diff(rows, prepend=-1)) + 0.005 * np.sqrt(len(amounts))  # figures shown rounded
    starts = np.sort(marks)
    nearest = np.minimum(np.searchsorted(starts, running[rows] - stated - slack), len(starts) - 1)
    gaps = [starts[nearest] - (running[rows] - stated), np.diff(marks)[1:] - stated, running[-1] - stated]
    wrong, sums = np.zeros(len(amounts), dtype=bool), np.zeros(len(amounts))
    wrong[rows], sums[rows] = np.min(np.abs(gaps), axis=0) > slack, np.diff(marks)[:-1]
    sums[rows] = np.where(sums[rows] == 0, running[rows], sums[rows])
    return wrong, sums
