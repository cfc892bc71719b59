"""A shortcut for scenarios: a claim's indemnity or medical is valued again only if something that it rests on moved.

A test holds the result equal to that of valuing the whole book again.
"""

from dataclasses import dataclass

import numpy as np

from reserving.engine.decrements import LIVES_AT_ONCE, Decrements
from reserving.engine.groups import numbered
from reserving.engine.projection import project
from reserving.model.rates import Economy
from reserving.model.streams import INDEMNITY, LINES, Book
from survival.arrays import Flags, Floats
from survival.tables.curves import Curves


@dataclass(frozen=True, eq=False)
class Valued:
    """A book, what it was valued on, and its values as (line, measure, claim)."""

    book: Book
    decrements: Decrements
    economy: Economy
    by_claim: Floats

    def again(self, book: Book, decrements: Decrements, economy: Economy) -> Floats:
        """The total reserve of the same claims on other terms, by measure."""
        moved, streams = self._moved(book, decrements, economy), book.streams
        part = Book(streams.take(moved[streams.line, streams.claim]), np.where(moved[INDEMNITY], book.cap, np.inf))
        by_claim = np.where(moved[:, None], project(part, decrements, economy).by_claim, self.by_claim)
        return np.asarray(by_claim.sum(axis=0).sum(axis=1))

    def _moved(self, book: Book, decrements: Decrements, economy: Economy) -> Flags:
        """As (line, claim). In any doubt, all."""
        old, new = self.book.streams, book.streams
        lives = _moved_lives(self.decrements, decrements)
        alike = (len(old), len(self.book), len(self.economy.indexes)) == (len(new), len(book), len(economy.indexes))
        if lives is None or not alike or economy.interest != self.economy.interest:
            return np.ones((len(LINES), len(book)), dtype=bool)
        prices = np.array([one != other for one, other in zip(self.economy.indexes, economy.indexes, strict=True)])
        lives = np.append(lives, False)  # for NOBODY
        differs = lives[new.life] | lives[new.after] | prices[new.index]
        for before, after in zip(vars(old).values(), vars(new).values(), strict=True):
            differs |= before != after
        moved = np.zeros((len(LINES), len(book)), dtype=bool)
        for streams in (old, new):
            moved[streams.line[differs], streams.claim[differs]] = True
        moved[INDEMNITY] |= book.cap != self.book.cap
        return moved


def _moved_lives(old: Decrements, new: Decrements) -> Flags | None:
    """The payees whose chances of exit differ; None if that is hard to tell."""
    one, other = old.curves, new.curves
    if not (isinstance(one, Curves) and isinstance(other, Curves) and len(one.age) == len(other.age)):
        return None
    if old.settlement is not None or new.settlement is not None or old.remarriage is not new.remarriage:
        return None
    pair, example = numbered(one.row, other.row)
    if len(example) > LIVES_AT_ONCE:
        return None
    forces = (one.forces[one.row[example]] != other.forces[other.row[example]]).any(axis=1)
    widowed = (old.widowed_for != new.widowed_for) & ~(np.isnan(old.widowed_for) & np.isnan(new.widowed_for))
    return np.asarray(forces[pair] | (one.age != other.age) | widowed)
