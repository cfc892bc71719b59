"""The expected part of a book's payments that its layers take."""

from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

from reserving.engine.decrements import Decrements, Exits
from reserving.engine.expected import amount_due, expected
from reserving.engine.layers import Cession, cessions
from reserving.engine.ledger import CLAIMS_AT_ONCE, EXACT, First, Ledger
from reserving.engine.projection import project, settled, spread_like, sum_by, yearly_means
from reserving.engine.scenarios import mean, scenarios
from reserving.engine.tally import Prices
from reserving.engine.together import ledgers, on_one_life
from reserving.model.cover import Cover
from reserving.model.rates import MEASURES, NOMINAL, YEARS, Economy
from reserving.model.streams import LONGEST, ONCE, Book, Streams, one_path
from survival.arrays import Floats, Ints

# So few claims' own years cost less to keep than to find again.
_FEW_CLAIMS = 800


@dataclass(frozen=True, eq=False)
class Ceded:
    """`by_layer` is (measure, claim, layer), and `by_year` is (measure, line, year). For each claim and layer: the
    `chance` that it is reached, and the median `time` given that it is. For each claim, the bound on the `error`.

    Claims that need scenarios, and all those of a small book, keep their `own_years`, as (measure, layer, year).
    """

    by_layer: Floats
    by_year: Floats
    chance: Floats
    time: Floats
    error: Floats
    own_years: dict[int, Floats] = field(default_factory=dict)

    @classmethod
    def nothing(cls, cover: Cover, lines: int) -> "Ceded":
        claims, by_year = len(cover.occurrence), np.zeros((len(MEASURES), lines, YEARS))
        by_layer = np.zeros((len(MEASURES), claims, cover.share.shape[1]))
        chance, time = np.full(by_layer.shape, np.nan)
        return cls(by_layer, by_year, chance, time, np.zeros(claims))

    @property
    def at_retention(self) -> tuple[Floats, Floats]:
        """Each claim's chance and time of reaching its first layer."""
        if not self.chance.size:
            return np.full(len(self.error), np.nan), np.full(len(self.error), np.nan)
        chance = np.fmax.reduce(self.chance, axis=1)
        return chance, np.fmin.reduce(np.where(self.chance == chance[:, None], self.time, np.nan), axis=1)

    @property
    def by_claim(self) -> Floats:
        return np.asarray(self.by_layer.sum(axis=2))

    def count_on(self, line: Ints, flows: Floats) -> None:
        """Add claims' cash flows, which are (measure, claim, year), each to its line."""
        lines, which = np.unique(line, return_inverse=True)
        self.by_year[:, lines] += (which == np.arange(len(lines))[:, None]).astype(float) @ flows

    def record(self, column: int, line: Ints, flows: Floats) -> None:
        """Count one layer's cash flows, which are (measure, claim, year), and keep them as each claim's own."""
        self.count_on(line[:, column], flows)
        if not self.own_years:
            self.own_years.update(enumerate(np.zeros((len(line), len(MEASURES), line.shape[1], YEARS))))
        for claim, own in self.own_years.items():
            own[:, column] = flows[:, claim]

    def include(self, claims: Ints, theirs: "Ceded") -> None:
        self.by_layer[:, claims] = theirs.by_layer
        self.by_year[:, : theirs.by_year.shape[1]] += theirs.by_year
        self.chance[claims], self.time[claims], self.error[claims] = theirs.chance, theirs.time, theirs.error
        self.own_years.update({int(claims[claim]): flows for claim, flows in theirs.own_years.items()})


def cede(
    book: Book, cover: Cover, reserve: Floats, decrements: Decrements, economy: Economy, line: Ints | None = None
) -> Ceded:
    """`reserve` is gross, as (measure, claim). For cash flows, give each (claim, layer) a `line` to be counted on."""
    ceded = Ceded.nothing(cover, _count(line))
    if not cover.share.size:
        return ceded
    count, covered = len(cover.share), np.isfinite(cover.retention)
    # Where every dollar still to pay is shared alike, the path does not matter.
    alike = (cover.share == 0) | (cover.exhaust == 0) | ((cover.attach == 0) & np.isinf(cover.exhaust))
    simple = one_path(book.streams, cover.occurrence[book.streams.claim], count) | alike.all(axis=1)
    simple &= np.bincount(cover.occurrence, np.isfinite(book.cap), count) == 0
    for claims, theirs in cover.parts(np.flatnonzero(covered & simple), CLAIMS_AT_ONCE):
        own = None if line is None else line[claims]
        ceded.include(claims, _on_one_path(book.take(claims), theirs, decrements, economy, own))
    left = covered & ~simple
    if np.count_nonzero(left) > 1:
        alone = (left & (np.bincount(cover.occurrence, minlength=count) == 1))[cover.occurrence]
        # Lumps make the search for a layer's edge long, for every claim that is sought with them.
        alone &= on_one_life(book) & (np.bincount(book.streams.claim, book.streams.every, len(book)) == 0)
        for claims, ledger, weights in ledgers(book, np.flatnonzero(alone), decrements, economy):
            theirs = cover.take(cover.occurrence[claims], np.arange(len(claims)))
            own = None if line is None else line[claims]
            ceded.include(claims, _on_own_exits(ledger, weights, theirs, reserve[:, claims], own))
        left[cover.occurrence[alone]] = False
    for claims, theirs in cover.parts(np.flatnonzero(left), 1):
        own = None if line is None else line[claims]
        ceded.include(claims, _on_scenarios(book.take(claims), theirs, reserve[:, claims], decrements, economy, own))
    return ceded


def _count(line: Ints | None) -> int:
    return 0 if line is None else int(line.max(initial=0)) + 1


def _on_one_path(book: Book, cover: Cover, decrements: Decrements, economy: Economy, line: Ints | None) -> Ceded:
    """What has been paid by any date is known, if payments still run. So a layer is a window in time."""
    ledger, streams = Ledger.of(book, Exits.never(), Prices(economy), EXACT), book.streams
    layers, ceded = cessions(ledger, cover), Ceded.nothing(cover, _count(line))
    example = np.zeros(len(cover.share), dtype=np.intp)
    example[cover.occurrence[streams.claim]] = np.arange(len(streams))

    def split(edge: First) -> tuple[Floats, Streams]:
        """When each claim passes an edge of a layer, and the part below the edge of a lump that straddles it."""
        time, reached = np.clip(edge.time[cover.occurrence], 0.0, LONGEST), np.isfinite(edge.time[cover.occurrence, 0])
        passing = streams.take(reached[streams.claim])
        by_then = amount_due(passing.within(0.0, time[passing.claim, 0]), economy)
        rest = (edge.paid[NOMINAL, :, 0] - np.bincount(passing.claim, by_then, len(book))) * reached
        claims = np.flatnonzero(np.abs(rest) > 1e-6)
        like, due = streams.take(example[cover.occurrence[claims]]), time[claims, 0]
        terms = {"life": like.life, "remarries": like.remarries, "settler": like.settler, "start": due, "end": due}
        terms["weds_until"] = like.weds_until
        return time[:, 0], Streams.of(len(claims), claim=claims, weight=rest[claims], every=ONCE, **terms)

    for layer in layers:
        (opens, below), (closes, within) = split(layer.below), split(layer.top)
        window = streams.within(opens[streams.claim] * (streams.every == 0), closes[streams.claim])
        # Lumps are counted from today, less those by the opening, just as `split` counts them.
        lumps = streams.take(streams.every > 0)
        before = Streams.join([lumps.within(0.0, opens[lumps.claim]), below])
        inside = Streams.join([window, within, replace(before, weight=-before.weight)])
        share = layer.share * ((layer.top.time > layer.below.time)[cover.occurrence] | (layer.ceded[NOMINAL] != 0))
        inside = replace(inside, weight=inside.weight * share[inside.claim, 0])
        inside = inside.take((inside.weight != 0) & (inside.end >= inside.start))
        if line is not None and len(book) <= _FEW_CLAIMS:
            values = expected(inside, decrements, economy, inside.claim, len(book))
            ceded.record(layer.column, line, values.flows)
        else:
            own = None if line is None else line[inside.claim, layer.column]
            values = expected(inside, decrements, economy, own, _count(line))
            ceded.by_year[:] += values.flows
        ceded.by_layer[..., layer.column] = sum_by(values.totals, inside.claim, len(book))

        time, attach = layer.below.time, cover.attach[:, layer.column]
        chance = np.where(cover.share[:, layer.column] > 0, attach == 0, np.nan)
        if (reached := np.flatnonzero(np.isfinite(time[:, 0]) & (chance == 0))).size:
            like = streams.take(example[reached])
            chance[reached] = decrements.status(like).chance(time[reached])[:, 0]
            if decrements.settlement is not None:
                chance[reached] *= np.exp(-decrements.settlement.take(like.settler).hazard(time[reached]))[:, 0]
        ceded.chance[:, layer.column] = chance[cover.occurrence]
        ceded.time[:, layer.column] = np.where(chance > 0, time[:, 0], np.nan)[cover.occurrence]
    return ceded


def _on_own_exits(ledger: Ledger, weights: Floats, cover: Cover, gross: Floats, line: Ints | None) -> Ceded:
    """Claims that are each an occurrence, with their own `weights` as (claim, path)."""
    ceded, layers = Ceded.nothing(cover, _count(line)), cessions(ledger, cover)
    for layer in layers:
        ceded.by_layer[..., layer.column] = mean(layer.ceded, weights)
        reaching = _reaching(layer.below.time, weights, cover.attach[:, layer.column])
        ceded.chance[:, layer.column], ceded.time[:, layer.column] = np.where(layer.share.T > 0, reaching, np.nan)
    ceded.by_layer[:] = spread_like(ceded.by_layer, np.minimum(ceded.by_claim, gross))
    if line is not None:
        for layer in layers:
            flows = spread_like(_yearly(ledger, weights, layer), ceded.by_layer[..., layer.column])
            ceded.record(layer.column, line, flows)
    return ceded


def _on_scenarios(
    book: Book, cover: Cover, gross: Floats, decrements: Decrements, economy: Economy, line: Ints | None
) -> Ceded:
    """One occurrence, whose claims' exact values are `gross`."""

    def worth(paid: Floats) -> Floats:
        ceded: Floats = cover.share[0] @ (np.clip(paid, cover.attach.T, cover.exhaust.T) - cover.attach.T)
        return ceded

    settlement = decrements.settlement if len(decrements.settlers(book.streams)) else None
    if settlement is not None:
        gross = project(book, replace(decrements, settlement=settlement.held), economy).reserve
    few, enough = scenarios(book, decrements, economy, worth, gross.sum(axis=1))
    ceded, paid, times, by_year = Ceded.nothing(cover, _count(line)), np.zeros(gross.shape), [], line is not None
    patterns = np.zeros((*ceded.by_layer.shape, YEARS * (by_year or settlement is not None)))
    for ledger, weights in enough:
        layers = cessions(ledger, cover)
        paid += [mean(ledger.total(measure), weights) for measure in MEASURES]
        times.append([np.broadcast_to(layer.below.time[0], weights.shape) for layer in layers])
        for layer in layers:
            ceded.by_layer[..., layer.column] += mean(layer.ceded, weights)
            if patterns.size and few is enough:
                patterns[:, :, layer.column] += _yearly(ledger, weights, layer)
    # The small set serves for the pattern of the years, unless it misses a remote layer.
    for paths in (few, enough) if patterns.size and few is not enough else ():
        missing = ceded.by_layer.any(axis=(0, 1)) & ~patterns.any(axis=(0, 1, 3))
        for ledger, weights in paths if missing.any() else ():
            for layer in cessions(ledger, replace(cover, share=cover.share * missing)):
                patterns[:, :, layer.column] += _yearly(ledger, weights, layer)

    # Each claim's part goes by its exact gross, so that none cedes more than it pays.
    parts = ceded.by_layer * np.divide(gross, paid, out=np.zeros(gross.shape), where=paid > 0)[..., None]
    parts = spread_like(parts.swapaxes(1, 2), ceded.by_layer.sum(axis=1)).swapaxes(1, 2)
    ceded.by_layer[:] = spread_like(parts, np.minimum(parts.sum(axis=2), gross))
    for column in range(patterns.shape[2] * bool(patterns.size)):
        own = patterns[:, :, column]
        own = np.where(own.sum(axis=2, keepdims=True) > 0, own, own.sum(axis=1, keepdims=True))
        flows = spread_like(own, ceded.by_layer[..., column])
        if settlement is not None:
            flows = settled(flows, book, decrements, economy)
            ceded.by_layer[NOMINAL, :, column] = flows[NOMINAL].sum(axis=1)
        if line is not None:
            ceded.record(column, line, flows)

    for band, time in zip(cover.layers(), np.hstack(times), strict=True):
        weights = enough.weights
        if settlement is not None and len(settlers := np.unique(book.settlers[book.streams.claim])) == 1:
            weights = weights * np.exp(-settlement.cost * settlement.take(settlers).hazard(time[None])[0])
        ceded.chance[:, band.column], ceded.time[:, band.column] = _reaching(time[None], weights[None], band.attach)
    ceded.error[:] = enough.error
    return ceded


def _reaching(time: Floats, weights: Floats, attach: Floats) -> tuple[Floats, Floats]:
    """For each row of paths, the chance of a finite time and its median. A layer that attaches at 0 is reached now."""
    weights = weights * np.isfinite(time)
    paths = np.flatnonzero(weights.any(axis=0)) if weights.any() else np.arange(1)
    time, weights = np.broadcast_to(time, weights.shape)[:, paths], weights[:, paths]
    order, rows = np.argsort(time, axis=1), np.arange(len(time))
    so_far = np.cumsum(weights[rows[:, None], order], axis=1)
    middle = order[rows, np.argmax(so_far >= so_far[:, -1:] / 2, axis=1)]
    chance = np.minimum(so_far[:, -1], 1.0)  # weights that favour long lives add up to 1 only roughly
    median = np.where(chance > 0, time[rows, middle], np.nan)
    return np.where(attach > 0, chance, 1.0), np.where(attach > 0, median, 0.0)


def _yearly(ledger: Ledger, weights: Floats, layer: Cession) -> Floats:
    """A layer's cash flows, as (measure, claim, year), from the paths that reach it and the years in which they do."""
    reached = np.isfinite(layer.below.time) & (weights > 0)
    if not (paths := np.flatnonzero(reached.any(axis=0))).size:
        return np.zeros((len(MEASURES), ledger.claims, YEARS))
    opens, closes = (np.broadcast_to(edge.time, reached.shape)[reached] for edge in (layer.below, layer.top))
    part, margin = partial(layer.ceded_of, paths=paths), ledger.tolerance
    return yearly_means(ledger.on(paths), weights[..., paths], part, opens.min() - margin, closes.max() + margin)
