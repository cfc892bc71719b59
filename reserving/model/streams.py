"""Payment streams: how much is due when, and on whose life. Times are years from the valuation date."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from reserving.model.rates import FIXED_PRICES, YEARS
from survival.arrays import Column, Flags, Floats, Ints
from survival.dates import DAYS_PER_YEAR
from survival.tables.curves import repeated

INDEMNITY, MEDICAL = LINES = range(2)
NOBODY = -1
LONGEST = float(YEARS)
# A lump that recurs this seldom is paid once.
ONCE = 2 * LONGEST
SAME_DAY = 0.9 / DAYS_PER_YEAR
# From this many streams on, it pays not to copy a column that holds one shared value.
_MANY = 10_000


@dataclass(frozen=True, eq=False)
class Streams:
    """Each stream flows from `start` to `end` while payee `life` is alive and, if it `remarries`,
    single; and only once payee `after` has died. A settlement, at the age of payee `settler`, ends it.

    After k steps its yearly rate is rate * (1 + cola) ** k + rise * k - offset. It pays `share`
    of that as a flow and `dowry` years of it at remarriage, all times `weight` and the price
    `index` of the economy, which grows at the force `growth` besides. With `every`, nothing flows: the amount
    `rate` is due at `start`, and again after each such number of years, up to `end`. `item` is its row among the
    items of care plans.

    A remarriage counts only before `weds_until`, and stops the stream `lag` years later. A dowry may be paid
    `at_death` instead, and may shrink evenly to nothing by the time that it `runs_off`.
    """

    claim: Ints
    payee: Ints
    line: Column
    life: Ints
    after: Ints
    settler: Ints
    remarries: Flags
    start: Floats
    end: Floats
    rate: Floats
    cola: Floats
    rise: Floats
    offset: Floats
    first_step: Floats
    most_steps: Floats
    index: Ints
    growth: Floats
    every: Floats
    item: Ints
    share: Floats
    dowry: Floats
    weight: Floats
    lag: Floats
    weds_until: Floats
    at_death: Flags
    runs_off: Floats

    @classmethod
    def of(cls, count: int, **given: Any) -> "Streams":
        """Level whole-life indemnity of 1 a year, except as given; a scalar holds for all."""
        columns = {name: default[:count] for name, default in _DEFAULTS.items()}
        for name in given.keys() & columns.keys():
            value = given[name]
            columns[name] = value if getattr(value, "ndim", 0) else _for_all(value, columns[name].dtype)[:count]
        return cls(**columns)

    @classmethod
    def join(cls, parts: "list[Streams]") -> "Streams":
        if len(parts) == 1:
            return parts[0]
        columns = zip(*(vars(part).values() for part in parts), strict=True)
        return cls(*map(np.concatenate if sum(map(len, parts)) < _MANY else _joined, columns))

    def __len__(self) -> int:
        return len(self.claim)

    def take(self, rows: Any) -> "Streams":
        if isinstance(rows, slice) and range(len(self))[rows] == range(len(self)):
            return self
        columns = vars(self).values()
        if len(self.claim) < _MANY or isinstance(rows, tuple | slice):
            return Streams(*[column[rows] for column in columns])
        count = len(self.claim[rows])
        return Streams(
            *[column[rows] if column.strides[0] or count > len(column) else column[:count] for column in columns]
        )

    def upright(self) -> "Streams":
        """With a row a stream, to broadcast against times or scenarios in columns."""
        return self.take((slice(None), None))

    def within(self, start: Floats | float, end: Floats | float) -> "Streams":
        """Only what falls due from `start` to `end`. A stream that is left nothing ends before it starts."""
        opens = np.maximum(self.start, start)
        if self.every.any():  # lumps keep to their cycle
            cycles = np.ceil((opens - self.start) / np.where(self.every > 0, self.every, ONCE))
            opens = np.where(self.every > 0, self.start + self.every * cycles, opens)
        return replace(self, start=opens, end=np.minimum(self.end, end))

    @property
    def stepped(self) -> Flags:
        stepped: Flags = (self.cola != 0) | (self.rise != 0)
        return stepped

    def lumps_by(self, time: Floats) -> Floats:
        """How many lumps are due by `time`, one due at that very moment included."""
        every = np.where(self.every > 0, self.every, ONCE)
        nearest = np.round((time - self.start) / every)
        return np.maximum(nearest + (time >= self.start + every * nearest), 0.0) * (self.every > 0)

    def steps_by(self, time: Floats | float) -> Floats:
        steps: Floats = np.minimum(np.maximum(np.floor(time - self.first_step) + 1, 0.0), self.most_steps)
        return steps

    def dowry_at(self, time: Floats) -> Floats:
        return self.dowry * (1 - time / self.runs_off)

    def compounded(self, steps: Floats) -> Floats:
        return np.exp(steps * np.log1p(self.cola))

    def rate_after(self, steps: Floats, growth: Floats | None = None) -> Floats:
        """The yearly rate after `steps`; `growth` stands in for (1 + cola) ** steps."""
        rate = self.rate * (self.compounded(steps) if growth is None else growth)
        return rate + (self.rise * steps - self.offset) if self.rise.any() or self.offset.any() else rate


def _for_all(value: Any, kind: Any) -> Column:
    """A column longer than any book, whose value is stored once."""
    return np.ndarray(2**40, kind, np.array(value, kind).tobytes(), strides=(0,))


def _joined(columns: tuple[Column, ...]) -> Column:
    """A value that all share is stored once."""
    first = np.concatenate([column[:1] for column in columns])[0]
    if all((column == first).all() for column in columns):
        return np.broadcast_to(first, sum(map(len, columns)))
    return np.concatenate(columns)


# The columns that, with its rate, say what a stream is due.
TERMS = ("start", "end", "cola", "rise", "offset", "first_step", "most_steps", "index", "growth", "every")

_DEFAULTS = {
    "claim": _for_all(0, np.intp),
    "payee": _for_all(0, np.intp),
    "line": _for_all(INDEMNITY, np.int8),
    "life": _for_all(NOBODY, np.intp),
    "after": _for_all(NOBODY, np.intp),
    "settler": _for_all(NOBODY, np.intp),
    "remarries": _for_all(False, bool),
    "start": _for_all(0.0, float),
    "end": _for_all(LONGEST, float),
    "rate": _for_all(1.0, float),
    "cola": _for_all(0.0, float),
    "rise": _for_all(0.0, float),
    "offset": _for_all(0.0, float),
    "first_step": _for_all(1.0, float),
    "most_steps": _for_all(np.inf, float),
    "index": _for_all(FIXED_PRICES, np.int16),
    "growth": _for_all(0.0, float),
    "every": _for_all(0.0, float),
    "item": _for_all(NOBODY, np.intp),
    "share": _for_all(1.0, float),
    "dowry": _for_all(0.0, float),
    "weight": _for_all(1.0, float),
    "lag": _for_all(0.0, float),
    "weds_until": _for_all(np.inf, float),
    "at_death": _for_all(False, bool),
    "runs_off": _for_all(np.inf, float),
}


@dataclass(frozen=True, eq=False)
class Book:
    """The streams of some claims, and the indemnity that each claim's cap still allows."""

    streams: Streams
    cap: Floats

    def __len__(self) -> int:
        return len(self.cap)

    @cached_property
    def _by_claim(self) -> tuple[Ints, Ints]:
        order = np.argsort(self.streams.claim, kind="stable")
        return order, np.searchsorted(self.streams.claim[order], np.arange(len(self) + 1))

    def take(self, claims: Ints) -> "Book":
        """These claims, numbered anew and with their streams in that order. Payees keep their numbers."""
        order, bounds = self._by_claim
        claim, within = repeated(bounds[claims + 1] - bounds[claims])
        return Book(replace(self.streams.take(order[bounds[claims][claim] + within]), claim=claim), self.cap[claims])

    @property
    def settlers(self) -> Ints:
        """Each claim's settler, or NOBODY."""
        settlers = np.full(len(self), NOBODY)
        np.maximum.at(settlers, self.streams.claim, self.streams.settler)
        return settlers

    def beside(self, other: "Book", weight: float) -> "Book":
        """Each claim, and then as a claim of its own its streams in the `other` book, weighted and with no cap."""
        ours, theirs = self.streams, other.streams
        parts = [
            replace(ours, claim=2 * ours.claim),
            replace(theirs, claim=2 * theirs.claim + 1, weight=theirs.weight * weight),
        ]
        return Book(Streams.join(parts), np.column_stack([self.cap, np.full(len(self), np.inf)]).ravel())

    def until(self, time: float) -> "Book":
        """What is paid before a later valuation. That holds an item's lump that is due on its very day."""
        streams = self.streams
        return Book(streams.within(0.0, time - SAME_DAY * ((streams.every > 0) & (streams.item != NOBODY))), self.cap)

    def uncapped(self) -> "Book":
        return Book(self.streams, np.full(len(self), np.inf))

    def only(self, kept: Flags) -> "Book":
        return Book(self.streams.take(kept), self.cap)


def one_path(streams: Streams, group: Ints, groups: int) -> Flags:
    """The groups whose streams all stop for the same reason, so that what has been paid by any
    date, if they still run, is known in advance."""
    example = np.zeros(groups, dtype=np.intp)
    example[group] = np.arange(len(streams))
    like = example[group]
    differs = (streams.life != streams.life[like]) | (streams.remarries != streams.remarries[like])
    differs |= (streams.settler != streams.settler[like]) | (streams.after != NOBODY)
    differs |= (streams.dowry != 0) | (streams.lag != 0) | (streams.weds_until != streams.weds_until[like])
    alike: Flags = np.bincount(group, differs, groups) == 0
    return alike
