"""Weighted lifetimes that stand for all that can happen, for what depends on the whole path.

One life takes Gaussian quadrature. Several take Sobol points, in eight shifted copies whose
spread gives the error. Nothing here is random: every run gives the same figures.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

import numpy as np

from reserving.engine.decrements import Decrements, Exits, lives_of
from reserving.engine.ledger import CLOSE, ROUGH, Ledger
from reserving.engine.quadrature import exit_matters_until, weighted_exits
from reserving.engine.sobol import COPIES, DIGITS, FEW_DIMENSIONS, shifted_points
from reserving.engine.tally import Prices
from reserving.model.rates import MEASURES, NOMINAL, Economy
from reserving.model.streams import NOBODY, Book, Streams
from survival.arrays import Flags, Floats, Ints
from survival.tables.curves import MAX_AGE

# Points in each copy.
_FEWEST, _USUAL_MOST, _MOST = 256, 16_384, 65_536
# Points are added until three standard errors are within this share of the value.
_AIM = 0.001
# The copies of this few lives err against each other, so their spread overstates the error several times.
_FEW_LIVES, _AIM_OF_FEW = FEW_DIMENSIONS // 2, 0.002
# More than the usual most are slow, and are used only to get under this.
STATED_ERROR = 0.005
_PILOTS = 3
# A layer that fewer of the paths reach is remote.
_REMOTE = 0.1
# Lives times paths in one ledger.
_AT_ONCE = 500_000


@dataclass(frozen=True, eq=False)
class Scenarios:
    """A ledger for each batch of the paths, and the weights of all the paths. `error` is three standard errors
    of the value that they were chosen for, as a share of it."""

    ledger_of: Callable[[int], Ledger]
    batches: int
    weights: Floats
    error: float = 0.0

    def __iter__(self) -> Iterator[tuple[Ledger, Floats]]:
        for batch, weights in enumerate(np.array_split(self.weights, self.batches)):
            yield self.ledger_of(batch), weights


def mean(values: Floats, weights: Floats) -> Floats:
    """Over the last axis, which is the path. The `weights` may have a row for each claim."""
    if values.shape[-1] == 1:
        return np.asarray(values[..., 0] * weights.sum(axis=-1))
    return np.asarray(values @ weights if weights.ndim == 1 else np.vecdot(values, weights))


def scenarios(
    book: Book, decrements: Decrements, economy: Economy, worth: Callable[[Floats], Floats], gross: Floats | None = None
) -> tuple[Scenarios, Scenarios]:
    """A small set of scenarios, and one large enough for the mean `worth` of all that the book pays.

    `gross` is the book's exact value by measure, if it is known. The weights are then tilted just enough to
    give it back, which takes out much of the error. Claims that settle pay their `held` payments.
    """
    streams, prices = book.streams, Prices(economy)
    lives, settlers = lives_of(streams), decrements.settlers(streams)
    # A settlement that stops just what the one life's death does is more of the same.
    like_death = len(settlers) == len(lives) == 1 and np.array_equal(streams.settler == NOBODY, streams.life == NOBODY)
    if len(lives) < 2 and (like_death or not len(settlers)) and not outlasts_wedding(streams, len(book)).any():
        exits, weights = _one_life(book, decrements, lives) if len(lives) else (Exits.never(), np.ones(1))
        ledger = Ledger.of(book, exits, prices, CLOSE)
        exact = Scenarios(lambda _: ledger, 1, weights)
        return exact, exact

    risks = len(lives) + len(settlers)
    # A rough search errs far less than the sampling does, unless it must share an edge among claims or place a lump.
    tolerance = ROUGH if len(book) == 1 and not streams.every.any() else CLOSE

    def sampled(stretch: Floats, size: int, controlled: bool) -> tuple[Scenarios, Floats]:
        draws = _Draws(streams, decrements, lives, settlers, stretch, size)
        batches = np.array_split(np.arange(COPIES * size), 1 + risks * COPIES * size // _AT_ONCE)

        @lru_cache(maxsize=1)
        def along(batch: int) -> tuple[Ledger, Floats]:
            exits, weights = draws.along(batches[batch])
            return Ledger.of(book, exits, prices, tolerance), weights

        parts = [(_totals(along(batch)[0], len(paths)), along(batch)[1]) for batch, paths in enumerate(batches)]
        totals, weights = (np.concatenate(part, axis=-1) for part in zip(*parts, strict=True))
        values = worth(totals[NOMINAL])
        weights, residuals = _controlled(weights, values, totals, gross) if controlled else (weights, values)
        by_copy = (residuals * weights).reshape(COPIES, -1).sum(axis=1)
        error = 3 * by_copy.std(ddof=1) * np.sqrt(COPIES) / (values @ weights) if values.any() else 0.0
        return Scenarios(lambda batch: along(batch)[0], len(batches), weights, float(error)), values

    # A high layer is reached by long lives. Pilot runs find whose, and those lives are then drawn longer.
    least = 1 + min(0.25, 0.75 / risks)
    stretch, remote = np.full(risks, least), False
    few, values = sampled(stretch, _FEWEST, controlled=True)
    for _ in range(_PILOTS):
        if np.count_nonzero(values) > _REMOTE * len(values):
            break
        if values.any():
            hazard = _Draws(streams, decrements, lives, settlers, stretch, _FEWEST).hazards(np.arange(len(values)))
            needed = hazard @ (values * few.weights) / (values @ few.weights)
            # With many lives, the differences among them are mostly noise.
            stretch = np.maximum(needed if risks <= 8 else np.full(risks, needed.mean()), least)
        else:
            stretch = stretch * (1 + 2 / np.sqrt(max(risks / 3, 1)))
        (few, values), remote = sampled(stretch, _FEWEST, controlled=False), True
    enough, size, aim = few, _FEWEST, _AIM_OF_FEW if risks <= _FEW_LIVES else _AIM
    while size < _MOST and enough.error > (aim if size < _USUAL_MOST else STATED_ERROR):
        # The error falls about as fast as the points grow.
        wanted = size * 2 ** int(np.ceil(np.log2(enough.error / aim)))
        size = min(wanted, _USUAL_MOST if size < _USUAL_MOST else _MOST)
        enough = sampled(stretch, size, controlled=not remote)[0]
    return few, enough


def outlasts_wedding(streams: Streams, claims: int) -> Flags:
    """The claims in which a spouse's death matters even long after her remarriage, so that she has two exits."""
    weds_until = np.where(streams.remarries, streams.weds_until, 0.0)
    mortal, latest, earliest = streams.life != NOBODY, np.zeros(claims), np.full(claims, np.inf)
    np.maximum.at(latest, streams.claim[mortal], weds_until[mortal])
    np.minimum.at(earliest, streams.claim[mortal], weds_until[mortal])
    return earliest < latest


def even_exits(streams: Streams, decrements: Decrements, paths: int = 16_384) -> Exits:
    """Lifetimes that are all equally likely, with no settlement."""
    lives = lives_of(streams)
    if not len(lives):
        return Exits.never()
    draws = _Draws(streams, decrements, lives, lives[:0], np.ones(len(lives)), paths // COPIES)
    return draws.along(np.arange(paths))[0]


def _totals(ledger: Ledger, paths: int) -> Floats:
    return np.array([np.broadcast_to(ledger.total(measure).sum(axis=0), paths) for measure in MEASURES])


def _controlled(weights: Floats, values: Floats, totals: Floats, gross: Floats | None) -> tuple[Floats, Floats]:
    """Weights that add up to 1 and give the `totals` the mean `gross`; and what those leave unexplained of `values`."""
    weights = weights / weights.sum()
    values = values - values @ weights
    if gross is None or not gross.all():
        return weights, values
    means = totals @ weights
    departures = (totals - means[:, None]) / gross[:, None]
    spread = (departures * weights) @ departures.T
    if spread.max() < 1e-16:
        return weights, values
    slopes = np.linalg.pinv(spread, 1e-9, hermitian=True) @ departures
    tilted = np.maximum(weights * (1 + (1 - means / gross) @ slopes), 0.0)
    return tilted / tilted.sum(), values - (departures @ (weights * values)) @ slopes


@dataclass(frozen=True, eq=False)
class _Draws:
    """Each life, then each settler's claim, lasts for `stretch` times the usual hazard. The weights undo that."""

    streams: Streams
    decrements: Decrements
    lives: Ints
    settlers: Ints
    stretch: Floats
    size: int

    def _uniform(self, dimensions: Ints, paths: Ints) -> Floats:
        digits, shifts = shifted_points(2 * len(self.stretch), self.size)
        copy, point = np.divmod(paths, self.size)
        points: Floats = (
            (digits[dimensions].take(point, axis=1) ^ shifts[dimensions].take(copy, axis=1)) + 0.5
        ) / 2**DIGITS
        return points

    @cached_property
    def _rank(self) -> Ints:
        """Dimensions go by age, not by row, so that the order of the file changes nothing."""
        age = self.decrements.curves.age
        return np.argsort(np.argsort(np.append(-age[self.lives], MAX_AGE - age[self.settlers]), kind="stable"))

    def hazards(self, paths: Ints) -> Floats:
        return -np.log(self._uniform(self._rank, paths)) * self.stretch[:, None]

    def along(self, paths: Ints) -> tuple[Exits, Floats]:
        """The exits on some of the paths, and their weights."""
        hazard, widow = self.hazards(paths), np.isin(self.lives, self.streams.life[self.streams.remarries])
        weights = np.exp(np.log(self.stretch).sum() + (1 / self.stretch - 1) @ hazard) / (COPIES * self.size)
        wedding_hazard = np.ones((len(self.lives), len(paths) if widow.any() else 1))
        if widow.any():
            uniform = self._uniform(len(hazard) + np.argsort(np.argsort(self._rank[: len(widow)][widow])), paths)
            wedding_hazard[widow] = -np.log(uniform)
        exits = self.decrements.exits(self.streams, self.lives, hazard[: len(widow)], wedding_hazard)
        if len(self.settlers) and (settlement := self.decrements.settlement):
            ended = settlement.take(self.settlers).held.time_to(hazard[len(widow) :])
            exits = replace(exits, settlers=self.settlers, settlement=ended)
        return exits, weights


def _one_life(book: Book, decrements: Decrements, lives: Ints) -> tuple[Exits, Floats]:
    streams, until = book.streams, exit_matters_until(book, lives, decrements).max(keepdims=True)
    as_one_claim = Book(replace(streams, claim=0 * streams.claim), np.array([np.inf]))
    exits, weights = weighted_exits(as_one_claim, lives, until, decrements)
    return exits, weights[0]
