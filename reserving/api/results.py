"""Results as users get them: each shows itself at a prompt and in a notebook, and some write themselves."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import fields
from os import PathLike
from typing import Any, ClassVar, Self, cast

import pandas as pd

from reserving.api.basis import Basis, scenario
from reserving.api.garbage import young_garbage_only
from reserving.api.warning import warn, warn_of
from reserving.model.problems import InputError
from reserving.model.units import checked_kind, checked_mapping, checked_number
from reserving.reports import contents, explained, exports, offers, summaries, tail
from reserving.reports.blocks import Block, as_text
from reserving.reports.markup import as_html
from reserving.simulation import runs
from reserving.studies import comparison, developed_ratios, excess_tail, medical, severity
from reserving.valuation import explanation, figures, flynn, last_year, roll_forward, sensitivities, settlement_range
from reserving.valuation.table_range import table_range
from survival.origins import origins


class Displayed:
    _summary: ClassVar[Callable[[Any], list[Block]]]

    @classmethod
    def of(cls, computed: Any) -> Self:
        return cls(**{part.name: getattr(computed, part.name) for part in fields(computed)})

    def __repr__(self) -> str:
        return as_text(self._summary())

    def _repr_html_(self) -> str:
        return as_html(self._summary())


class Explanation(Displayed, explanation.Explanation):
    _summary = explained.of_explanation

    @property
    def full(self) -> "Explanation":
        """The same, shown with every input and each stream year by year."""
        return FullExplanation.of(self)

    def write(self, path: str | PathLike[str]) -> None:
        """Write a one-page worksheet to print as .html, the claim in live formulas as .xlsx, or its years as .csv."""
        exports.write_explanation(self, path)


class FullExplanation(Explanation):
    _summary = explained.in_full


class SettlementRange(Displayed, settlement_range.SettlementRange):
    _summary = offers.of_settlement_range


class RollForward(Displayed, roll_forward.RollForward):
    _summary = summaries.of_roll_forward


class FlynnReserve(Displayed, flynn.FlynnReserve):
    _summary = summaries.of_flynn


class ReportingPattern(Displayed, excess_tail.ReportingPattern):
    _summary = tail.of_pattern


class Transitions(Displayed, excess_tail.Transitions):
    _summary = tail.of_transitions


class DevelopedRatios(Displayed, developed_ratios.DevelopedRatios):
    _summary = tail.of_ratios


class ExcessTail(Displayed, tail.ExcessTail):
    _summary = tail.of_tail

    def write(self, path: str | PathLike[str]) -> None:
        """Write one offline page as .html, or the tables as .json."""
        exports.write_tail(self, path)


class Valuation(Displayed, figures.Valuation):
    """The result of `value`. Its frames are `claims`, `cash_flows`, `bridge` and `problems`."""

    basis: Basis
    _summary = summaries.of_valuation

    def explain(self, claim_id: object) -> Explanation:
        """One claim's reserve and what makes it up. Its `full` has every input, and each stream year by year."""
        return Explanation.of(explanation.explain_claim(self, self.portfolio.position(claim_id)))

    def settlement_range(self, claim_id: object, offer: float | None = None) -> SettlementRange:
        """One claim's present value by part, its percentiles over lifetimes, and when an `offer` breaks even."""
        offer = None if offer is None else checked_number(offer, "offer", 0, 1e10)
        return SettlementRange.of(settlement_range.settlement_range(self, self.portfolio.position(claim_id), offer))

    def sensitivities(self, scenarios: Mapping[str, Mapping[str, Any]] | None = None) -> pd.DataFrame:
        """The reserve with each assumption moved in turn, and under `scenarios`: by name, the arguments of
        `Basis` to change, or `cola_shift`, `mortality` (a multiple) or `improvement`."""
        given = checked_mapping(scenarios, "scenarios", "names to changes")
        own = {name: scenario(self.basis, name, changes) for name, changes in given.items()}
        return sensitivities.sensitivities(self, own)

    def table_range(self, level: float = 0.9) -> pd.DataFrame:
        """The `lower` and `upper` reserve and reserve_pv between which a fitted table's error leaves the true ones."""
        return table_range(self, self.basis, checked_number(level, "level", 0.01, 0.999))

    def totals_by(self, by: str | Sequence[str]) -> pd.DataFrame:
        """Totals by any columns of the claims, or by injury_year or report_year. Blanks are a group too."""
        names = list(by) if isinstance(by, Iterable) and not isinstance(by, str) else [by]
        if not names:
            raise InputError("by: name a column to total by.")
        return super().totals_by([checked_kind(name, str, "by", "a column's name") for name in names])

    def roll_forward(self, prior: "Valuation | None" = None, exits: Mapping[str, str] | None = None) -> RollForward:
        """Why the present value moved since `prior`, or else since the loss run that `value` was given as its prior.

        `exits` gives each closed claim's exit reason.
        """
        reasons = roll_forward.stated_exits(checked_mapping(exits, "exits", "claim numbers to reasons"))
        if prior is None and self.portfolio.pack and self.portfolio.pack.then:
            rolled, found = last_year.from_loss_run(self, reasons)
            warn_of(found)
            return RollForward.of(rolled)
        prior = checked_kind(cast(Valuation, prior), figures.Valuation, "prior", "the result of reserving.value")
        opened = last_year.renumbered(prior, self.portfolio.pack)[1] if self.portfolio.pack else prior
        return RollForward.of(roll_forward.roll_forward(opened, self, last_year.exits_answered(self, reasons)))

    def write_queries(self, path: str | PathLike[str]) -> None:
        """Write the query list, as a workbook for the administrator to fill in."""
        exports.write_queries(self.queries, self.basis.as_of, path, origins(self))

    def write(self, path: str | PathLike[str]) -> None:
        """Write the claims' figures as .csv, or everything as .xlsx or .json."""
        exports.write_valuation(self, path)


class Simulation(Displayed, runs.Simulation):
    _summary = summaries.of_simulation

    def write(self, path: str | PathLike[str]) -> None:
        """Write the trials as .csv, or their summaries and bands as .json."""
        exports.write_simulation(self, path)


class Comparison(Displayed, comparison.Comparison):
    _summary = summaries.of_comparison

    def write(self, path: str | PathLike[str]) -> None:
        """Write the comparison as one offline page."""
        exports.write_comparison(self, path)


class MedicalStudy(Displayed, medical.MedicalStudy):
    _summary = summaries.of_medical_study

    def write(self, path: str | PathLike[str]) -> None:
        """Write the estimates as .json."""
        exports.write_medical_study(self, path)


class Severity(Displayed, severity.Severity):
    _summary = summaries.severity

    def write(self, folder: str | PathLike[str]) -> None:
        """Write the ratios and the claims as CSV, and a page with the chart."""
        if kept := exports.write_severity(self, folder):
            warn(kept)


class Review(Displayed, contents.Review):
    valuation: Valuation
    _summary = summaries.of_review

    @young_garbage_only
    def write(self, folder: str | PathLike[str]) -> None:
        """Write the review's folder, whole or not at all.

        Only an earlier review's folder is taken over. If that was edited, is write-protected or is of another
        date, it is kept beside the new one, with a warning.
        """
        if kept := exports.write_review(self, folder):
            warn(kept)
