"""Each stream's expected payments, in total and by year, for a book of any size."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from reserving.engine.cohorts import LEAST_STREAMS, cohorts_of, value_cohorts
from reserving.engine.decrements import Decrements, Status
from reserving.engine.groups import numbered
from reserving.engine.integral import settled_values, span_values, spans_while
from reserving.engine.schedule import schedule
from reserving.engine.survivors import survivor_parts
from reserving.model.rates import YEARS, Curve, Economy
from reserving.model.streams import NOBODY, TERMS, Streams
from survival.arrays import Floats, Ints

# Blocks of about this many spans stay in the processor's cache.
_SPANS_AT_ONCE = 30_000
_FEW_STREAMS, _FEW_SPANS = 8, 7_000


@dataclass(frozen=True, eq=False)
class Expected:
    """`totals` is (discount, stream). `flows` is (discount, line, year), for the lines asked for."""

    totals: Floats
    flows: Floats


def expected(
    streams: Streams,
    decrements: Decrements,
    economy: Economy,
    line: Ints | None = None,
    lines: int = 0,
    discounts: Sequence[Curve] | None = None,
) -> Expected:
    """Undiscounted and as present values, unless claims that do not settle are given other `discounts`. For cash
    flows, give the number of `lines` and each stream's `line`."""
    discounts = discounts or economy.discounts
    line = np.zeros(len(streams), dtype=np.int8) if line is None else line
    result = Expected(np.zeros((len(discounts), len(streams))), np.zeros((len(discounts), lines, YEARS)))

    def add(rows: Ints, block: Streams, status: Status) -> None:
        if decrements.settlement is not None and (block.settler != NOBODY).any():
            settlement = decrements.settlement.take(block.settler)
            spans, values = settled_values(block, status, settlement, economy, bool(lines))
        else:
            spans = spans_while(block, status, economy, by_year=bool(lines))
            values = span_values(block, status, spans, discounts)
        for totals, value in zip(result.totals, values, strict=True):
            np.add.at(totals, rows, value.sum(axis=1))
        if lines:
            cell = line[rows, None] * np.intp(YEARS) + spans.years(economy)
            for flows, value in zip(result.flows, values, strict=True):
                flows += np.bincount(cell.ravel(), value.ravel(), flows.size).reshape(flows.shape)

    left = streams.after == NOBODY
    for rows, parts, status in survivor_parts(streams, decrements):
        for block in _blocks(parts, status, bool(lines)):
            add(rows[block], parts.take(block), status.take(block))
    if cohorts := cohorts_of(streams, decrements, economy, line, bool(lines)):
        served = cohorts.rows if len(cohorts.rows) < len(streams) else slice(None)
        result.totals[:, served] = value_cohorts(cohorts, streams.take(served), economy, discounts, result.flows)
        left[served] = False
    for rows in decrements.batches(streams.life, np.flatnonzero(left)):
        batch = streams if len(rows) == len(streams) else streams.take(rows)
        status = decrements.status(batch)
        for block in _blocks(batch, status, bool(lines)):
            add(rows[block], batch.take(block), status.take(block))
    return result


def _blocks(streams: Streams, status: Status, by_year: bool) -> Iterator[Ints | slice]:
    """Streams that need the same cuts, in order of their length, so that few spans only fill out a row."""
    if len(streams) <= _FEW_STREAMS:
        yield from [slice(None)] if len(streams) else []
        return
    years = np.maximum(np.minimum(streams.end, status.longest) - streams.start, 0.0) + 2
    cuts_a_year = 1 + by_year + streams.stepped.astype(int) + status.remarries + (status.also is not None)
    kind, cuts_a_year = np.where(streams.every > 0, 0, cuts_a_year), np.where(streams.every > 0, 0.5, cuts_a_year)
    if status.turns or np.isfinite(streams.runs_off).any():  # these take more work, which others are spared
        kind = 4 * kind + 2 * np.isfinite(streams.runs_off) + ((streams.lag > 0) | np.isfinite(streams.weds_until))
    order = np.lexsort((years, streams.index, kind))
    new_kind = (np.diff(kind[order]) != 0) | (np.diff(streams.index[order]) != 0)
    spans = np.cumsum((years * cuts_a_year)[order])
    # One claim's widows run for anything from a day to decades, so even a few are worth dividing.
    at_once = np.clip(spans[-1] / 4, _FEW_SPANS, _SPANS_AT_ONCE)
    full = np.diff(spans // at_once) != 0
    yield from np.split(order, np.flatnonzero(new_kind | full) + 1)


def amount_due(streams: Streams, economy: Economy) -> Floats:
    """What each stream pays in all, undiscounted, if it never stops early."""
    size = streams.rate * streams.share * streams.weight
    units = replace(
        streams, rate=np.ones(len(size)), rise=streams.rise / streams.rate, offset=streams.offset / streams.rate
    )
    unit: Ints | slice = slice(None)
    if len(streams) >= LEAST_STREAMS:
        unit, example = numbered(*(getattr(units, term) for term in TERMS))
        units = units.take(example)
    due, at_once = np.empty(len(units)), _SPANS_AT_ONCE // 50
    for rows in (slice(first, first + at_once) for first in range(0, len(units), at_once)):
        due[rows] = schedule(units.take(rows), economy).amounts().sum(axis=1)
    return size * due[unit]
