"""Actual deaths against those that a table expects, and a back-test built on that."""

import warnings
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from survival.arrays import Floats, Ints
from survival.errors import FitError, FitWarning, LivesError, SurvivalError
from survival.intervals import poisson_interval
from survival.life_table import Table
from survival.lives import MAX_AGE, SEXES, Lives, repeated
from survival.published import DEFAULT_US_LIFE
from survival.spells import Spells, checked_spells
from survival.storage import TableSource, termination_table

_WIDTHS = {"age": 5, "duration": 5, "year": 1}
_AT_ONCE = 50_000


def clock_at_entry(spells: Spells, clock: str) -> Floats | None:
    """Each spell's "age", "duration" or calendar "year" at entry, if its columns tell."""
    frame, scale = spells.frame, spells.scale()
    if clock == scale:
        return spells.entry
    at_injury = frame["age_at_injury"].to_numpy(dtype=float) if "age_at_injury" in frame else None
    if clock == "age":
        return None if at_injury is None else spells.entry + at_injury
    duration = (
        spells.entry
        if scale == "duration"
        else None
        if at_injury is None
        else np.maximum(spells.entry - at_injury, 0.0)
    )
    if clock == "duration" or duration is None:
        return duration
    return duration + frame["injury_year"].to_numpy(dtype=float) if "injury_year" in frame else None


def _needed_clock(spells: Spells, clock: str) -> Floats:
    start = clock_at_entry(spells, clock)
    if start is None or np.isnan(start).any():
        columns = "age_at_injury and injury_year" if clock == "year" else "age_at_injury"
        raise FitError(f"the spells do not tell each claim's {clock}. Give {columns} on every row.")
    return start


def expected_deaths(spells: Spells, table: Table, spell: Ints, opens: Floats, closes: Floats) -> Floats:
    """For parts of spells, in order of spell and timed from its entry, the deaths that `table` expects."""
    covariates = {str(name): spells.frame[name].to_numpy() for name in spells.frame}
    lives = Lives(
        _needed_clock(spells, "age"),
        spells.sex,
        clock_at_entry(spells, "duration"),
        clock_at_entry(spells, "year"),
        covariates,
    )
    if lives.age.max() >= MAX_AGE:
        raise FitError(f"a spell starts at age {lives.age.max():g}. Give times in years.")
    expected = np.zeros(len(spell))
    for first in range(0, len(spells), _AT_ONCE):
        batch = np.arange(first, min(first + _AT_ONCE, len(spells)))
        parts = slice(*np.searchsorted(spell, [first, first + _AT_ONCE]))
        try:
            curves = table.curves(lives.take(batch)).take(spell[parts] - first)
        except LivesError as error:
            raise FitError(f"spells, row {spells.frame.index[first + error.positions[0]]}: {error}") from None
        if spells.grouped:  # there a death counts for its whole year
            expected[parts] = 1 - curves.survival(np.ones(len(curves.age)))
        else:
            expected[parts] = np.diff(curves.hazard(np.column_stack([opens[parts], closes[parts]])))[:, 0]
    return expected * spells.weight[spell]


def actual_to_expected(
    spells: pd.DataFrame,
    table: TableSource = DEFAULT_US_LIFE,
    by: str | None = None,
    *,
    amount: str | None = None,
    width: int | None = None,
    level: float = 0.95,
) -> pd.DataFrame:
    """`actual` and `expected` deaths, their `ratio` and its `lower` and `upper` bounds.

    by: "age", "duration" or "year", in bands of `width` years named by their first; any column; or
        None for one row in all.
    amount: a column to weight each life by. The bounds by count are exact Poisson ones; by amount
        they are those of the Poisson count that has the same relative variance on the table.
    """
    return experience(checked_spells(spells), termination_table(table), by, amount, width, level)


def experience(
    spells: Spells,
    table: Table,
    by: str | None,
    amount: str | None = None,
    width: int | None = None,
    level: float = 0.95,
) -> pd.DataFrame:
    frame, length = spells.frame, spells.exit - spells.entry
    for column in (amount, None if by in _WIDTHS else by):
        if column is not None and column not in frame:
            raise FitError(f'the spells have no column "{column}".')
    if by in _WIDTHS:
        width, start = width or _WIDTHS[by], _needed_clock(spells, by)
        first, last = np.floor(start / width + 1e-9), np.ceil((start + length) / width - 1e-9) - 1
        spell, place = repeated(np.maximum(last - first, 0).astype(np.intp) + 1)
        band = (first[spell] + place) * width
        opens, closes = (np.clip(edge - start[spell], 0, length[spell]) for edge in (band, band + width))
        died, group = spells.event[spell] & (first[spell] + place >= last[spell]), band.astype(int)
    else:
        spell, opens, closes, died = np.arange(len(spells)), 0 * length, length, spells.event
        group = (
            np.full(len(spells), "all")
            if by is None
            else np.array(SEXES)[spells.sex]
            if by == "sex"
            else frame[by].to_numpy()
        )
    size = (
        np.ones(len(spell))
        if amount is None
        else pd.to_numeric(frame[amount], errors="coerce").to_numpy(dtype=float)[spell]
    )
    if not np.all(size >= 0):
        raise FitError(
            f'spells, row {frame.index[spell[np.argmin(size >= 0)]]}, "{amount}": is blank or negative. '
            "Give every amount."
        )
    expected, weight = expected_deaths(spells, table, spell, opens, closes), spells.weight[spell]
    parts = {
        "exposure": weight * (closes - opens),
        "actual": weight * died * size,
        "expected": expected * size,
        "variance": expected * size**2,
    }
    sums = pd.DataFrame(parts).groupby(pd.Series(group, name=by or "group"), dropna=False).sum()
    unit = (sums.pop("variance") / sums["expected"]).fillna(1.0)
    lower, upper = poisson_interval((sums["actual"] / unit).to_numpy(), level)
    return sums.assign(
        ratio=sums["actual"] / sums["expected"],
        lower=lower * unit / sums["expected"],
        upper=upper * unit / sums["expected"],
    ).reset_index()


@dataclass(frozen=True)
class _Score:
    actual: float = np.nan
    expected: float = np.nan
    ratio: float = np.nan
    lower: float = np.nan
    upper: float = np.nan
    deviance: float = np.nan
    note: str = ""


def back_test(
    spells: pd.DataFrame, cutoff: float, tables: Mapping[str, TableSource | Callable[[pd.DataFrame], Any]]
) -> pd.DataFrame:
    """Predict the deaths after `cutoff` and rank the tables, best first, by Poisson deviance.

    cutoff: a calendar year; the years through it are the past.
    tables: by name, a table, or a function such as `survival.makeham` that is fitted to the past only.
    The deviance is over cells of sex and five years of age. The spells need `age_at_injury` and `injury_year`.
    """
    from scipy.special import kl_div

    checked = checked_spells(spells)
    cut = checked.entry + (cutoff + 1 - _needed_clock(checked, "year"))
    past = checked.frame.assign(
        exit=np.minimum(checked.exit, cut), event=(checked.event & (checked.exit <= cut)).astype(int)
    )
    past, future = (
        past[checked.entry < cut - 1e-6],
        checked.frame.assign(entry=np.maximum(checked.entry, cut))[checked.exit > cut + 1e-6],
    )
    if past.empty or future.empty:
        raise FitError(
            f"the histories have no exposure {'by' if past.empty else 'after'} the end of {cutoff:g}. "
            "Choose another cutoff."
        )
    later, scores = checked_spells(future), {}
    for name, source in tables.items():
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore", FitWarning)
                made = source(past) if callable(source) else termination_table(source)
                table = made if isinstance(made, Table) else made.table()
            cells = pd.concat(experience(later.take(later.sex == sex), table, "age") for sex in np.unique(later.sex))
        except SurvivalError as error:
            scores[name] = _Score(note=str(error))
            continue
        actual, expected = float(cells["actual"].sum()), float(cells["expected"].sum())
        lower, upper = (float(bound) / expected for bound in poisson_interval(np.array(actual), 0.95))
        deviance = float(2 * kl_div(cells["actual"], np.maximum(cells["expected"], 1e-3)).sum())
        seen = "Not refitted: it may have seen these deaths." if bool(table.deaths) and not callable(source) else ""
        scores[name] = _Score(actual, expected, actual / expected, lower, upper, deviance, seen)
    ranking = pd.DataFrame([{"table": name, **vars(score)} for name, score in scores.items()])
    return ranking.sort_values("deviance", kind="stable", ignore_index=True)
