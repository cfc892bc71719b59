"""When a law ends a benefit."""

from collections.abc import Callable

import numpy as np

from reserving.benefits.laws.offsets import time_at
from reserving.benefits.laws.rows import Applied, Rows
from reserving.intake.settings.law_parts import End
from reserving.model.codes import CHILD
from survival.arrays import Flags, Floats
from survival.dates import DAYS_PER_YEAR, add_years

# The day by which a family will have been paid so many dollars.
DayOfTotal = Callable[[Floats], Floats]


def end_days(under: Applied, key: str, among: Flags, day_of_total: DayOfTotal | None = None) -> Floats:
    """Infinite for life, and NaN where the law does not say or the claim lacks a date. Without `day_of_total`,
    a total is never reached."""
    days = np.full(len(among), np.nan)
    for rule, fits in under.each(key, among):
        days = np.where(fits, _day(under, rule.value, fits, day_of_total), days)
    return days


def fill_ends(under: Applied, key: str, among: Flags, day_of_total: DayOfTotal | None = None) -> None:
    """Of the rows that give no end of their own."""
    rows = under.rows
    for rule, fits in under.each(key, among & rows.open_ended()):
        days = _day(under, rule.value, fits, day_of_total)
        if rule.value.presumed:
            outlived = fits & (days <= rows.today) & (rows.paid_rate > 0)
            under.gap("presumed ended", outlived)
            fits = fits & ~outlived
        if isinstance(rule.value.age, float):
            under.fill("end_age", fits, rule.value.age, key)
        else:
            under.gap("end unknown", fits & np.isnan(days))
            under.fill("end_date", fits & np.isfinite(days), days, key)
            under.cite(key, fits & np.isinf(days))
        if not (key == "child_end" and rule.value.age):
            under.gap("ended", fits & (days <= rows.today) & (rows.role != CHILD))
            under.gap("ended by today's text", fits & np.isfinite(days) & (not rule.is_dated))


def _day(under: Applied, end: End, fits: Flags, day_of_total: DayOfTotal | None) -> Floats:
    rows = under.rows
    if parts := end.earliest or end.latest:
        days = [_day(under, part, fits, day_of_total) for part in parts]
        return np.asarray(np.min(days, axis=0) if end.earliest else np.max(days, axis=0))
    if end.age:
        return rows.today + time_at(rows, end.age, np.inf) * DAYS_PER_YEAR
    if end.weeks is not None:
        return _since(rows, end.since) + 7 * end.weeks
    if end.years:
        under.gap("start unknown", fits & (end.since == "start") & ~rows.records.given("start_date"))
        whole = under.law.format == 1 or not end.years % 1
        since = _since(rows, end.since)
        return add_years(since, end.years) if whole else since + end.years * DAYS_PER_YEAR
    if end.worker_age:
        born = _worker_born(rows)
        under.gap("worker's age unknown", fits & np.isnan(born))
        return np.where(np.isnan(born), np.inf, born + end.worker_age * DAYS_PER_YEAR)
    if end.total and day_of_total:
        dollars = under.dollars(end.total)
        under.gap("total unknown", fits & np.isnan(dollars) & ~rows.records.given("max_total"))
        return np.where(np.isnan(dollars), np.inf, day_of_total(dollars))
    return np.full(len(rows), np.inf)


def _since(rows: Rows, event: str) -> Floats:
    records = rows.records
    if event == "injury":
        return records["injury_date"]
    if event == "start":
        return np.fmax(records["injury_date"], records["start_date"])
    if event == "children":
        last_day = np.fmin(rows.last_day(), np.inf)
        return np.maximum(rows.death_day, rows.latest_in_claim(np.where(rows.role == CHILD, last_day, -np.inf)))
    return rows.death_day


def _worker_born(rows: Rows) -> Floats:
    records = rows.records
    by_age = records["injury_date"] - rows.latest_in_claim(records["age_at_injury"]) * DAYS_PER_YEAR
    return np.where(records.given("deceased_birth_date"), records["deceased_birth_date"], by_age)
