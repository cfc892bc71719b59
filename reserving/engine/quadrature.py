"""Exits that stand for all that can happen to one life, by Gaussian quadrature. Arrays have a row a claim."""

import numpy as np

from reserving.engine.decrements import Decrements, Exits, exit_nodes
from reserving.engine.ledger import time_to_cap
from reserving.engine.schedule import anniversaries, edges_between
from reserving.model.streams import INDEMNITY, NOBODY, Book, Streams
from survival.arrays import Floats, Ints
from survival.tables.curves import MAX_AGE


def exit_matters_until(book: Book, life: Ints, decrements: Decrements) -> Floats:
    """For each claim, the time after which the exit of its `life` changes nothing: its last end, or its cap."""
    streams, until = book.streams, np.zeros(len(book))
    np.maximum.at(until, streams.claim, streams.end)
    outlasts_cap = np.bincount(streams.claim, (streams.line != INDEMNITY) | (streams.after != NOBODY), len(book)) > 0
    if (capped := np.flatnonzero(np.isfinite(book.cap) & ~outlasts_cap)).size:
        until[capped] = np.minimum(until[capped], time_to_cap(book.take(capped)))
    return np.minimum(until, MAX_AGE - decrements.curves.age[life])


def weighted_exits(book: Book, life: Ints, until: Floats, decrements: Decrements) -> tuple[Exits, Floats]:
    """Each claim's `life`: its deaths before `until`, its lasting that long, and its remarriages; and their chances.

    The streams are in order of claim. A settlement counts as a death.
    """
    streams, count = book.streams, len(book)
    today, weds_until = np.zeros(count), np.zeros(count)
    np.maximum.at(weds_until, streams.claim, np.where(streams.remarries, streams.weds_until, 0.0))
    weds = weds_until > 0
    status = decrements.status(Streams.of(count, life=life, remarries=weds, weds_until=weds_until))
    held = decrements.settlement and decrements.settlement.take(book.settlers).held

    # The cuts fall wherever a force changes, or what a lifetime costs bends or jumps. A dowry jumps at each COLA.
    first_step = streams.first_step[np.searchsorted(streams.claim, np.arange(count))] * weds
    yearly = [today, today + 0.5, *status.anniversaries, first_step, *([-held.curves.age] if held else [])]
    bends = [_dates(streams, count), *(times[:, None] for times in status.turns)]
    cuts = _distinct(edges_between(today, until, [*bends, *(anniversaries(day, today, until) for day in yearly)]))
    middle = (cuts[:, 1:] + cuts[:, :-1]) / 2
    death_force, wedding_force = status.forces(middle)
    force = death_force + wedding_force + (held.force(middle) if held else 0.0)

    times, chances, outlives = exit_nodes(cuts, force)
    by_wedding = chances * np.repeat(wedding_force / np.maximum(force, 1e-300), chances.shape[1] // force.shape[1], 1)
    wed = by_wedding.any(axis=0)
    never = np.full((count, times.shape[1] + 1), np.inf)
    death = np.column_stack([times, np.repeat(status.longest[:, None], 1 + wed.sum(), axis=1)])
    weights = np.column_stack([chances - by_wedding, outlives, by_wedding[:, wed]])
    return Exits(life, death, np.column_stack([never, times[:, wed]])), weights


def _dates(streams: Streams, claims: int) -> Floats:
    """When each claim's streams start and end, and its lumps fall due."""
    upright, cycles = streams.upright(), MAX_AGE / streams.every[streams.every > 0].min(initial=np.inf)
    due = np.minimum(upright.start + upright.every * np.arange(cycles + 1), np.maximum(upright.start, upright.end))
    place = np.arange(len(streams)) - np.searchsorted(streams.claim, streams.claim)
    dates = np.zeros((claims, place.max() + 1, due.shape[1] + 1))
    dates[streams.claim, place] = np.column_stack([due, streams.end])
    return dates.reshape(claims, -1)


def _distinct(cuts: Floats) -> Floats:
    """Each row's cuts without repeats, but for its last, which fills out the row."""
    repeats = np.diff(cuts, prepend=-1.0) == 0
    return np.sort(np.where(repeats, cuts[:, -1:], cuts))[:, : (~repeats).sum(axis=1).max() + 1]
