"""The calendar. A date is a number of days since 1970, NaN when blank."""

import numpy as np

from survival.arrays import Floats, Ints

DAYS_PER_YEAR = 365.25
# From 1 March of the year 0 to 1 January 1970; and in 400 years, after which the calendar repeats.
_BEFORE_1970, _IN_400_YEARS = 719_468, 146_097


def year_of(days: Floats) -> Floats:
    years = np.nan_to_num(days).astype(np.int64).astype("M8[D]").astype("M8[Y]").astype(np.int64) + 1970
    return np.where(np.isnan(days), np.nan, years)


def add_years(days: Floats | float, years: Floats | Ints | float) -> Floats:
    """The same day of the month, whole `years` on; 29 February becomes the 28th where it must."""
    blank = ~np.isfinite(days + years)
    given, years_on = (np.where(blank, 0, number).astype(np.int64) for number in (days, years))
    # Years are counted from March, so that a leap day is the last of its year.
    year = (given + _BEFORE_1970 + 2) * 400 // _IN_400_YEARS
    year -= _first_of_march(year) > given
    moved = given - _first_of_march(year) + _first_of_march(year + years_on)
    return np.where(blank, days + years + 0.0, np.minimum(moved, _first_of_march(year + years_on + 1) - 1))


def _first_of_march(year: Ints) -> Ints:
    day: Ints = 365 * year + year // 4 - year // 100 + year // 400 - _BEFORE_1970
    return day


def years_between(since: Floats, until: Floats | float) -> Floats:
    """The anniversaries of `since` that have come by `until`, plus the share of the next year that has passed."""
    roughly = np.floor((until - since) / DAYS_PER_YEAR + 0.01)
    whole = roughly - (add_years(since, roughly) > until)
    last, following = add_years(since, whole), add_years(since, whole + 1)
    years: Floats = whole + (until - last) / (following - last)
    return years


def whole_years_between(since: Floats, until: Floats | float) -> Floats:
    """Such as an age last birthday."""
    years = (until - since) / DAYS_PER_YEAR
    whole: Floats = np.floor(years)
    # Only within a day of an anniversary can the calendar say otherwise.
    if (near := np.abs(years - np.round(years)) < 0.01).any():
        whole[near] = np.floor(years_between(*(np.broadcast_to(days, near.shape)[near] for days in (since, until))))
    return whole
