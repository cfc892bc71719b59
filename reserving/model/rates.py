"""Interest and prices over time. Times are years from the valuation date."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from survival.arrays import Floats, Ints
from survival.dates import DAYS_PER_YEAR, add_years

# Even a payment that waits on no life must end; no claim comes near this.
YEARS = 200

# The leading axis of every amount that is given both ways.
NOMINAL, PV = MEASURES = range(2)
# The price indexes that every economy has. The third is level too, for items that have a trend of their own.
FIXED_PRICES, MEDICAL_PRICES, OWN_PRICES = range(3)
# No time is this far from today.
_FAR = 500.0


@dataclass(frozen=True, eq=False)
class Curve:
    """The force `forces[k]` holds from `edges[k]` to the next edge. The first also holds before its edge."""

    edges: Floats
    forces: Floats

    @classmethod
    def flat(cls, rate: float) -> Self:
        """From an annual effective rate."""
        return cls(np.zeros(1), np.log1p([rate]))

    @classmethod
    def of(cls, edges: Floats, forces: Floats) -> Self:
        """Without the edges at which nothing changes, so that a flat curve is just a flat rate."""
        changes = np.append(True, np.abs(np.diff(forces)) > 1e-14)
        return cls(edges[changes], forces[changes])

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Curve) and self._key == other._key

    def __hash__(self) -> int:
        return hash(self._key)

    @property
    def _key(self) -> tuple[bytes, bytes]:
        return self.edges.tobytes(), self.forces.tobytes()

    def force(self, time: Floats) -> Floats:
        if len(self.edges) == 1:
            return self.forces
        return self.forces[np.searchsorted(self.edges[1:], time, side="right")]

    def integral(self, time: Floats) -> Floats:
        """The log of what 1 grows to by `time`."""
        if len(self.edges) == 1:
            return self.forces * time
        edges = np.concatenate([[-_FAR], self.edges[1:], [_FAR]])
        at_edges = np.append(0.0, np.cumsum(self.forces * np.diff(edges)))
        return np.asarray(np.interp(time, edges, at_edges - np.interp(0.0, edges, at_edges)))

    def discount(self, time: Floats) -> Floats:
        return np.exp(-self.integral(time))


LEVEL = Curve.flat(0.0)


@dataclass(frozen=True)
class Economy:
    """The force of interest, and of each price index that a stream may follow. Cash flows are by the
    anniversaries of the day `today`, or by whole years if there is none; or by as many other `period_ends`."""

    interest: Curve = LEVEL
    indexes: tuple[Curve, ...] = (LEVEL, LEVEL, LEVEL)
    today: float | None = None
    period_ends: tuple[float, ...] = ()

    @cached_property
    def year_ends(self) -> Floats:
        if self.period_ends:
            return np.array(self.period_ends)
        years = np.arange(1.0, YEARS + 1)
        return years if self.today is None else (add_years(self.today, years) - self.today) / DAYS_PER_YEAR

    def year_of(self, time: Floats) -> Ints:
        """The year of a flow at that time, counted from 0."""
        if self.period_ends:
            return np.searchsorted(self.year_ends[:-1], time)
        # Each year ends within days of a whole year from today, so only the nearest end is in doubt.
        nearest = np.fmax(np.fmin(time - 0.5, YEARS - 2), 0.0).astype(np.intp)
        year: Ints = nearest + (time > self.year_ends.take(nearest))
        return year

    def last_year(self, time: Floats) -> Ints:
        """The year of a lump, or of the last payment of a flow. Times that were counted in years of 365.25 days,
        such as the end at an age, can be most of a day past the calendar's year end."""
        return self.year_of(time - 0.9 / DAYS_PER_YEAR)

    @property
    def discounts(self) -> tuple[Curve, Curve]:
        """One for each of MEASURES."""
        return LEVEL, self.interest

    def edges_of(self, indexes: Ints) -> Floats:
        """Those of interest and of some indexes."""
        if not len(self.edges):
            return self.edges
        edges = np.concatenate(
            [curve.edges[1:] for curve in (self.interest, *(self.indexes[at] for at in np.unique(indexes)))]
        )
        return np.unique(edges[edges > 0])

    @cached_property
    def edges(self) -> Floats:
        """The times after 0 at which any force changes."""
        edges = np.concatenate([curve.edges[1:] for curve in (self.interest, *self.indexes)])
        return np.unique(edges[edges > 0]) if len(edges) else edges
