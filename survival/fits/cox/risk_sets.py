"""Who is at risk at each event time, arranged so that sums over risk sets are cumulative sums."""

import numpy as np

from survival.arrays import Floats, Ints
from survival.exposure.spells import Spells


class RiskSets:
    """Event times are numbered through all strata in turn; row i is at risk at first[i] <= k < stop[i].

    Deaths are listed in order of event time. Efron's method gives the j-th of d tied deaths a
    risk set from which the share `tied_share` = j / d of those deaths has gone.
    """

    def __init__(self, spells: Spells, stratum: Ints, strata: int) -> None:
        count = len(spells)
        self.first, self.stop = np.zeros(count, dtype=np.intp), np.zeros(count, dtype=np.intp)
        self.bounds = np.zeros(strata + 1, dtype=np.intp)
        times = []
        for code in range(strata):
            rows = np.flatnonzero(stratum == code)
            times.append(np.unique(spells.exit[rows[spells.event[rows]]]))
            self.first[rows] = self.bounds[code] + np.searchsorted(times[-1], spells.entry[rows], "right")
            self.stop[rows] = self.bounds[code] + np.searchsorted(times[-1], spells.exit[rows], "right")
            self.bounds[code + 1] = self.bounds[code] + len(times[-1])
        self.times: Floats = np.concatenate(times)

        dead = np.flatnonzero(spells.event)
        self.dead = dead[np.argsort(self.stop[dead], kind="stable")]
        self.death_time = self.stop[self.dead] - 1
        tied = np.bincount(self.death_time, minlength=len(self.times))
        self._first_death = np.cumsum(tied) - tied
        rank = np.arange(len(self.dead)) - self._first_death[self.death_time]
        self.tied_share: Floats = rank / tied[self.death_time]
        self.death_weight: Floats = (self.sum_deaths(spells.weight[self.dead]) / tied)[self.death_time]
        self._joins = np.column_stack([self.first, self.stop]).ravel()
        self._signs = np.tile([-1.0, 1.0], count) * np.repeat(self.first < self.stop, 2)

    def of_stratum(self, code: int) -> slice:
        return slice(self.bounds[code], self.bounds[code + 1])

    def sum_at_risk(self, risk: Floats, values: Floats) -> Floats:
        """The sum of risk * values (a row a spell) over each event time's risk set."""
        from scipy.sparse import csc_array

        changes = csc_array(
            (self._signs * np.repeat(risk, 2), self._joins, np.arange(0, len(self._joins) + 1, 2)),
            shape=(len(self.times) + 1, len(risk)),
        )
        # Summed from the last time back, so that the small late risk sets keep their digits.
        sums: Floats = np.cumsum((changes @ values)[:0:-1], axis=0)[::-1]
        return sums

    def sum_deaths(self, values: Floats) -> Floats:
        """The sum of values (a row a death) over each event time's deaths."""
        sums: Floats = np.add.reduceat(values, self._first_death, axis=0)
        return sums

    def efron_sums(self, risk: Floats, values: Floats) -> Floats:
        """The sum of risk * values over each death's own risk set: a row a death."""
        dying = self.sum_deaths(risk[self.dead, None] * values[self.dead])[self.death_time]
        return self.sum_at_risk(risk, values)[self.death_time] - self.tied_share[:, None] * dying

    def accumulate(self, values: Floats) -> Floats:
        """For each spell, the sum of values (a row a death) over the risk sets that it is in."""
        by_time = self.sum_deaths(values)
        running = np.concatenate([np.zeros_like(by_time[:1]), np.cumsum(by_time, axis=0)])
        totals: Floats = running[self.stop] - running[self.first]
        totals[self.dead] -= self.sum_deaths((values.T * self.tied_share).T)[self.death_time]
        return totals
