"""Rows that belong together."""

import numpy as np

from survival.arrays import Column, Floats, Ints

_MANY_PATHS = 200


def numbered(*columns: Column) -> tuple[Ints, Ints]:
    """A number for each distinct row of the columns, and an example of each."""
    from pandas import factorize  # an annuity for one life starts without pandas

    number, count = np.zeros(len(columns[0]), dtype=np.intp), 1
    for column in columns:
        if not column.strides[0] or (least := column.min()) == (most := column.max()):
            continue
        if column.dtype.kind == "f":
            codes, distinct = factorize(column)
            width = len(distinct)
        else:
            codes, width = np.subtract(column, least, dtype=np.intp), int(most) - int(least) + 1
        number, count = number * width + codes if count > 1 else codes, count * width
        if count > len(number):
            number, distinct = factorize(number)
            count = len(distinct)
    used = np.bincount(number) > 0
    number = number if used.all() else (np.cumsum(used) - 1)[number]
    example = np.empty(used.sum(), dtype=np.intp)
    example[number] = np.arange(len(number))
    return number, example


class Groups:
    """Rows that are in order of their group. The rows are the last axis but one."""

    def __init__(self, group: Ints, count: int) -> None:
        self._group, self._count = group, count
        self._starts = np.flatnonzero(np.diff(group, prepend=-1)) if count > 1 else np.zeros(1, dtype=np.intp)
        self.are_apart = len(group) == len(self._starts) == count

    @classmethod
    def apart(cls, count: int) -> "Groups":
        return cls(np.arange(count), count)

    def sum(self, values: Floats) -> Floats:
        return values if self.are_apart else self._reduce(np.add, values)

    def latest(self, times: Floats) -> Floats:
        return times if self.are_apart else self._reduce(np.maximum, times)

    def _reduce(self, operation: np.ufunc, values: Floats) -> Floats:
        """A group with no rows gets 0."""
        if self._count == 1:
            return np.asarray(operation.reduce(values, axis=-2, keepdims=True))
        result = np.zeros((*values.shape[:-2], self._count, values.shape[-1]))
        groups = self._group[self._starts]
        if len(groups) == len(self._group):
            result[..., groups, :] = values
        elif values.shape[-1] < _MANY_PATHS:
            result[..., groups, :] = operation.reduceat(values, self._starts, -2)
        else:  # the same, several times quicker
            for group, start, stop in zip(groups, self._starts, [*self._starts[1:], None], strict=True):
                operation.reduce(values[..., start:stop, :], axis=-2, out=result[..., group, :])
        return result

    def spread(self, values: Column) -> Column:
        """Each group's values, for each of its rows."""
        return values if self.are_apart or len(values) == 1 else values[self._group]
