"""Excess cover: its layers, and how much of each the past payments leave."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import date
from typing import Any, NamedTuple, Self

import numpy as np

from reserving.model.rate_terms import pairs_of
from reserving.model.units import checked_number, percent
from survival.arrays import Floats, Ints
from survival.tables.curves import repeated

TREATMENTS = ("excluded", "included", "pro_rata")
EXCLUDED, INCLUDED, PRO_RATA = range(3)


@dataclass(frozen=True)
class Layer:
    """`share` of the `limit` dollars above `retention`, for injuries in the years given, or else between the dates.
    No limit is unlimited. The carrier is to be told of a claim at the share `notify_at` of the retention."""

    first_year: int | None
    last_year: int | None
    retention: float
    limit: float | None = None
    share: float = 1.0
    start_date: date | None = None
    end_date: date | None = None
    name: str = ""
    carrier: str = ""
    expense: str = "excluded"
    notify_at: float | None = None

    @property
    def title(self) -> str:
        return self.name or layer_title(self.retention, self.limit or np.inf)

    @property
    def period(self) -> str:
        if self.start_date is None:
            return f"{self.first_year} to {self.last_year}"
        return f"{self.start_date} to {self.end_date or 'date'}"

    def to_dict(self) -> dict[str, Any]:
        return {name: str(value) if isinstance(value, date) else value for name, value in vars(self).items()}

    def __str__(self) -> str:
        width = "all" if self.limit is None else f"${self.limit:,.0f}"
        terms = f"{self.period}: {percent(self.share)} of {width} above ${self.retention:,.0f}"
        expense = f"expense {self.expense.replace('_', ' ')}" if self.expense != "excluded" else ""
        return ", ".join(filter(None, (terms, expense, self.name, self.carrier)))


def layer_title(retention: float, width: float) -> str:
    return f"{f'${width:,.0f}' if np.isfinite(width) else 'Unlimited'} above ${retention:,.0f}"


class WrittenOff(NamedTuple):
    """The part of a carrier's shares that will not be collected."""

    carrier: str
    part: float

    def __str__(self) -> str:
        return f"{percent(self.part)} of {self.carrier}'s shares"


def checked_write_offs(given: Any, name: str) -> tuple[WrittenOff, ...]:
    """A carrier's name, a list of them, or a mapping to the parts that are written off."""
    if given is None or (isinstance(given, dict) and not given):
        return ()
    listed = [given] if isinstance(given, str) and "=" not in given else given
    if isinstance(listed, list | tuple) and all(isinstance(each, str | WrittenOff) for each in listed):
        pairs = [(each, 1.0) if isinstance(each, str) else each for each in listed]
    else:
        pairs = pairs_of(given, name, '["Old Re"] or {"Weak Re": "40%"}')
    return tuple(WrittenOff(str(carrier).strip(), checked_number(part, name, 0, 1)) for carrier, part in pairs)


class Band(NamedTuple):
    """One `column` of a cover's tables."""

    column: int
    share: Floats
    attach: Floats
    exhaust: Floats


@dataclass(frozen=True, eq=False)
class Cover:
    """`occurrence` numbers each claim's occurrence. The tables have a row an occurrence and a column a
    layer: `share` of its future payments between `attach` and `exhaust` is ceded."""

    occurrence: Ints
    attach: Floats
    exhaust: Floats
    share: Floats

    def take(self, rows: Ints | slice, occurrence: Ints) -> Self:
        """Some occurrences, for claims whose `occurrence` is numbered among those."""
        tables = {name: table[rows] for name, table in vars(self).items() if getattr(table, "ndim", 0) == 2}
        return replace(self, occurrence=occurrence, **tables)

    def parts(self, occurrences: Ints, size: int) -> Iterator[tuple[Ints, Self]]:
        """These occurrences, `size` at a time: their claims in order of occurrence, and their cover numbered anew."""
        if not len(occurrences):
            return
        order = np.argsort(self.occurrence, kind="stable")
        bounds = np.searchsorted(self.occurrence[order], np.arange(len(self.share) + 1))
        for some in (occurrences[first : first + size] for first in range(0, len(occurrences), size)):
            number, place = repeated(bounds[some + 1] - bounds[some])
            yield order[bounds[some][number] + place], self.take(some, number)

    def layers(self) -> list[Band]:
        """Each layer that any occurrence has."""
        used = np.flatnonzero(self.share.any(axis=0)).tolist()
        return [Band(at, self.share[:, at], self.attach[:, at], self.exhaust[:, at]) for at in used]

    @property
    def retention(self) -> Floats:
        """What each occurrence has still to pay before anything is ceded; infinite without cover."""
        lowest: Floats = np.where(self.share > 0, self.attach, np.inf).min(axis=1, initial=np.inf)
        return lowest


@dataclass(frozen=True, eq=False)
class Tower(Cover):
    """Cover with its treaties' own terms, in more such tables. Future expense is `load` times loss, and any items.

    A layer is `width` dollars above `bottom`. It is the schedule's row `treaty` (one past the last for a claim's own
    terms), in the `treaty_year`. Only the `collectible` part of its share will be paid. `paid` loss and
    `paid_expense` to date have one column.
    """

    bottom: Floats
    width: Floats
    expense: Ints
    treaty: Ints
    treaty_year: Floats
    collectible: Floats
    paid: Floats
    paid_expense: Floats
    load: float

    @classmethod
    def none(cls, claims: int) -> Self:
        figures, codes = np.empty((claims, 0)), np.empty((claims, 0), dtype=np.intp)
        return cls(np.arange(claims), *[figures] * 5, codes, codes, *[figures] * 4, 0.0)  # type: ignore[arg-type,call-arg]

    def after_paying(self, paid: Floats, paid_expense: Floats) -> Self:
        """With these amounts to date. Where expense counts, each dollar of loss to come brings its load with it."""
        included = self.expense == INCLUDED
        left, pace = self.bottom - paid - paid_expense * included, 1 + self.load * included
        edges = {"attach": np.maximum(left, 0.0) / pace, "exhaust": np.maximum(left + self.width, 0.0) / pace}
        return replace(self, paid=paid, paid_expense=paid_expense, **edges)

    @property
    def collected(self) -> Self:
        """Without the shares that will not be paid."""
        return replace(self, share=self.share * self.collectible, collectible=np.ones(self.share.shape))

    @property
    def recoverable_on_paid(self) -> Floats:
        """Loss and expense, before any part is written off."""
        counted = self.paid + self.paid_expense * (self.expense == INCLUDED)
        inside = self.share * np.clip(counted - self.bottom, 0.0, self.width)
        ratio = np.divide(self.paid_expense, self.paid, out=np.zeros(self.paid.shape), where=self.paid > 0)
        recoverable: Floats = inside * (1 + ratio * (self.expense == PRO_RATA))
        return recoverable
