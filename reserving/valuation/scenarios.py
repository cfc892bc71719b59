"""Expected values of what depends on the whole path, over a fixed set of weighted lifetimes.

One life takes Gaussian quadrature. Several take Sobol points, in eight shifted copies whose
spread gives the error. Nothing here is random: every run gives the same figures.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from reserving.benefits.ledger import Exits
from reserving.benefits.streams import Streams
from reserving.valuation.decrements import Decrements, exit_nodes, lives_of
from survival.arrays import Floats
from survival.lives import MAX_AGE

_COPIES = 8
_SIZES = (256, 1024, 4096, 16384)
# Points are added until three standard errors are within this share of the value.
_AIM = 0.001


@dataclass(frozen=True, eq=False)
class Scenarios:
    exits: Exits
    weights: Floats
    copies: int = 1

    def mean(self, values: Floats) -> Floats:
        mean: Floats = np.broadcast_to(values, (*values.shape[:-1], len(self.weights))) @ self.weights
        return mean

    def error(self, values: Floats, control: Floats) -> float:
        """Three standard errors of mean(values) / mean(control), as a share of it."""
        if self.copies == 1:
            return 0.0
        tops, bottoms = ((part * self.weights).reshape(self.copies, -1).sum(axis=1) for part in (values, control))
        ratios = tops / np.maximum(bottoms, 1e-300)
        return float(3 * ratios.std(ddof=1) / np.sqrt(self.copies) / ratios.mean()) if ratios.any() else 0.0


def refined(
    streams: Streams, decrements: Decrements, measure: Callable[[Scenarios], tuple[Floats, Floats]]
) -> tuple[Scenarios, Scenarios, float]:
    """A small set of scenarios, one large enough for the ratio that `measure` gives, and its error."""
    first = scenarios = _scenarios(streams, decrements, _SIZES[0])
    error = first.error(*measure(first)) if first.copies > 1 else 0.0
    for size in _SIZES[1:]:
        if first.copies == 1 or 0 < error <= _AIM or (error == 0 and size > _SIZES[2]):
            break
        scenarios = _scenarios(streams, decrements, size)
        error = scenarios.error(*measure(scenarios))
    return first, scenarios, error


def _scenarios(streams: Streams, decrements: Decrements, size: int) -> Scenarios:
    lives = lives_of(streams)
    if not len(lives):
        return Scenarios(Exits.never(), np.ones(1))
    if len(lives) == 1:
        return _one_life(streams, decrements, int(lives[0]))
    # Dimensions go by age, not by row, so that the order of the file changes nothing.
    rank = np.argsort(np.argsort(-decrements.curves.age[lives], kind="stable"))
    widow = np.isin(lives, streams.life[streams.remarries])
    points = _sobol(len(lives) + int(widow.sum()), size)
    # High layers are reached by long lives, so those get more than their share of the points.
    even = points[rank]
    tilt = 0.8 if len(lives) <= 3 else 0.4
    weights = np.prod(1 - tilt + 3 * tilt * even**2, axis=0)
    wedding = np.ones(even.shape)
    wedding[widow] = points[len(lives) + np.argsort(np.argsort(rank[widow]))]
    exits = decrements.exits(
        streams, lives, -np.log(even * (1 - tilt + tilt * even**2)), -np.log1p(-wedding * (1 - 1e-16))
    )
    return Scenarios(exits, weights / weights.sum(), _COPIES)


@lru_cache(maxsize=16)
def _sobol(dimensions: int, size: int) -> Floats:
    from scipy.stats import qmc

    digits = (qmc.Sobol(dimensions, scramble=False).random(size).T * 2**30).astype(np.uint64)
    shifts = np.random.PCG64(1993).random_raw((dimensions, _COPIES, 1)) >> np.uint64(34)
    points: Floats = ((digits[:, None, :] ^ shifts).reshape(dimensions, -1) + 0.5) / 2**30
    return points


def _one_life(streams: Streams, decrements: Decrements, life: int) -> Scenarios:
    age, widowed_for, weds = (decrements.curves.age[life], decrements.widowed_for[life], bool(streams.remarries.any()))
    until = min(MAX_AGE - age, float(streams.end.max()))
    cuts = decrements.yearly(life, [0.0, 0.5, *([-widowed_for, float(streams.first_step[0])] if weds else [])], until)
    edges = np.concatenate([streams.start, streams.end])
    cuts = np.union1d(cuts, edges[edges < until])
    middles = (cuts[1:] + cuts[:-1]) / 2
    wedding_force = (
        decrements.remarriage.force(np.array(age - widowed_for), middles + widowed_for) if weds else 0 * middles
    )
    force = decrements.death_force(life, middles) + wedding_force
    times, chances, outlives = exit_nodes(cuts, force)
    by_wedding = chances * (wedding_force / np.maximum(force, 1e-300))[:, None]
    wed, never = by_wedding > 0, np.full(times.size + 1, np.inf)
    death = np.concatenate([times.ravel(), [MAX_AGE - age], never[: wed.sum()]])
    weights = np.concatenate([(chances - by_wedding).ravel(), [outlives], by_wedding[wed]])
    return Scenarios(Exits(np.array([life]), death[None], np.concatenate([never, times[wed]])[None]), weights)
