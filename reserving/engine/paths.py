"""Streams paid along given lifetimes. Arrays have a row for each stream or claim, and a column for each path."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from reserving.engine.decrements import Exits
from reserving.engine.groups import Groups
from reserving.engine.tally import Place, Prices, Tally
from reserving.model.rates import NOMINAL, Economy
from reserving.model.streams import LONGEST, NOBODY, Streams
from survival.arrays import Column, Floats, Ints


@dataclass(eq=False)
class Run:
    """Streams that pay `size` times a row of the tally, from `opens` (None is today) to `closes`, and then
    any `dowry`. Results are summed by claim."""

    streams: Streams
    claims: Groups
    tally: Tally
    row: Ints
    size: Floats
    opens: Floats | None
    closes: Floats
    economy: Economy
    dowry: Floats | None = None
    # The tally's running total at `opens` and at `closes`, by measure, once they have been read.
    _opened: dict[int, Floats] = field(default_factory=dict, init=False)
    _closed: dict[int, Floats] = field(default_factory=dict, init=False)

    def on(self, paths: Ints | slice) -> "Run":
        """Along some of the paths only."""
        opens, dowry = (None if values is None else columns(values, paths) for values in (self.opens, self.dowry))
        row, closes = columns(self.row, paths), columns(self.closes, paths)
        run = Run(self.streams, self.claims, self.tally, row, self.size, opens, closes, self.economy, dowry)
        run._opened = {measure: columns(values, paths) for measure, values in self._opened.items()}
        return run

    @cached_property
    def closing(self) -> Place:
        return self.tally.find(self.row, self.closes)

    @property
    def horizon(self) -> Floats:
        """When each claim's last payment is made."""
        return self.claims.latest(self.closes)

    def _at_opening(self, measure: int) -> Floats:
        assert self.opens is not None
        if measure not in self._opened:
            self._opened[measure] = self.tally.paid(self.tally.find(self.row, self.opens), measure)
        return self._opened[measure]

    def _at_closing(self, measure: int) -> Floats:
        if measure not in self._closed:
            self._closed[measure] = self.tally.paid(self.closing, measure)
        return self._closed[measure]

    @cached_property
    def _dowry_today(self) -> Floats:
        assert self.dowry is not None
        return self.dowry * self.economy.interest.discount(self.closes)

    def _find(self, time: Floats) -> Place:
        return self.tally.find(
            self.row, np.minimum(time if self.opens is None else np.maximum(time, self.opens), self.closes)
        )

    def _by_claim(self, running: Floats, time: Floats | None, measure: int) -> Floats:
        paid = self.size * (running if self.opens is None else running - self._at_opening(measure))
        if self.dowry is not None:
            dowry = self.dowry if measure == NOMINAL else self._dowry_today
            paid = paid + (dowry if time is None else dowry * (time >= self.closes))
        return self.claims.sum(paid)

    def paid(self, time: Floats | None, measure: int) -> Floats:
        """By each claim's `time`, or in all."""
        if time is None:
            return self._by_claim(self._at_closing(measure), None, measure)
        time = self.claims.spread(time)
        return self._by_claim(self.tally.paid(self._find(time), measure), time, measure)

    def paid_and_rate(self, time: Floats) -> tuple[Floats, Floats]:
        """Undiscounted, and the yearly rate at which it is then growing."""
        time = self.claims.spread(time)
        running, rate = self.tally.paid_and_rate(self._find(time))
        flowing = time < self.closes if self.opens is None else (self.opens <= time) & (time < self.closes)
        paid = self._by_claim(running, time, NOMINAL)
        return paid, self.claims.sum(self.size * rate * flowing)

    def by_year_ends(self, years: slice, measure: int) -> Floats:
        """As (year, claim, path). A running total only rises, so bounding it bounds the time."""
        year = np.arange(years.start, years.stop)
        due = self.tally.at_year_ends(measure).take(year, axis=0, mode="clip").take(self.row, axis=1)
        running = np.minimum(
            due if self.opens is None else np.maximum(due, self._at_opening(measure)), self._at_closing(measure)
        )
        return self._by_claim(running, self.economy.year_ends[year, None, None], measure)


def runs_of(streams: Streams, claims: int, exits: Exits, prices: Prices) -> Iterator[Run]:
    """`streams` are in order of claim."""
    if not len(streams):
        return
    years = np.minimum(exits.last_exit(streams.life), streams.end).max()
    for alike, tally, row in prices.tallies(streams, int(np.ceil(max(years, 1.0)))):
        upright = alike.upright()
        death = exits.of(exits.death, alike.life, np.inf)
        closes, weds = np.minimum(death, np.maximum(upright.end, 0.0)), None
        if exits.settlers is not None:
            closes = np.minimum(closes, exits.settled(alike.settler))
        if alike.remarries.any():
            wedding = exits.of(exits.remarriage, np.where(alike.remarries, alike.life, NOBODY), np.inf)
            wedding = np.where(wedding < upright.weds_until, wedding + upright.lag, np.inf)
            closes, weds = np.minimum(closes, wedding), wedding < closes
        if alike.at_death.any():
            weds = np.where(upright.at_death, (death == closes) & (death < upright.end), weds is not None and weds)
        opens = None
        if (waits := (alike.after != NOBODY) | ((alike.start > 0) & (alike.every == 0))).any():
            opens = np.maximum(upright.start, np.minimum(exits.of(exits.death, alike.after, 0.0), LONGEST))
            weds = None if weds is None else weds & (opens <= closes)
            opens = np.minimum(opens * waits[:, None], closes)
        size = upright.weight * upright.share
        run = Run(alike, Groups(alike.claim, claims), tally, row, size, opens, closes, prices.economy)
        if weds is not None and alike.dowry.any():
            run.dowry = weds * (upright.weight * upright.dowry_at(closes)) * tally.paid_and_rate(run.closing)[1]
        yield run


def columns(values: Column, paths: Ints | slice) -> Column:
    """Some paths' values. A single column stands for every path."""
    if values.shape[-1] == 1:
        return values
    return values[..., paths] if isinstance(paths, slice) else values.take(paths, axis=-1)
