"""A book's expected payments by claim and by year, before any layer."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from reserving.engine.decrements import Decrements
from reserving.engine.expected import Expected, expected
from reserving.engine.groups import numbered
from reserving.engine.ledger import Ledger
from reserving.engine.scenarios import mean, scenarios
from reserving.engine.settlement import as_paid
from reserving.engine.together import ledgers, on_one_life
from reserving.model.rates import MEASURES, YEARS, Economy
from reserving.model.streams import INDEMNITY, LINES, MEDICAL, NOBODY, TERMS, Book, Streams
from survival.arrays import Floats, Ints

# Years times streams times paths that are held at once.
_AT_ONCE = 100_000
_FEW_ITEMS = 50


@dataclass(frozen=True, eq=False)
class Gross:
    """`by_claim` is (line, measure, claim), and `by_year` is (line, measure, year) if it was asked for.
    `by_item` is (measure, item), up to the last item that has a stream.

    `error` bounds each claim's relative error where several lives share a cap.
    """

    by_claim: Floats
    by_year: Floats
    error: Floats
    by_item: Floats

    @property
    def indemnity(self) -> Floats:
        return np.asarray(self.by_claim[INDEMNITY])

    @property
    def medical(self) -> Floats:
        return np.asarray(self.by_claim[MEDICAL])

    @property
    def reserve(self) -> Floats:
        return self.indemnity + self.medical


def project(book: Book, decrements: Decrements, economy: Economy, by_year: bool = False) -> Gross:
    streams, capped = book.streams, np.flatnonzero(np.isfinite(book.cap))
    if capped.size:
        streams = streams.take(np.isinf(book.cap)[streams.claim] | (streams.line != INDEMNITY))
    value = _expected_with_like_items if np.count_nonzero(streams.item != NOBODY) > _FEW_ITEMS else expected
    free = value(streams, decrements, economy, streams.line, len(LINES) * by_year)
    by_line = sum_by(free.totals, streams.line * np.intp(len(book)) + streams.claim, len(LINES) * len(book))
    by_claim = by_line.reshape(len(MEASURES), len(LINES), len(book)).swapaxes(0, 1)
    of_items = np.flatnonzero(streams.item != NOBODY)
    by_item = sum_by(free.totals[:, of_items], streams.item[of_items], 0)
    gross = Gross(by_claim, free.flows.swapaxes(0, 1), np.zeros(len(book)), by_item)
    if not capped.size:
        return gross
    indemnity = book.only(book.streams.line == INDEMNITY)
    together = capped[on_one_life(indemnity.take(capped))]
    for claims, ledger, weights in ledgers(indemnity, together, decrements, economy):
        gross.indemnity[:, claims] += [(ledger.total(measure) * weights).sum(axis=1) for measure in MEASURES]
        if by_year:
            gross.by_year[INDEMNITY] += yearly_means(ledger, weights).sum(axis=1)
    for claim in np.setdiff1d(capped, together):
        one = indemnity.take(np.array([claim]))
        few, enough = scenarios(one, decrements, economy, worth=lambda paid: paid)
        gross.error[claim] = enough.error
        for ledger, weights in enough:
            gross.indemnity[:, claim] += [mean(ledger.total(measure)[0], weights) for measure in MEASURES]
        if by_year or len(decrements.settlers(one.streams)):
            pattern = sum(yearly_means(ledger, weights) for ledger, weights in few)
            flows = settled(spread_like(np.asarray(pattern), gross.indemnity[:, [claim]]), one, decrements, economy)
            gross.indemnity[:, claim] = flows.sum(axis=(1, 2))
            if by_year:
                gross.by_year[INDEMNITY] += flows[:, 0]
    return gross


def _expected_with_like_items(
    streams: Streams, decrements: Decrements, economy: Economy, line: Ints, lines: int
) -> Expected:
    """A plan's items that differ only in amount are valued as one, and share that value."""
    apart = np.where(streams.item == NOBODY, np.arange(len(streams)), NOBODY)
    like, example = numbered(apart, streams.life, *(getattr(streams, term) for term in TERMS))
    joined = replace(streams.take(example), rate=np.bincount(like, streams.rate).astype(float))
    values = expected(joined, decrements, economy, line[example], lines)
    share = np.divide(streams.rate, joined.rate[like], out=np.ones(len(like)), where=apart == NOBODY)
    return Expected(values.totals[:, like] * share, values.flows)


def settled(held: Floats, book: Book, decrements: Decrements, economy: Economy) -> Floats:
    """What scenarios say that a book's claims pay, as (measure, claim, year), with their settlements as lumps."""
    if decrements.settlement is None:
        return held
    return as_paid(held, decrements.settlement.take(book.settlers), economy)


def sum_by(values: Floats, group: Ints, groups: int) -> Floats:
    """Each row's sums by group."""
    return np.array([np.bincount(group, row, groups) for row in values], dtype=float)


def yearly_means(
    ledger: Ledger,
    weights: Floats,
    part: Callable[[Floats, int], Floats] = lambda paid, measure: paid,
    since: float = 0.0,
    until: float = np.inf,
) -> Floats:
    """The mean, as (measure, claim, year), of some `part` of the claims' payments that moves only between two times."""
    first, last = ledger.economy.last_year(np.array([since, min(until, ledger.horizon.max())])) + np.array([0, 1])
    at_once = max(_AT_ONCE // (ledger.claims * weights.shape[-1]), 1)
    flows = np.zeros((len(MEASURES), ledger.claims, YEARS))
    for measure in MEASURES:
        whole, so_far = mean(part(ledger.total(measure), measure), weights), np.zeros(ledger.claims)
        for years in (slice(year, min(year + at_once, last)) for year in range(first, last, at_once)):
            running = mean(part(ledger.by_year_ends(years, measure), measure), weights)
            flows[measure, :, years], so_far = np.diff(running, axis=0, prepend=[so_far]).T, running[-1]
            if (so_far >= whole * (1 - 1e-12)).all():  # a cap is paid long before the last life ends
                break
    return flows


def spread_like(pattern: Floats, totals: Floats) -> Floats:
    """The totals, each spread along the last axis as in a `pattern` taken from fewer paths."""
    sums = pattern.sum(axis=-1)
    spread: Floats = pattern * np.divide(totals, sums, out=np.zeros(sums.shape), where=sums > 0)[..., None]
    return spread
