"""The running total of spans, to be read at any time."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from reserving.engine.schedule import Spans, schedule
from reserving.model.rates import MEASURES, NOMINAL, Economy
from reserving.model.streams import Streams
from survival.arrays import Column, Floats, Ints
from survival.tables.curves import decayed_time

# So small a force changes no digit, and spares the case 0 / 0 a branch.
_NO_FORCE = 1e-100


class Place(NamedTuple):
    """Where times fall: in which `span`, in which `cell` of the rates, and how long `since` it opened."""

    span: Ints
    cell: Ints
    since: Floats


def _by_span(values: Floats, shape: tuple[int, ...]) -> Floats:
    """With a row for each span, so that trials which are read at about the same time lie together in memory."""
    return np.ascontiguousarray((values if values.shape == shape else np.broadcast_to(values, shape)).T)


class Tally:
    """What spans that run from today have paid by any time up to `years`.

    Each row of the spans is a stream. Or the rows share their edges, and are one stream under each trial's prices.
    """

    def __init__(self, spans: Spans, economy: Economy, years: int) -> None:
        self._spans, self._discounts, self.years = spans, economy.discounts, years
        self._rows, self._edge_rows = len(spans.rate), len(spans.opens)
        edges, cells = spans.opens.shape, (self._rows, spans.opens.shape[1])
        self._opens, self._rate = _by_span(spans.opens, edges), _by_span(spans.rate, cells)
        self._growth = _by_span(spans.growth, cells) if spans.growth.any() else None
        self._discount = _by_span(economy.interest.discount(spans.opens), edges)
        self._interest = economy.interest.force(spans.middle.T)
        self._left, self._opening, self._most_steps = _guide(spans, years)
        self._year_ends = np.minimum(economy.year_ends[: np.searchsorted(economy.year_ends, years) + 1], years)
        self._at_year_ends: dict[int, Floats] = {}
        self._before: dict[int, Floats] = {}
        self._at_whole_years: dict[int, Floats] = {}

    def find(self, row: Ints, time: Floats) -> Place:
        """Looking up the year and stepping on from there is several times quicker than a search."""
        year, rows = time.astype(np.intp), self._edge_rows
        span = self._opening.take(year if rows == 1 else year * rows + row)
        for _ in range(self._most_steps):
            span += (time >= self._left.take(span)) * rows
        cell = span * self._rows + row if rows < self._rows else span
        return Place(span, cell, time - self._opens.take(span))

    def _paid_before(self, measure: int) -> Floats:
        if measure not in self._before:
            amounts = self._spans.amounts(self._discounts[measure]).T
            before = np.zeros(amounts.shape)
            if self._rows < 100:
                np.cumsum(amounts[:-1], axis=0, out=before[1:])
            else:  # the same sum, several times quicker
                for span in range(1, len(before)):
                    np.add(before[span - 1], amounts[span - 1], out=before[span])
            self._before[measure] = before
        return self._before[measure]

    def paid(self, place: Place, measure: int) -> Floats:
        """All that fell due by then, a lump due at that very moment included."""
        if measure == NOMINAL:
            return self.paid_and_rate(place)[0]
        force = self._interest if self._interest.ndim == 1 else self._interest.take(place.span)
        if self._growth is not None:
            force = force - self._growth.take(place.cell)
        flowed = self._rate.take(place.cell) * self._discount.take(place.span) * decayed_time(force, place.since)
        return self._paid_before(measure).take(place.cell) + flowed

    def paid_and_rate(self, place: Place) -> tuple[Floats, Floats]:
        """Undiscounted, and the yearly rate at which money then flows."""
        rate, before = self._rate.take(place.cell), self._paid_before(NOMINAL).take(place.cell)
        if self._growth is None:
            return before + rate * place.since, rate
        growth = self._growth.take(place.cell) + _NO_FORCE
        risen = rate * np.expm1(growth * place.since)
        return before + risen / growth, rate + risen

    def at_year_ends(self, measure: int) -> Floats:
        """By the end of each year of the cash flows, as (year, row)."""
        if measure not in self._at_year_ends:
            ends = np.broadcast_to(self._year_ends[:, None], (len(self._year_ends), self._edge_rows))
            self._at_year_ends[measure] = self.paid(self.find(np.arange(self._rows), ends), measure)
        return self._at_year_ends[measure]

    def at_whole_years(self, measure: int) -> Floats:
        """As (whole years from today, row)."""
        if measure not in self._at_whole_years:
            rows, ends = np.arange(self._rows), np.arange(self.years + 1.0)[:, None]
            place = self.find(rows[: self._edge_rows], ends)
            if self._edge_rows == 1 and not place.since.any():  # each year opens a span
                table = self._paid_before(measure)[place.span[:, 0]]
            else:
                table = self.paid(self.find(rows, ends), measure)
            self._at_whole_years[measure] = table
        return self._at_whole_years[measure]

    @cached_property
    def around_years(self) -> Column:
        """For each year and row, the totals at its start and end by measure: 16 bytes that one look-up fetches."""
        tables = [self.at_whole_years(measure) for measure in MEASURES]
        around = [*(table[:-1] for table in tables), *(table[1:] for table in tables)]
        return np.stack(around, axis=-1, dtype=np.float32).reshape(-1, len(around))


def _guide(spans: Spans, years: int) -> tuple[Floats, Ints, int]:
    """When each span is left, the span in which each year opens, and the most spans that are left within a year."""
    spare, rows = spans.opens == spans.closes[:, -1:], len(spans.opens)
    if spans.lump is not None:
        spare &= ~spans.lump.any(axis=0) if rows == 1 else spans.lump == 0
    row, span = np.nonzero(~spare)
    closes = spans.closes[row, span]
    cell = np.ceil(closes).astype(np.intp) * rows + row
    passed = np.bincount(cell, minlength=(years + 1) * rows).reshape(years + 1, rows).cumsum(axis=0)
    most_steps = int(np.bincount(cell[closes % 1 > 0]).max(initial=0))
    return _by_span(np.where(spare, np.inf, spans.closes), spare.shape), passed * rows + np.arange(rows), most_steps


@dataclass(frozen=True, eq=False)
class Prices:
    """Prices that follow the economy on every path. A simulation draws them instead."""

    economy: Economy

    def tallies(self, streams: Streams, years: int) -> Iterator[tuple[Streams, Tally, Ints]]:
        """The streams in sets, each with its tally, and the row of it for each stream and path."""
        # Streams with a span a year would make level ones as wide as themselves.
        for kind in (streams.stepped, ~streams.stepped & (streams.every == 0), ~streams.stepped & (streams.every > 0)):
            if kind.any():
                alike = streams.take(kind)
                spans = schedule(replace(alike, end=np.minimum(alike.end, years)), self.economy, from_today=True)
                yield alike, Tally(spans, self.economy, years), np.arange(len(alike))[:, None]
