"""What one occurrence pays in each trial: gross, and to its layers."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

from reserving.engine.layers import Cession
from reserving.engine.ledger import Ledger
from reserving.engine.towers import loss_cessions
from reserving.model.cover import Tower
from reserving.model.rates import NOMINAL
from reserving.simulation.one_life import OneLife
from survival.arrays import Floats


@dataclass(frozen=True, eq=False)
class Payout:
    """Payments by year are of the first `detailed` trials only."""

    ledger: Ledger | OneLife
    cover: Tower
    detailed: slice
    with_items: Ledger | None

    @cached_property
    def layers(self) -> list[Cession]:
        return loss_cessions(self.ledger, self.with_items, self.cover)

    def in_full(self) -> Self:
        """With payments by year for every trial."""
        whole = replace(self, detailed=slice(None))
        vars(whole)["layers"] = self.layers  # they are costly to find again
        return whole

    @cached_property
    def _few(self) -> Ledger | OneLife:
        trials = self.ledger.horizon.shape[1]
        return self.ledger if 1 < trials == len(range(trials)[self.detailed]) else self.ledger.on(self.detailed)

    @property
    def horizon(self) -> float:
        return float(self._few.horizon.max())

    def gross(self, measure: int) -> Floats:
        """As (claim, trial)."""
        return self.ledger.total(measure)

    def ceded(self) -> list[Floats]:
        """For each layer, as (measure, claim, trial)."""
        return [layer.ceded for layer in self.layers]

    def by_year_ends(self, years: slice) -> tuple[Floats, dict[int, Floats]]:
        """Undiscounted, as (year, claim, trial): gross, and by its position each layer that may have been reached."""
        paid = self._few.by_year_ends(years)
        reached = (at for at, opens in enumerate(self._opens) if opens < years.stop)
        return paid, {at: self.layers[at].ceded_of(paid, NOMINAL, self.detailed) for at in reached}

    @cached_property
    def _opens(self) -> list[float]:
        return [layer.below.time.min() - 1 for layer in self.layers]
