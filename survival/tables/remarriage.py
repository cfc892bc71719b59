"""A select-and-ultimate table of remarriage."""

from dataclasses import dataclass
from functools import cached_property
from os import PathLike
from typing import TYPE_CHECKING, Any, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike

from survival.arrays import Floats, Ints
from survival.errors import TableError
from survival.tables.curves import MAX_AGE, years_reaching

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class RemarriageTable:
    """Yearly rates: `select` by age at widowhood and completed years, then `ultimate` by attained age.

    Below a part's first age that age's rate applies; above its last, nobody remarries.
    """

    kind: ClassVar[str] = "remarriage"
    name: str
    source: str = ""
    causes: tuple[str, ...] = ("remarriage",)
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    deaths: tuple[float, ...] = ()
    select: Floats
    first_select_age: int
    ultimate: Floats
    first_ultimate_age: int

    def rate(self, age_at_widowhood: ArrayLike, years_widowed: ArrayLike) -> Any:
        """The rate at the age nearest birthday at widowhood and the completed years since."""
        age = _nearest(np.asarray(age_at_widowhood, dtype=float))
        years = np.floor(np.asarray(years_widowed, dtype=float)).astype(np.intp)
        ages, select_years = self.select.shape
        select = np.vstack([self.select, np.zeros(select_years)])[
            np.clip(age - self.first_select_age, 0, ages), np.clip(years, 0, select_years - 1)
        ]
        ultimate = np.append(self.ultimate, 0.0)[np.clip(age + years - self.first_ultimate_age, 0, len(self.ultimate))]
        rates = np.where(years < 0, 0.0, np.where(years < select_years, select, ultimate))
        return rates if rates.ndim else float(rates)

    @cached_property
    def _forces(self) -> Floats:
        """By age nearest birthday at widowhood and completed years."""
        ages = np.arange(MAX_AGE + 1)
        forces: Floats = -np.log1p(-self.rate(ages[:, None], ages))
        return forces

    @cached_property
    def _before(self) -> Floats:
        """The forces summed over the years already completed."""
        return np.cumsum(self._forces, axis=1) - self._forces

    def _hazard(self, row: Ints, years: Floats) -> Floats:
        whole = np.minimum(years, MAX_AGE).astype(np.intp)
        cell = row * (MAX_AGE + 1) + whole
        hazard: Floats = self._before.take(cell) + self._forces.take(cell) * (years - whole)
        return hazard

    @cached_property
    def last_age(self) -> float:
        """Nobody remarries above this exact age, whenever widowed."""
        age, years = np.nonzero(self._forces)
        return float(np.max(age + years, initial=0)) + 1.5

    def force(self, age_at_widowhood: Floats, years_widowed: Floats) -> Floats:
        """The force of remarriage, constant within each year of widowhood and zero before it."""
        years = np.clip(years_widowed, 0, MAX_AGE).astype(np.intp)
        forces: Floats = self._forces.take(_nearest(age_at_widowhood) * (MAX_AGE + 1) + years) * (years_widowed >= 0)
        return forces

    def single(self, age_at_widowhood: Floats, years_widowed: Floats, later: Floats) -> Floats:
        """The chance of not remarrying between two lengths of widowhood."""
        row = _nearest(age_at_widowhood)
        return np.exp(self._hazard(row, years_widowed) - self._hazard(row, later))

    def time_to(self, age_at_widowhood: Floats, years_widowed: Floats, hazard: Floats) -> Floats:
        """The years of widowhood at which `hazard` more has been run up; infinite if it never is."""
        row = _nearest(age_at_widowhood)
        row, hazard = np.broadcast_arrays(row, hazard + self._hazard(row, years_widowed))
        # Few remarry, so only they are sought.
        time, weds = np.full(row.shape, np.inf), hazard < self._before[:, -1].take(row)
        years, left = years_reaching(self._forces, row[weds], hazard[weds])
        time[weds] = years + left / np.maximum(self._forces[row[weds], years], 1e-300)
        return time

    def to_frame(self) -> "pd.DataFrame":
        """A row for each age at widowhood: its select rates, then the first ultimate rate."""
        import pandas as pd

        ages = self.first_select_age + np.arange(len(self.select))
        years = range(self.select.shape[1] + 1)
        return pd.DataFrame({"age_at_widowhood": ages, **{f"year_{year}": self.rate(ages, year) for year in years}})

    def save(self, path: str | PathLike[str]) -> None:
        """Write the table as JSON, for `survival.table` to read."""
        from survival.formats.saved import save_table

        save_table(self, path)

    def contents(self) -> dict[str, Any]:
        return {
            "first_select_age": self.first_select_age,
            "select": self.select.tolist(),
            "first_ultimate_age": self.first_ultimate_age,
            "ultimate": self.ultimate.tolist(),
        }

    @classmethod
    def from_contents(cls, contents: dict[str, Any], **description: Any) -> Self:
        select, ultimate = (np.array(contents[part], dtype=float) for part in ("select", "ultimate"))
        rates = np.append(select, ultimate)
        if select.ndim != 2 or ultimate.ndim != 1 or not np.all((rates >= 0) & (rates < 1)):
            raise TableError("remarriage rates must be at least 0 and under 1")
        return cls(
            select=select,
            first_select_age=int(contents["first_select_age"]),
            ultimate=ultimate,
            first_ultimate_age=int(contents["first_ultimate_age"]),
            **description,
        )

    def __repr__(self) -> str:
        return f"<RemarriageTable {self.name}>"


def _nearest(age: Floats) -> Ints:
    return np.clip(age + 0.5, 0, MAX_AGE).astype(np.intp)
