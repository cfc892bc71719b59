"""The people that a table is asked about, and the curves that it answers with."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from survival.arrays import Column, Floats, Ints
from survival.errors import LivesError, TableError

MAX_AGE = 120
SEXES = ("U", "M", "F")
UNKNOWN, MALE, FEMALE = range(3)
SEX_WORDS = ("total", "male", "female")
# The working arrays of this many curves stay in the processor's cache.
_BLOCK = 512

# Hazards up to 6 are looked up in slices of this many to 1.
_GUIDE = 256
_SLICES = np.append(np.arange(6 * _GUIDE) / _GUIDE, np.inf)

_SEX_SPELLINGS = {
    **dict.fromkeys(("", "u", "unknown", "total", "unisex", "none", "nan", "<na>"), UNKNOWN),
    **dict.fromkeys(("m", "male"), MALE),
    **dict.fromkeys(("f", "female"), FEMALE),
}


def sex_codes(sex: object) -> Ints:
    """Positions in SEXES for one sex or an array of them; a blank is the total population."""
    given = np.asarray(sex)
    if given.dtype.kind != "U":
        given = given.astype(object, copy=False)
    try:
        male, female = given == "M", given == "F"
    except TypeError:  # pandas' missing value will not be compared
        return sex_codes(given.astype(str))
    codes = np.array(MALE * male + FEMALE * female, dtype=np.intp)
    if (others := codes == UNKNOWN).any():
        spellings, position = np.unique(given[others].astype(str), return_inverse=True)
        found = [_SEX_SPELLINGS.get(spelling.strip().lower()) for spelling in spellings]
        if None in found:
            raise TableError(f'sex "{spellings[found.index(None)]}" is not known. Use M or F, or leave it blank.')
        codes[others] = np.array(found)[position]
    return codes


@dataclass(frozen=True)
class Lives:
    """People alive today. Only tables that vary by more than age and sex read the other fields."""

    age: Floats
    sex: Ints
    duration: Floats | None = None  # years since injury
    year: Floats | None = None  # today, as a calendar year with its fraction
    covariates: Mapping[str, Column] = field(default_factory=dict)

    def __len__(self) -> int:
        return len(self.age)

    def durations(self, table: str) -> Floats:
        duration = np.full(len(self), np.nan) if self.duration is None else self.duration
        if (unknown := np.flatnonzero(~(duration >= 0))).size:
            message = f"table {table} needs the time since injury. Give injury_date (for one life, duration)."
            raise LivesError(message, unknown, "injury_date")
        return duration

    def take(self, positions: Ints) -> "Lives":
        return replace(
            self,
            age=self.age[positions],
            sex=self.sex[positions],
            duration=None if self.duration is None else self.duration[positions],
            year=None if self.year is None else self.year[positions],
            covariates=_TakenCovariates(self, positions),
        )

    def covariate(self, name: str) -> Column:
        """One column of `covariates`. They may build it on request, so it is kept for the next batch."""
        if name not in self._built:
            self._built[name] = self.covariates[name]
        return self._built[name]

    @cached_property
    def _built(self) -> dict[str, Column]:
        return {}


class _TakenCovariates(Mapping[str, Column]):
    """The covariates of some lives. No column is copied until a table asks for it."""

    def __init__(self, lives: Lives, positions: Ints) -> None:
        self._lives, self._positions = lives, positions

    def __getitem__(self, name: str) -> Column:
        return self._lives.covariate(name)[self._positions]

    def __iter__(self) -> Iterator[str]:
        return iter(self._lives.covariates)

    def __len__(self) -> int:
        return len(self._lives.covariates)


@dataclass(frozen=True)
class Curves:
    """Each life's force of termination, constant within each year of age.

    Life i has `forces[row[i], x]` between ages x and x + 1, so lives with the same curve
    can share a row.
    """

    age: Floats
    forces: Floats
    row: Ints

    def take(self, positions: Ints | slice) -> "Curves":
        return Curves(self.age[positions], self.forces, self.row[positions])

    def force(self, years: Floats) -> Floats:
        """The force `years` from now, which has a row for each life."""
        ages = np.minimum(self.age[:, None] + years, MAX_AGE - 1).astype(np.intp)
        forces: Floats = self.forces.take(self.row[:, None] * MAX_AGE + ages)
        return forces

    def hazard(self, years: Floats, since: Floats | None = None) -> Floats:
        """The force integrated from now, or from `since` years on, to `years` on; they have a row for each life."""
        forces, row = self.forces, self.row
        if len(forces) > len(row):  # leave out the rows of other lives
            forces, row = forces[row], np.arange(len(row))
        age = self.age.reshape(-1, *[1] * (years.ndim - 1))
        since_birth = _integral(forces, row.reshape(age.shape))
        start = age if since is None else np.minimum(age + since, MAX_AGE)
        return since_birth(np.minimum(age + years, MAX_AGE)) - since_birth(start)

    def survival(self, years: Floats) -> Floats:
        """The chance of lasting `years` more; `years` has a row for each life."""
        reached = self.age.reshape(-1, *[1] * (years.ndim - 1)) + years
        return np.where(reached <= MAX_AGE, np.exp(-self.hazard(years)), 0.0)

    def time_to(self, hazard: Floats) -> Floats:
        """When each life has run up `hazard` (a row a life); an exponential draw gives a lifetime."""
        forces, lives = self.forces[self.row], np.arange(len(self.age))[:, None]
        rest_of_year = np.clip(np.arange(1, MAX_AGE + 1) - self.age[:, None], 0.0, 1.0)
        year, left = years_reaching(forces * rest_of_year, lives, hazard)
        force = np.maximum(forces, 1e-300).take(lives * MAX_AGE + np.minimum(year, MAX_AGE - 1))
        reached = np.maximum(year, self.age[:, None]) + left / force
        return np.minimum(reached, MAX_AGE) - self.age[:, None]

    def expectancy(self) -> Floats:
        """The complete expectation of life, by recursion back from the last age."""
        at_birthdays = np.zeros((len(self.forces), MAX_AGE + 1))
        for age in range(MAX_AGE - 1, -1, -1):
            force = self.forces[:, age]
            at_birthdays[:, age] = decayed_time(force, 1.0) + np.exp(-force) * at_birthdays[:, age + 1]
        whole = self.age.astype(np.intp)
        force, rest = self.forces[self.row, whole], whole + 1 - self.age
        later: Floats = np.exp(-force * rest) * at_birthdays[self.row, whole + 1]
        return decayed_time(force, rest) + later


def integral_to(yearly: Floats, row: Ints, time: Floats) -> Floats:
    """The integral from 0 to `time` of rows that are constant within each year; the last year's value holds."""
    return _integral(yearly, row)(time)


def _integral(yearly: Floats, row: Ints) -> Callable[[Floats], Floats]:
    """`integral_to` as a function of time, with the rows summed once."""
    years = yearly.shape[1]
    before = np.cumsum(yearly, axis=1)
    before -= yearly

    def up_to(time: Floats) -> Floats:
        year = np.minimum(time, years - 1).astype(np.intp)
        cell = row * years + year
        integral: Floats = before.take(cell) + yearly.take(cell) * (time - year)
        return integral

    return up_to


def by_year_of_age(by_duration: Floats, row: Ints, age: Floats, duration: Floats) -> Floats:
    """The mean of a yearly curve by duration over what is still to come of each year of age.

    The year of age x starts at the duration x + lead + share, so it spends 1 - share in one year of duration and
    `share` in the next.
    """
    lead, share = np.divmod(duration - age, 1.0)
    padded = np.pad(by_duration, ((0, 0), (MAX_AGE, MAX_AGE + 1)), mode="edge")
    start = np.clip(lead, -MAX_AGE, by_duration.shape[1]).astype(np.intp) + MAX_AGE
    at_birthdays = sliding_window_view(padded, MAX_AGE + 1, axis=1)[row, start]
    means: Floats = at_birthdays[:, :-1] + share[:, None] * np.diff(at_birthdays)

    this_year = np.minimum(age, MAX_AGE - 1).astype(np.intp)
    means *= np.arange(MAX_AGE) > this_year[:, None]
    rest, integral = this_year + 1 - age, _integral(by_duration, row)
    to_birthday = np.maximum(integral(duration + rest) - integral(duration), 0.0)
    means[np.arange(len(age)), this_year] = to_birthday / np.maximum(rest, 1e-12)
    return means


def shared_curves(age: Floats, keys: list[Column], forces_of: Callable[[Ints], Floats]) -> Curves:
    """Curves with one row for all the lives that agree in every key.

    `forces_of` gives a row of forces for each life at some positions, and is asked a block at a time.
    """
    order = np.lexsort(keys)
    differs = np.arange(len(age)) == 0
    for key in keys:
        in_order = key[order]
        differs[1:] |= in_order[1:] != in_order[:-1]
    row = np.empty(len(age), dtype=np.intp)
    row[order] = np.cumsum(differs) - 1
    examples = order[differs]
    forces = np.empty((len(examples), MAX_AGE))
    for first in range(0, len(examples), _BLOCK):
        forces[first : first + _BLOCK] = forces_of(examples[first : first + _BLOCK])
    return Curves(age, forces, row)


def mean_curves(one: Curves, other: Curves) -> Curves:
    """The mean of two forces for each life."""
    return shared_curves(
        one.age, [one.row, other.row], lambda at: (one.forces[one.row[at]] + other.forces[other.row[at]]) / 2
    )


def repeated(counts: Ints) -> tuple[Ints, Ints]:
    """For items that each have `counts` parts: every part's item, and its place within that item."""
    item = np.repeat(np.arange(len(counts)), counts)
    return item, np.arange(len(item)) - (np.cumsum(counts) - counts)[item]


def years_reaching(yearly: Floats, row: Ints, hazard: Floats) -> tuple[Ints, Floats]:
    """The whole years for which each row's `yearly` hazards stay within `hazard`, and what is left of it."""
    # No draw comes near this much hazard, so the rows can be laid end to end and searched at once.
    ceiling = 100.0
    by_year_end = np.minimum(np.cumsum(yearly, axis=1), ceiling)
    hazard = np.minimum(hazard, ceiling - 1)
    if hazard.ndim == 2 and hazard.shape[1] > 6 * _GUIDE and row.shape == (len(hazard), 1):
        years = np.array(
            [_guided_search(by_year_end[own], draws) for own, draws in zip(row[:, 0], hazard, strict=True)]
        )
    else:
        stacked = (by_year_end + 2 * ceiling * np.arange(len(yearly))[:, None]).ravel()
        years = np.searchsorted(stacked, hazard + 2 * ceiling * row, side="right") - row * yearly.shape[1]
    before = np.concatenate([np.zeros((len(yearly), 1)), by_year_end], axis=1).take(row * (yearly.shape[1] + 1) + years)
    return years, np.maximum(hazard - before, 0.0)


def _guided_search(edges: Floats, hazard: Floats) -> Ints:
    """searchsorted for many exponential draws: most fall in a slice that holds no edge."""
    guide = np.searchsorted(edges, _SLICES, side="right")
    found: Ints = np.where(guide[:-1] == guide[1:], guide[1:], -1).take((hazard * _GUIDE).astype(np.intp), mode="clip")
    doubtful = found < 0
    found[doubtful] = np.searchsorted(edges, hazard[doubtful], side="right")
    return found


def merge_curves(parts: list[tuple[Ints, Curves]], count: int) -> Curves:
    """One set of curves for `count` lives, from (positions, curves) parts; a later part wins."""
    age, row = np.zeros(count), np.zeros(count, dtype=np.intp)
    rows_so_far = 0
    for positions, curves in parts:
        age[positions], row[positions] = curves.age, curves.row + rows_so_far
        rows_so_far += len(curves.forces)
    forces = [curves.forces for _, curves in parts if len(curves.forces)] or [np.empty((0, MAX_AGE))]
    return Curves(age, np.concatenate(forces) if len(forces) > 1 else forces[0], row)


def decayed_time(force: Floats, years: Floats | float) -> Floats:
    """The integral of exp(-force * t) from 0 to `years`, for a force of either sign or none."""
    # So small a force changes no digit, and spares the case 0 / 0 a branch.
    negated = -1e-100 - force
    result: Floats = np.expm1(negated * years) / negated
    return result
