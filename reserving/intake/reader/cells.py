"""Untyped cells, held so that each distinct value is parsed once."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from typing import Any

import numpy as np
import pandas as pd

from reserving.model.problems import Problem, Severity
from survival.arrays import Column, Flags, Ints

# Words that stand for an empty cell in any column but a text one.
BLANK_WORDS = frozenset(("", "n/a", "na", "n.a.", "null", "none", "nan", "nat", "(blank)", "(null)", "\\n"))
DASHES = frozenset(("-", "--", "---", "\u2013", "\u2014", "\u2212"))
_FEW = 8
# More than the days of a century, so that no column of dates passes for one that never repeats.
_SAMPLE = 50_000
_INVISIBLE = " \t\r\n\xa0\u200b\u202f\ufeff"


@dataclass(frozen=True, eq=False)
class Cells:
    """Row i holds `values[index[i]]`. Text is stripped, and an empty cell is "".

    A column that is already numbers or dates keeps its own array, and has no index.
    """

    values: Column
    index: Ints | None = None

    @classmethod
    def of(cls, column: Any) -> "Cells":
        if type(column) is list and len(column) == 1:  # one claim, where every call counts
            if type(column[0]) in (int, float) and abs(column[0]) < 1e15:
                return cls(np.array(column))
            return cls(_objects([_tidy(column[0])]), np.zeros(1, dtype=np.intp))
        if type(column) is list and len(column) <= _FEW:  # one claim's payees
            return cls(_objects([_tidy(value) for value in column]), np.arange(len(column)))
        if isinstance(column, pd.Series):
            if isinstance(column.dtype, pd.DatetimeTZDtype):
                column = column.dt.tz_localize(None)
            elif isinstance(column.dtype, pd.ArrowDtype) and column.dtype.kind in "Mm":
                column = column.astype(object)
            elif column.dtype.kind in "iuf" and not isinstance(column.dtype, np.dtype):
                column = column.astype(object if column.dtype.kind != "f" else float)
            column = column.to_numpy()
        if isinstance(column, np.ndarray) and column.dtype.kind in "iufM":
            return cls(column)
        objects = np.fromiter(column, dtype=object, count=len(column)) if isinstance(column, Sequence) else column
        index, values = _numbered(objects.astype(object, copy=False))
        if _is_text(values):
            return cls(_objects([str.strip(text, _INVISIBLE) for text in values.tolist()]), index)
        index, values = _with_truths_apart(objects, index, values)
        return cls(_objects([_tidy(value) for value in values.tolist()]), index)

    def spread(self, by_value: Column) -> Column:
        """An array with an item for each distinct value, as one with an item for each row."""
        return by_value if self.index is None else by_value[self.index]

    def where(self, test: Callable[[Any], object]) -> Flags:
        """The rows whose text passes `test`."""
        if self.index is None:
            return np.zeros(len(self.values), dtype=bool)
        return self.spread(np.array([type(v) is str and bool(test(v)) for v in self.values], dtype=bool))

    def mentions(self, word: str) -> bool:
        """Whether any cell holds a word, given in lower case. It is far quicker than a test of each."""
        try:
            return self.index is not None and word in "".join(self.values.tolist()).lower()
        except TypeError:  # some are not text
            return word in "".join(map(str, self.values)).lower()

    @property
    def blank(self) -> Flags:
        return np.asarray(pd.isna(self.values) if self.index is None else self.spread(self.values == ""))

    def at(self, rows: Ints | Flags) -> Column:
        return self.values[rows] if self.index is None else self.values[self.index[rows]]

    def take(self, rows: Ints | Flags) -> "Cells":
        if self.index is None:
            return Cells(self.values[rows])
        # Values that only the dropped rows held must not sway how the rest are read.
        index = self.index[rows]
        used = np.bincount(index, minlength=len(self.values)) > 0
        return Cells(self.values[used], (np.cumsum(used) - 1)[index])

    def indexed(self) -> "Cells":
        return self if self.index is not None else Cells.of(pd.Series(self.values).astype(object).to_numpy())


def _objects(values: list[Any]) -> Column:
    return np.fromiter(values, dtype=object, count=len(values))


def _is_text(objects: Column) -> bool:
    return bool(pd.api.types.infer_dtype(objects, skipna=False) == "string")


def _numbered(objects: Column) -> tuple[Ints, Column]:
    """Each cell's place among the values. Text that seldom repeats, such as claim numbers, is not searched."""
    if len(objects) > _SAMPLE and _is_text(objects) and len(set(objects[:_SAMPLE])) == _SAMPLE:
        return np.arange(len(objects)), objects
    try:
        index, values = pd.factorize(objects)
    except TypeError:  # lists and the like, which no field can hold
        index, values = pd.factorize(_objects([str(value) for value in objects]))
    if (missing := index < 0).any():
        index[missing], values = len(values), np.append(values, _objects([""]))
    return index, values


def _with_truths_apart(objects: Column, index: Ints, values: Column) -> tuple[Ints, Column]:
    """To Python TRUE is 1 and FALSE is 0, so whichever came first has stood for both."""
    truths = (bool, np.bool_)
    alike = [at for at, value in enumerate(values) if type(value) is not str and _is_zero_or_one(value)]
    for at in alike:
        rows = np.flatnonzero(index == at)
        others = rows[[isinstance(cell, truths) != isinstance(values[at], truths) for cell in objects[rows]]]
        if others.size:
            index[others], values = len(values), np.append(values, objects[others[:1]])
    return index, values


def _is_zero_or_one(value: object) -> bool:
    return isinstance(value, int | float | Decimal | np.number | np.bool_) and value in (0, 1)


def _tidy(value: object) -> object:
    if isinstance(value, str):
        return str(value).strip(_INVISIBLE)
    if isinstance(value, np.generic) and not isinstance(value, np.datetime64):
        value = value.item()
    if value is None or value is pd.NA or (isinstance(value, float | np.datetime64 | type(pd.NaT)) and value != value):
        return ""
    return str(value) if isinstance(value, np.ndarray) else value


def as_text(value: object) -> str:
    """A cell as text; a spreadsheet's 1234.0 is the claim number 1234."""
    if isinstance(value, float) and value.is_integer():
        return str(int(value))
    return str(value)


@dataclass(eq=False)
class Grid:
    """A table as found: its headers, its cells, and each row's number in the file."""

    source: str
    headers: list[str]
    columns: list[Cells]
    rows: Column
    delimiter: str = ""
    # Rows of a text file that do not fit its header, with the fault and the remedy.
    broken: list[tuple[Severity, Flags, str, str]] = field(default_factory=list)
    notes: list[Problem] = field(default_factory=list)
    # The rows of a header that is more than one deep.
    header_rows: list[Sequence[object]] = field(default_factory=list)
    # By what is special about a workbook's cells and by their column, their row numbers.
    marks: dict[tuple[str, int], list[int]] = field(default_factory=dict)
    from_1904: bool = False
    # Empty rows that were counted, but not kept.
    empty_rows: int = 0
    heading_rows: int = 0  # likewise, if section headings were made into columns
    # The text above the header; and, of a workbook, the sheet that this is and those that were not read.
    titles: list[str] = field(default_factory=list)
    sheet: str = ""
    other_sheets: list[str] = field(default_factory=list)
