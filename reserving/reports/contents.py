"""What a review holds, for its page, its workbook and its folder."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any, TypeVar, cast

import pandas as pd

from reserving.intake.problem_frame import problem_frame
from reserving.intake.settings.statement import StatementKeys
from reserving.model.models import MORTALITY_MODELS
from reserving.model.problems import Problems
from reserving.simulation.runs import LEVELS, Simulation, levels_of
from reserving.studies.comparison import Comparison
from reserving.studies.medical import MedicalStudy
from reserving.valuation.accounts import Accounted, Accounts
from reserving.valuation.booking.booked import Booking
from reserving.valuation.figures import Valuation
from reserving.valuation.flynn import FlynnReserve
from reserving.valuation.rebuilding.sample import Sample
from reserving.valuation.roll_forward import RollForward

Made = TypeVar("Made")


@dataclass(frozen=True)
class Fund:
    """The fund that a report leads with: its chance of being enough, and a column of the trials."""

    level: float = 0.75
    measure: str = "reserve_pv"

    @classmethod
    def of(cls, level: float, basis: str, discounted: bool) -> "Fund":
        return cls(level, {"gross": "reserve", "net": "net"}[basis] + "_pv" * discounted)


@dataclass(frozen=True, eq=False, repr=False)
class Review(Accounted):
    """A finished review. `simulation`, `roll_forward`, `booking`, `flynn` and `medical_study` may be None."""

    title: str
    valuation: Valuation
    comparison: Comparison
    fitted: dict[str, Any]
    sensitivities: pd.DataFrame
    totals_by: dict[str, pd.DataFrame]
    simulation: Simulation | None
    roll_forward: RollForward | None
    flynn: FlynnReserve | None
    medical_study: MedicalStudy | None
    accounts: Accounts
    found: Problems
    inputs: dict[str, bytes]
    prior_folder: Path | None
    booking: Booking | None = None
    audit: Sample = field(default_factory=Sample)
    fund: Fund = field(default=Fund(), kw_only=True)
    statement: StatementKeys = field(default=StatementKeys(), kw_only=True)
    settings: Mapping[str, Any] = field(default_factory=dict, kw_only=True)  # review.toml, as it was written
    board_copy: bool = field(default=False, kw_only=True)

    @property
    def claims(self) -> pd.DataFrame:
        return self.valuation.claims

    @property
    def cash_flows(self) -> pd.DataFrame:
        return self.valuation.cash_flows

    @property
    def bridge(self) -> pd.DataFrame:
        return self.valuation.bridge

    @property
    def tables(self) -> pd.DataFrame:
        """The portfolio under each fit, US Life and OSIP."""
        assert self.comparison.reserves is not None
        return self.comparison.reserves

    @property
    def other_tables(self) -> set[str]:
        """The names of those that the reserve does not rest on, and of the fits that gave none."""
        basis = self.valuation.basis
        return {*self.comparison.tables, *MORTALITY_MODELS} - {basis.table.name, basis.us_life}

    @cached_property
    def funding_levels(self) -> pd.DataFrame:
        """The simulation's levels, with that of the `fund`. It is empty without a simulation."""
        if self.simulation is None:
            return pd.DataFrame()
        return levels_of(self.simulation.trials, sorted({*LEVELS, self.fund.level}))

    def once(self, section: Callable[["Review"], Made]) -> Made:
        """A section that the page, a board's copy and the Word report share is made only for the first."""
        if section not in self._sections:
            self._sections[section] = section(self)
        return cast(Made, self._sections[section])

    @cached_property
    def _sections(self) -> dict[object, object]:
        return {}

    @cached_property
    def problems(self) -> pd.DataFrame:
        return problem_frame(self.found, self.valuation.reserves)
