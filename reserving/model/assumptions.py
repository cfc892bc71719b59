"""The assumptions of a valuation, each declared once."""

from dataclasses import KW_ONLY, MISSING, dataclass, fields
from datetime import date
from functools import cached_property
from typing import Any, Self

from reserving.model.cover import Layer, WrittenOff, checked_write_offs
from reserving.model.rate_terms import (
    AgeSteps,
    CategoryTrend,
    SpotRates,
    YearlyRates,
    as_json,
    checked_category_trends,
    checked_trend,
    curve_of,
    rate_text,
    shifted,
)
from reserving.model.rates import LEVEL, Curve, Economy
from reserving.model.settings import (
    Check,
    Setting,
    between,
    checked_states,
    checked_switch,
    name_of,
    number_text,
    one_of,
    setting,
    whole_between,
)
from reserving.model.units import WEEKS_PER_YEAR, checked_date, checked_rate, checked_year_end, day_of, percent
from survival.formats.published import DEFAULT_REMARRIAGE, DEFAULT_US_LIFE
from survival.tables.improving import ImprovementScale
from survival.tables.remarriage import RemarriageTable
from survival.tables.table import Table

_INFLATION, _JUMPS = ("medical_volatility", "cola_volatility"), ("medical_jump_rate",)
_LONG_RUN = ("medical_trend_uncertainty", "cola_uncertainty")
OSIP_YEARS = 3
KEEP, REMOVE, SPREAD = "keep", "remove", "spread"


def _rate(default: float | None, help: str, label: str, **about: Any) -> Any:
    return setting(default, help, label, **{"check": checked_rate, "show": rate_text, **about})


def _risk(default: float, help: str, label: str, check: Check, shown_with: tuple[str, ...], rate: bool = False) -> Any:
    shown = {"metavar": "RATE", "show": rate_text} if rate else {"metavar": "X", "show": number_text}
    return setting(default, help, label, check=check, flags="risks", shown_with=shown_with, **shown)


def _averaging(default: Any, help: str, label: str, check: Check, **about: Any) -> Any:
    shown = {"metavar": "N", "show": number_text, "shown_with": ("medical_outliers",), **about}
    return setting(default, help, label, check=check, section="medical", step="other_assumptions", **shown)


def _settlements(how_often: Table | float | None) -> str:
    if how_often is None:
        return "none assumed"
    return f"table {how_often.name}" if isinstance(how_often, Table) else f"{percent(how_often)} a year"


@dataclass(frozen=True, repr=False)
class Assumptions:
    """Each field holds its checked value; its default is what a user would type."""

    as_of: date = setting(
        MISSING,
        "The valuation date, as 2026-12-31.",
        "Valuation date",
        metavar="DATE",
        check=checked_date,
        flags="date",
        brief="as of {}",
        always=True,
    )
    table: Table = setting(
        None,
        "Injured workers' table: a published name or a file. Unset is US Life.",
        "Injured workers' table",
        metavar="TABLE",
        in_toml=str | dict[str, Any],
        flags="table",
        show=name_of,
        brief="table {}",
        always=True,
        step="table",
    )
    us_life: str = setting(
        DEFAULT_US_LIFE,
        "The US Life edition, for OSIP, dependants, rated ages and the comparison: a name, or your own file.",
        "US Life edition",
        metavar="NAME",
        in_toml=str | dict[str, Any],
        flags="rates",
        brief="US Life {}",
        always=True,
        step="table",
        stated=True,
    )
    interest: float | SpotRates = setting(
        0.0,
        'Annual effective interest: a rate, spot rates as "1=3.6%, 30=4.9%", or a file of spot or Treasury par rates.',
        "Interest",
        in_toml=Any,
        show=rate_text,
        flags="rates",
        brief="interest {}",
        always=True,
        step="interest_rate",
    )
    medical_trend: float | YearlyRates | None = setting(
        None,
        'Yearly growth of medical costs, or by year as "2027=7%, 2030=5%". Unset is 0, with a warning.',
        "Medical trend",
        check=checked_trend,
        show=rate_text,
        flags="rates",
        brief="medical trend {}",
        always=True,
        step="medical_trend",
        stated=True,
    )
    _: KW_ONLY
    escalation: float | YearlyRates | None = setting(
        None,
        "Future COLA where a law follows a wage index: a rate, or rates by year. Unset is 0, with a warning.",
        "Escalation of indexed benefits",
        check=checked_trend,
        show=rate_text,
        flags="rates",
        brief="escalation {}",
        step="other_assumptions",
    )
    remarriage: RemarriageTable = setting(
        DEFAULT_REMARRIAGE,
        "The remarriage table.",
        "Remarriage table",
        metavar="TABLE",
        in_toml=str,
        show=name_of,
        brief="remarriage {}",
        step="table",
    )
    weeks_per_year: float = setting(
        WEEKS_PER_YEAR,
        "The weeks in a year: 365.25 / 7, or 52.",
        "Weeks a year",
        metavar="N",
        check=between(52, 52.2),
        show=number_text,
        brief="{} weeks a year",
        step="other_assumptions",
    )
    expense_load: float = _rate(
        0.0,
        "Claim expense as a share of the reserve, shown apart.",
        "Expense load",
        metavar="SHARE",
        check=between(0, 0.99),
        brief="expense load {}",
    )
    settlement: Table | float | None = setting(
        None,
        "How often claims settle: a yearly rate, or a table.",
        "Settlements",
        metavar="RATE|TABLE",
        in_toml=float | str,
        show=_settlements,
        step="table",
    )
    settlement_cost: float | None = _rate(
        None,
        "What a settlement costs, as a share of the reserve then held.",
        "Cost of a settlement, as a share of the reserve then held",
        metavar="SHARE",
        check=between(0, 1),
        shown_with=("settlement",),
        brief="settlements at {} of the reserve",
        step="table",
    )
    excess: tuple[Layer, ...] = setting(
        (),
        "A schedule of excess layers, by dates of injury or by year.",
        "Excess layer",
        metavar="PATH",
        in_toml=str | list[dict[str, Any]] | dict[str, Any],
        brief="{} scheduled excess layers",
    )
    laws: tuple[Any, ...] = setting(
        (),
        "A benefit law file of your own.",
        "Own law",
        metavar="PATH",
        in_toml=list[str],
        flag="--law",
        show=lambda law: str(law.title),
        step="other_assumptions",
    )
    as_given: tuple[str, ...] = setting(
        (),
        'States whose claims are valued by their columns alone, with no law: as "MI, OH", or "all".',
        "No law applied in",
        metavar="STATES",
        check=checked_states,
        brief="no law in {} jurisdiction(s)",
        step="other_assumptions",
    )
    price_escalation: float | None = setting(
        None,
        "Future COLA where a law follows prices, not wages. Unset is the same as escalation.",
        "Escalation that follows prices",
        check=checked_rate,
        show=rate_text,
        brief="price escalation {}",
        step="other_assumptions",
    )
    category_trends: tuple[CategoryTrend, ...] = setting(
        (),
        'The trend of each category of item, as "drugs=7.5%, attendant=4%".',
        "Trend of category",
        metavar="RATES",
        check=checked_category_trends,
        brief="{} category trend(s)",
        step="medical_trend",
    )
    medical_by_age: AgeSteps | None = setting(
        None,
        'Relative medical cost from each true age, as "0=1, 75=1.25". It never scales items.',
        "Medical cost by age",
        metavar="STEPS",
        check=AgeSteps.checked,
        shown_with=("medical_by_age",),
        brief="medical by age {}",
        step="medical_trend",
    )
    cost_range: str | None = setting(
        None,
        "Which figure to take where an item's cost is a range: low, mid or high. Unset refuses a range.",
        "Figure taken of a range of costs",
        metavar="low|mid|high",
        check=one_of("low", "mid", "high"),
        shown_with=("cost_range",),
        brief="{} of cost ranges",
    )
    improvement: float | ImprovementScale | None = setting(
        None,
        "Yearly fall in every life's mortality, from each table's own year: a rate, or a scale's file. Not in OSIP.",
        "Mortality improvement, from each table's own year",
        metavar="RATE|PATH",
        in_toml=Any,
        show=lambda given: given.name if isinstance(given, ImprovementScale) else f"{rate_text(given)} a year",
        shown_with=("improvement",),
        brief="mortality improvement {}",
        step="table",
    )
    medical_years: int = _averaging(
        OSIP_YEARS,
        "The years of payments that are averaged. OSIP keeps its three.",
        "Years of medical payments averaged",
        whole_between(1, 30),
        shown_with=("medical_years",),
        brief="medical averaged over {} year(s)",
    )
    medical_outliers: str = _averaging(
        KEEP,
        "What the average does with a large payment that does not recur: keep, remove or spread.",
        "Medical outliers",
        one_of(KEEP, REMOVE, SPREAD),
        metavar="RULE",
        show=str,
        brief="medical outliers: {}",
    )
    medical_outlier_amount: float = _averaging(
        10_000.0,
        "An outlier is at least this many dollars.",
        "An outlier is at least",
        between(1, 1e9),
        show="${:,.0f}".format,
        brief="outliers from {}",
    )
    medical_outlier_multiple: float = _averaging(
        5.0,
        "An outlier is at least this multiple of its claim's median payment.",
        "An outlier is at least this multiple of its claim's median payment",
        between(1.5, 1000),
        brief="outliers from {} times the median",
    )
    medical_spread_years: float = _averaging(
        10.0,
        "A spread outlier is taken to recur once in this many years.",
        "Years over which an outlier is spread, if it is",
        between(1, 100),
        brief="outliers spread over {} years",
    )
    medical_credibility_years: float | None = _averaging(
        None,
        "The years of payments that are fully credible. A claim with fewer is weighted toward its peers.",
        "Years of medical payments for full credibility",
        between(0.1, 30),
        shown_with=("medical_credibility_years",),
        brief="medical fully credible at {} year(s)",
    )
    settlement_scope: str = setting(
        "workers",
        "Which claims settle: those of workers with no other payee, or all.",
        "Claims that settle",
        metavar="workers|all",
        check=one_of("workers", "all"),
        show=lambda scope: "all" if scope == "all" else "workers with no other payee; not an annuity certain",
        shown_with=("settlement",),
        brief="settlements on {} claims",
        step="table",
    )
    uncollectible: tuple[WrittenOff, ...] = setting(
        (),
        'Carriers whose shares return to net: a name, or parts as "Old Re=100%, Weak Re=40%".',
        "Uncollectible",
        metavar="CARRIERS",
        check=checked_write_offs,
        brief="{} carrier(s) uncollectible",
    )
    fiscal_year_end: str = setting(
        "12-31",
        "The last day of the year by which exhibits group claims, as 06-30.",
        "Fiscal year ends",
        metavar="MM-DD",
        check=checked_year_end,
        brief="years to {}",
        section="top",
    )
    medical_volatility: float = _risk(
        0.0,
        "Standard deviation of yearly medical inflation.",
        "Simulated medical inflation, standard deviation",
        between(0, 0.2),
        _INFLATION,
        rate=True,
    )
    cola_volatility: float = _risk(
        0.0,
        "Standard deviation of yearly compound COLAs.",
        "Simulated COLA, standard deviation",
        between(0, 0.2),
        _INFLATION,
        rate=True,
    )
    inflation_persistence: float = _risk(
        0.5,
        "Correlation of one year's inflation with the next.",
        "Persistence of inflation",
        between(0, 0.99),
        _INFLATION,
    )
    inflation_correlation: float = _risk(
        0.5,
        "Correlation of medical inflation with COLA.",
        "Correlation of medical inflation with COLA",
        between(-1, 1),
        (*_INFLATION, *_LONG_RUN),
    )
    table_uncertainty: bool = setting(
        False,
        "Draw the level of a fitted table.",
        "Level of a fitted table",
        check=checked_switch,
        flags="risks",
        show=lambda _: "simulated",
        shown_with=("table_uncertainty",),
    )
    parameter_uncertainty: bool = setting(
        False,
        "Draw all of a fitted table's parameters, not its level alone.",
        "All parameters of a fitted table",
        check=checked_switch,
        flags="risks",
        show=lambda _: "simulated",
        shown_with=("parameter_uncertainty",),
    )
    medical_jump_rate: float = _risk(
        0.0,
        "Yearly rate of jumps in a claim's medical.",
        "Simulated medical jumps a year",
        between(0, 0.2),
        _JUMPS,
        rate=True,
    )
    medical_jump_size: float = _risk(
        2.0, "What a jump multiplies medical by.", "A jump multiplies medical by", between(1, 10), _JUMPS
    )
    medical_trend_uncertainty: float = _risk(
        0.0,
        "Standard deviation of a lasting error in the medical trend.",
        "Simulated long-run medical trend, standard deviation",
        between(0, 0.05),
        _LONG_RUN,
        rate=True,
    )
    cola_uncertainty: float = _risk(
        0.0,
        "Standard deviation of a lasting error in compound COLAs.",
        "Simulated long-run COLA, standard deviation",
        between(0, 0.05),
        _LONG_RUN,
        rate=True,
    )
    improvement_uncertainty: float = _risk(
        0.0,
        "Standard deviation of a lasting error in the yearly fall in mortality.",
        "Simulated mortality improvement, standard deviation",
        between(0, 0.05),
        ("improvement_uncertainty",),
        rate=True,
    )
    interest_volatility: float = _risk(
        0.0,
        "Standard deviation of each year's interest.",
        "Simulated interest, standard deviation",
        between(0, 0.2),
        ("interest_volatility",),
        rate=True,
    )
    interest_persistence: float = _risk(
        0.5,
        "Correlation of one year's interest with the next.",
        "Persistence of interest",
        between(0, 0.99),
        ("interest_volatility",),
    )

    @property
    def trend(self) -> float:
        """The medical trend of the valuation's year."""
        trend = self.medical_trend
        return trend.of_year(self.as_of.year) if isinstance(trend, YearlyRates) else trend or 0.0

    @property
    def medical_prices(self) -> Curve:
        return curve_of(self.medical_trend, self.as_of)

    @cached_property
    def economy(self) -> Economy:
        """Its indexes after the three that every economy has are those of `category_trends`."""
        categories = (curve_of(trend, self.as_of) for _, trend in self.category_trends)
        indexes = (LEVEL, self.medical_prices, LEVEL, *categories)
        return Economy(curve_of(self.interest, self.as_of), indexes, day_of(self.as_of))

    def trends_shifted(self, by: float) -> Self:
        categories = tuple(each._replace(trend=shifted(each.trend, by)) for each in self.category_trends)
        return self.changed(medical_trend=shifted(self.medical_trend, by), category_trends=categories)

    def changed(self, **checked: Any) -> Self:
        """These assumptions with other values, which have been checked already."""
        other = object.__new__(type(self))
        vars(other).update({name: getattr(self, name) for name in SETTINGS}, **checked)
        return other

    def moved_to(self, other: "Assumptions", step: str) -> Self:
        """These assumptions with the other's for one step of a roll-forward."""
        return self.changed(**{name: getattr(other, name) for name, about in SETTINGS.items() if about.step == step})

    def disclosed(self) -> dict[str, str]:
        """Each assumption that bears on the result, by its label; a list has a row for each entry."""
        rows: dict[str, str] = {}
        for name, about in SETTINGS.items():
            value = getattr(self, name)
            if isinstance(value, tuple):
                rows |= {f"{about.label} {number}": about.show(entry) for number, entry in enumerate(value, 1)}
            elif not about.shown_with or any(
                getattr(self, other) != SETTINGS[other].default for other in about.shown_with
            ):
                rows[about.label] = about.show(value)
            if isinstance(value, SpotRates):
                listed = ", ".join(
                    f"{rate:.3%} at {years:.3g}" for years, rate in zip(value.keys, value.rates, strict=True)
                )
                rows |= {about.label: f"spot rates by years to maturity: {listed}", "Source of the curve": value.origin}
        return rows

    def to_dict(self) -> dict[str, Any]:
        """Every assumption as a JSON value, with tables and laws by name."""
        values = {name: getattr(self, name) for name in SETTINGS}
        named = {name: as_json(getattr(value, "name", value)) for name, value in values.items()}
        return named | {
            "as_of": self.as_of.isoformat(),
            "excess": [layer.to_dict() for layer in self.excess],
            "uncollectible": dict(self.uncollectible),
            "laws": [law.title for law in self.laws],
        }

    def __str__(self) -> str:
        parts = []
        for name, about in SETTINGS.items():
            value = getattr(self, name)
            if about.brief and (about.always or getattr(value, "name", value) != about.default):
                parts.append(about.brief.format(len(value) if isinstance(value, tuple) else about.show(value)))
        return ", ".join(parts)


SETTINGS: dict[str, Setting] = {declared.name: declared.metadata["setting"] for declared in fields(Assumptions)}
