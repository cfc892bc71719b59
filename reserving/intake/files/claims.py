"""Open claims: a row for each payee, checked for what cannot be."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import date
from typing import Any

import numpy as np
import pandas as pd

from reserving.intake.files.claim_numbers import check_claim_numbers
from reserving.intake.files.plausible import check_ranges, check_relations
from reserving.intake.reader.cells import as_text
from reserving.intake.reader.grids import mapping_grid
from reserving.intake.reader.headers import Headers
from reserving.intake.reader.layouts import CASE, CLAIMS, INCURRED, OF_THE_WORKER, WHOLE_CLAIM
from reserving.intake.reader.options import Reading
from reserving.intake.reader.read import read_records, typed_records
from reserving.intake.reader.records import Records
from reserving.intake.reader.sources import Source
from reserving.model.codes import BLANK, CHILD, CLOSED, FATAL, NOT_FOR_LIFE, OPEN, SPOUSE, WORKER
from reserving.model.problems import InputError, Problem, RowAccount
from reserving.model.units import day_of
from survival.arrays import Column, Flags, Floats
from survival.dates import DAYS_PER_YEAR
from survival.tables.adjusted import MULTIPLES
from survival.tables.curves import MAX_AGE

_AGES = ("age", "age_at_injury", "end_age", "cola_end_age", "offset_age", "rated_age")
_MOST_DOLLARS = 1e12
# Refunds and recoveries can take these below zero, and no reserve rests on them.
_MAY_BE_NEGATIVE = (*CASE[:-1], *INCURRED, "paid_expense", "recovered")


class NothingToValue(InputError):
    """No lifetime claim is open. The others are in `records.closed`, and can still be booked."""

    records: Records


class Provenance:
    """What was found when a frame was read, carried with it so that a valuation can report it."""

    def __init__(self, records: Records) -> None:
        self.found: list[Problem] = [problem for problem in records.found if problem.severity != "default"]
        self.account: RowAccount = records.account

    def __deepcopy__(self, memo: object) -> "Provenance":  # pandas copies attrs at every step
        return self


def claims_frame(records: Records) -> pd.DataFrame:
    frame = records.to_frame()
    frame.attrs["provenance"] = Provenance(records)
    return frame


def claim_records(source: Source | Sequence[Mapping[str, Any]], reading: Reading, as_of: date | None) -> Records:
    """Typed and checked rows of the open claims. Errors are recorded, not yet raised."""
    if isinstance(source, list | tuple):
        if not all(isinstance(row, Mapping) for row in source):
            raise InputError("claims: a list of claims must hold one mapping for each payee.")
        records = typed_records(mapping_grid(source, "claim"), Headers(CLAIMS, reading), reading, as_of)
    else:
        records = read_records(source, (CLAIMS,), reading, as_of)
    earlier = source.attrs.get("provenance") if isinstance(source, pd.DataFrame) else None
    records = checked_claims(valued_rows(at_valuation_date(records, as_of), as_of), as_of)
    if isinstance(earlier, Provenance) and earlier.account.used == records.account.read:
        said = {str(problem) for problem in records.found}
        records.found = [problem for problem in earlier.found if str(problem) not in said] + records.found
        records.account = RowAccount(
            records.source, earlier.account.read, earlier.account.set_aside + records.account.set_aside
        )
    return records


def checked_claims(records: Records, as_of: date | None) -> Records:
    """Of open lifetime claims, with a row for each payee."""
    records.flag("error", ~records.given("claim_id"), "claim_id", "is blank", "Give every row its claim number.")
    share_claim_fields(records)
    records.flag("error", ~records.given("claim_type"), "claim_type", "is blank", "Use pt, fatal, pp or other.")
    _check_bounds(records)
    payee, born = payee_codes(records), birth_days(records, as_of)
    _check_payees(records, payee)
    _check_periods(records, payee, born)
    _check_dates(records, payee, born, as_of)
    check_ranges(records, as_of)
    check_relations(records, payee, born, as_of)
    check_claim_numbers(records, "and was valued apart")
    if not len(records):
        error = NothingToValue(
            f"{records.source}: there are no open claims to value ({records.account}). Check the file."
        )
        error.records = records
        raise error
    return records


def payee_codes(records: Records) -> Column:
    """Each row's payee: a spouse on a fatal claim and otherwise the worker, unless given."""
    usual = np.where(records["claim_type"] == FATAL, SPOUSE, WORKER)
    return np.where(records.given("payee"), records["payee"], usual) if "payee" in records else usual


def birth_days(records: Records, as_of: date | None) -> Floats:
    born: Floats = records["birth_date"]
    if as_of is not None and "age" in records:
        born = np.where(np.isnan(born), day_of(as_of) - records["age"] * DAYS_PER_YEAR, born)
    return born


def closed_rows(records: Records, as_of: date | None) -> Flags:
    """Rows whose status says so, or that have no status and have ended by the valuation date."""
    reopened = records["reopened_date"] >= records["exit_date"]
    ended = (records["exit_date"] <= (np.inf if as_of is None else day_of(as_of))) | (
        records.given("exit_reason") & ~records.given("exit_date")
    )
    ends_later = records.given("exit_date") & ~ended
    closed: Flags = np.where(records["status"] == BLANK, ended & ~reopened, records["status"] == CLOSED) & ~ends_later
    remedy = "Correct the status, or give reopened_date."
    records.flag(
        "warning",
        (records["status"] == OPEN) & ended & ~reopened,
        "status",
        "has a closing date or reason, but was valued",
        remedy,
    )
    return closed & ~records.spoilt.get("status", np.False_)


def at_valuation_date(records: Records, as_of: date | None) -> Records:
    if "valuation_date" in records and as_of is not None:
        dated = records["valuation_date"]
        other = records.given("valuation_date") & (dated != day_of(as_of))
        if len(np.unique(dated[other])) == 1 and other.all():
            records.flag(
                "warning",
                other,
                "valuation_date",
                f"is not the valuation date, {as_of}",
                "Check that this is the right file.",
            )
        else:
            latest = dated == pd.Series(dated).groupby(records.claims[0]).transform("max").to_numpy()
            unseen = (
                other & latest & (records["status"] != CLOSED) & ~np.isin(records.claims[0], records.claims[0][~other])
            )
            fault = f"is the claim's last row, and is not at {as_of}, so the claim was left out"
            records = records.set_aside(other, "at another valuation date").warned(
                records, unseen, "valuation_date", fault, "Add its row if it is still open."
            )
    return records


def valued_rows(records: Records, as_of: date | None) -> Records:
    """The rows of open lifetime claims. The others are counted by reason, and kept as `closed`."""
    closed, other = np.zeros(len(records), dtype=bool), records["claim_type"] == NOT_FOR_LIFE
    # Without a valuation date, a date of closure cannot yet say whether the claim is open.
    if "status" in records or "exit_reason" in records or "exit_date" in records:
        undecided = records.given("exit_date") & (as_of is None) & (records["status"] == BLANK)
        closed = closed_rows(records, as_of) & ~undecided
    if other.any():  # a row that gives no type has its claim's; two that differ are refused later
        claim = records.claims[0]
        other = np.isin(claim, claim[other]) & ~np.isin(claim, claim[records.given("claim_type") & ~other])
    if not (closed | other).any():
        return records
    unvalued = replace(records.set_aside(~closed & ~other, "open"), found=[])
    unvalued.columns["status"] = np.where(closed, CLOSED, np.maximum(records["status"], OPEN))[closed | other]
    reasons = {"closed": closed}
    if other.any():
        kind, kinds = pd.factorize(written_types(records), sort=True)
        reasons |= {f"not for life ({word})": other & (kind == at) for at, word in enumerate(kinds)}
    records = records.set_aside_for(reasons)
    records.closed = unvalued
    return records


def written_types(records: Records) -> Column:
    """Each row's claim type in its file's own words."""
    kind, words = pd.factorize(records.written("claim_type"))
    words = np.array([*(as_text(word) or None for word in words), None], dtype=object)
    written = pd.Series(words[kind]).groupby(records.claims[0]).transform("first")
    return np.asarray(written.fillna(pd.Series(records.labels("claim_type"))).fillna(""), dtype=object)


def share_claim_fields(records: Records) -> None:
    claim, first = records.claims
    if len(first) == len(records):
        return
    everyone = np.ones(len(records), dtype=bool)
    _share(records, WHOLE_CLAIM, everyone, "It belongs to the whole claim: give it on one row, or the same on all.")
    workers = (payee_codes(records) == WORKER) & records.given("claim_type")
    if (periods := workers & (np.bincount(claim, workers)[claim] > 1)).any():
        remedy = "A worker's rows are periods of one life: give it on one, or the same on all. Or say who is the payee."
        _share(records, OF_THE_WORKER, periods, remedy)


def _share(records: Records, names: Sequence[str], among: Flags, remedy: str) -> None:
    """Fill each field's blanks `among` some rows from the first of them in the claim that gives it."""
    claim, first = records.claims
    for name in names:
        if name in records:
            given = records.given(name) & among
            rows, donor = np.flatnonzero(given)[::-1], np.full(len(first), -1)
            donor[claim[rows]] = rows
            shared = np.where(among & (donor[claim] >= 0), records[name][donor[claim]], records[name])
            differs = given & (records[name] != shared) & records.given("claim_id")
            records.flag("error", differs, name, "differs from an earlier row of this claim", remedy)
            records.columns[name] = shared


def _check_periods(records: Records, payee: Column, born: Floats) -> None:
    """Several rows for the worker are periods of benefit, if their dates do not overlap."""
    claim, first = records.claims
    if len(first) == len(records):
        return
    workers = (payee == WORKER) & records.given("claim_type") & records.given("claim_id")
    rows = np.flatnonzero(workers & (np.bincount(claim, workers)[claim] > 1))
    start = np.fmax(records["start_date"], -np.inf)
    # An age falls within a day of its birthday.
    end = np.fmin(np.fmin(records["end_date"], born + records["end_age"] * DAYS_PER_YEAR - 1), np.inf)
    rows, overlaps = rows[np.lexsort((start[rows], claim[rows]))], np.zeros(len(records), dtype=bool)
    overlaps[rows[1:]] = (claim[rows[1:]] == claim[rows[:-1]]) & (start[rows[1:]] < end[rows[:-1]])
    remedy = "Remove the duplicate; or give each period its start_date and end; or say who is the payee."
    fault = "has a second row for the worker whose dates overlap another's: a duplicate"
    records.flag("error", overlaps, "claim_id", fault, remedy, unless="payee start_date end_date")


def _check_bounds(records: Records) -> None:
    for name, column in records.columns.items():
        if name == "mortality_multiple":
            outside, fault = (column < MULTIPLES[0]) | (column > MULTIPLES[1]), "is not from {:g} to {:g}"
            records.flag(
                "error", outside, name, fault.format(*MULTIPLES), "Write 150% as 1.5, or leave it empty for 1."
            )
            continue
        if not records.layout.fields[name].is_figure or name in _MAY_BE_NEGATIVE:
            continue
        most = (
            MAX_AGE
            if name in _AGES
            else {"cola": 0.5, "rating": 100, "remarriage_weeks": 1040}.get(name, _MOST_DOLLARS)
        )
        if not np.count_nonzero((column <= 0) | (column >= most)):
            continue
        records.flag("error", column < 0, name, "is negative", "Give zero or more.")
        too_high = column >= most if name in ("age", "rated_age") else column > most
        records.flag("error", too_high, name, f"is too high: the bound is {most:,g}", "Check the figure.")
        if name in ("max_total", "limit", "rated_age", "end_age"):
            records.flag(
                "error", column == 0, name, "could mean zero or none", "Leave the cell empty if there is none."
            )
    if "weekly_benefit" in records:
        weekly = records["weekly_benefit"]
        if "annual_benefit" in records:
            annual = records["annual_benefit"]
            differ = (weekly > 0) & (annual > 0) & (np.abs(annual - 52.09 * weekly) > 0.003 * annual)
            records.flag(
                "error", differ, "annual_benefit", "disagrees with the weekly benefit", "Give only one of them."
            )
    for amount, when in (("offset_weekly", "offset_age"), ("planned_medical", "planned_medical_date")):
        if amount in records or when in records:
            records.flag(
                "error",
                (records[amount] > 0) & ~records.given(when),
                when,
                f"is blank, but {amount} is given",
                "Give both.",
            )
            records.flag(
                "error",
                records.given(when) & ~records.given(amount),
                amount,
                f"is blank, but {when} is given",
                "Give both.",
            )


def _check_payees(records: Records, payee: Column) -> None:
    claim, first = records.claims
    if len(first) == len(records) and "payee" not in records:
        return
    fatal, typed = records["claim_type"] == FATAL, records.given("claim_type") & records.given("claim_id")
    if "payee" in records:
        records.flag(
            "error",
            fatal & (payee == WORKER),
            "payee",
            "cannot be paid on a fatal claim",
            "Use spouse, child or other.",
        )
        has_worker = np.bincount(claim, (payee == WORKER) | records.spoilt.get("payee", False))[claim] > 0
        remedy = "Add the worker's row or, if the worker has died, make the claim fatal."
        records.flag(
            "error",
            typed & ~fatal & ~has_worker,
            "payee",
            "has a survivor's benefit, but the claim has no worker",
            remedy,
        )
    if len(first) == len(records):
        return
    rows, repeated = np.flatnonzero((payee == SPOUSE) & typed), np.zeros(len(records), dtype=bool)
    repeated[rows] = pd.Index(claim[rows]).duplicated()
    remedy = "Remove the duplicate or, if it is another payee, say who in the payee column."
    records.flag("error", repeated, "claim_id", "has a second row for the spouse: a duplicate", remedy, unless="payee")
    others = np.flatnonzero((payee != WORKER) & (payee != SPOUSE))
    twins = np.zeros(len(records), dtype=bool)
    if len(others) > 1:
        twins[others] = pd.DataFrame({name: column[others] for name, column in records.columns.items()}).duplicated()
    records.flag(
        "warning",
        twins,
        "claim_id",
        "has two identical dependants, and both were valued",
        "Remove one unless they are twins.",
    )


def _check_dates(records: Records, payee: Column, born: Floats, as_of: date | None) -> None:
    if as_of is not None:
        for name in ("birth_date", "injury_date", "death_date", "report_date"):
            if name in records:
                remedy = "Check the century." if name == "birth_date" else "Correct it, or leave the claim out."
                records.flag(
                    "error", records[name] > day_of(as_of), name, f"is after the valuation date, {as_of}", remedy
                )
    if "injury_date" in records:
        injury = records["injury_date"]
        name = "birth_date" if "birth_date" in records else "age"
        records.flag(
            "error",
            (payee == WORKER) & (born > injury),
            name,
            "makes the worker born after the injury",
            "Correct one of the dates.",
            "injury_date",
        )
        if "death_date" in records:
            records.flag(
                "error",
                records["death_date"] < injury,
                "death_date",
                "is before the injury",
                "Correct one of the dates.",
            )
        if "mmi_date" in records:
            records.flag(
                "error", records["mmi_date"] < injury, "mmi_date", "is before the injury", "Correct one of the dates."
            )
        unborn = (
            (payee != WORKER)
            & (payee != CHILD)
            & (records["claim_type"] == FATAL)
            & (born > np.fmax(injury, records["death_date"]))
        )
        records.flag(
            "error",
            unborn & (payee == SPOUSE),
            name,
            "makes the spouse born after the worker died",
            "Correct one of the dates.",
            "injury_date",
        )
    if "death_date" in records:
        living = records.given("death_date") & records.given("claim_type") & (records["claim_type"] != FATAL)
        remedy = "If the worker has died, make the claim fatal or close it; otherwise clear the date."
        records.flag("error", living, "death_date", "is on a claim that still pays the worker", remedy)
    if "end_date" in records:
        records.flag(
            "error",
            records["end_date"] < records["start_date"],
            "end_date",
            "is before the start date",
            "Correct one of the dates.",
        )
