"""A shortcut for many claims under caps or layers: those that wait on one life are summed over its exits together.

Tests hold the result equal to that of each claim's own scenarios.
"""

from collections.abc import Iterator

import numpy as np

from reserving.engine.decrements import Decrements
from reserving.engine.ledger import CLOSE, Ledger
from reserving.engine.quadrature import exit_matters_until, weighted_exits
from reserving.engine.scenarios import outlasts_wedding
from reserving.engine.tally import Prices
from reserving.model.rates import Economy
from reserving.model.streams import NOBODY, Book, Streams
from survival.arrays import Flags, Floats, Ints

# Claims times years of exits in one ledger.
_AT_ONCE = 300


def on_one_life(book: Book) -> Flags:
    """The claims that the shortcut can value."""
    streams = book.streams
    life = _life_of(streams, len(book))
    awkward = (streams.life != NOBODY) & (streams.life != life[streams.claim])
    awkward |= (streams.after != NOBODY) | (streams.settler != NOBODY)
    plain: Flags = (life != NOBODY) & (np.bincount(streams.claim, awkward, len(book)) == 0)
    return plain & ~outlasts_wedding(streams, len(book))


def ledgers(
    book: Book, claims: Ints, decrements: Decrements, economy: Economy
) -> Iterator[tuple[Ints, Ledger, Floats]]:
    """The claims in batches, each with its ledger and the weights, as (claim, path)."""
    if not claims.size:
        return
    book = book.take(claims)
    life = _life_of(book.streams, len(book))
    until = exit_matters_until(book, life, decrements)
    # Those who may remarry need twice the paths, and streams are quickest to add up if each claim has one of a kind.
    weds, stepped, streams = (
        np.bincount(book.streams.claim, each) for each in (book.streams.remarries, book.streams.stepped, None)
    )
    kind = np.where(streams == 1, stepped, 2) + 3 * (weds > 0)
    order = np.lexsort((until, kind))
    full = np.diff(np.cumsum(until[order] + 1) // _AT_ONCE) != 0
    for batch in np.split(order, np.flatnonzero(full | (np.diff(kind[order]) != 0)) + 1):
        batch = batch[np.argsort(life[batch])]
        part = book.take(batch)
        exits, weights = weighted_exits(part, life[batch], until[batch], decrements)
        yield claims[batch], Ledger.of(part, exits, Prices(economy), CLOSE), weights


def _life_of(streams: Streams, claims: int) -> Ints:
    life = np.full(claims, NOBODY)
    np.maximum.at(life, streams.claim, streams.life)
    return life
