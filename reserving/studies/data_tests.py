"""What the histories cannot be trusted to say: a trend, exits of unknown reason, and ages that they do not reach."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from reserving.model.assumptions import Assumptions
from reserving.model.codes import CLAIM_TYPE
from reserving.model.problems import InputError, Problems
from reserving.model.streams import NOBODY, Book
from reserving.studies.claim_types import TYPES, spells_by_type, with_known_types
from reserving.studies.fits import Options, fit_spells
from reserving.valuation.figures import Valuation
from reserving.valuation.sensitivities import Scenario, scenario_reserve, valued
from survival.arrays import Floats
from survival.checks.calendar_trend import CalendarTrend, calendar_trend
from survival.errors import FitError
from survival.exposure.spells import checked_spells
from survival.fits.fit import LEAST_SMOOTHED_EXPOSURE
from survival.tables.adjusted import MOST_IMPROVEMENT
from survival.tables.improving import improves

ALL_TYPES = "all"
AS_FITTED, ALL_DEATHS, TREND_GOES_ON, BEYOND_DATA = (
    "As fitted",
    "If every exit of unknown reason was a death",
    "If the trend goes on",
    "Without what is paid at ages beyond the data",
)
# One sound pool in a hundred shows a trend this clear by chance.
_CLEAR = 0.01
# Were this many more to have died, for each who is known to have, the reserve would be about 4% lower.
_MANY_UNKNOWN, _FEWEST_UNKNOWN = 0.1, 3


@dataclass(frozen=True, eq=False)
class DataTests:
    """`trend` is the calendar trend, or why there is none. `ages` has the youngest and oldest ages with ten life-years,
    by claim_type. `reserves` has a row for each `case` that applies, on the fit named `table`, if there are claims."""

    deaths: float
    unknown_exits: float
    trend: CalendarTrend | str
    ages: pd.DataFrame
    table: str = ""
    reserves: pd.DataFrame | None = None

    @property
    def has_clear_trend(self) -> bool:
        return isinstance(self.trend, CalendarTrend) and self.trend.p_value < _CLEAR

    @property
    def has_many_unknown_exits(self) -> bool:
        return self.unknown_exits >= max(_MANY_UNKNOWN * self.deaths, _FEWEST_UNKNOWN)


def data_tests(spells: pd.DataFrame, pool_types: bool) -> DataTests:
    """Of spells whose event is death."""
    try:
        trend: CalendarTrend | str = calendar_trend(with_known_types(spells))
    except FitError as error:
        trend = str(error).partition(". ")[0].rstrip(".")
    groups = ({} if pool_types else spells_by_type(spells)) or {ALL_TYPES: spells}
    ages = pd.DataFrame([_ages(name, own) for name, own in groups.items()])
    checked = checked_spells(spells)
    return DataTests(checked.deaths, float(checked.weight @ (checked.frame["cause"] == "other")), trend, ages)


def _ages(claim_type: str, spells: pd.DataFrame) -> dict[str, object]:
    checked = checked_spells(spells)
    seen = np.flatnonzero(checked.exposure >= LEAST_SMOOTHED_EXPOSURE)
    youngest, oldest = (seen[0], seen[-1]) if seen.size else (np.nan, np.nan)
    return {"claim_type": claim_type, "deaths": checked.deaths, "youngest": youngest, "oldest": oldest}


def data_cautions(tests: DataTests, source: str, basis: Assumptions | None = None) -> Problems:
    problems = Problems()
    if tests.has_many_unknown_exits:
        fault = f"{tests.unknown_exits:,.0f} exits have no known reason, beside {tests.deaths:,.0f} deaths"
        remedy = (
            "If deaths are among them, a fitted table is too light and its reserve too high. Find out why they ended."
        )
        problems.add("warning", source, fault, remedy)
    if isinstance(tests.trend, CalendarTrend) and tests.has_clear_trend:
        fault = tests.trend.summary().rstrip(".")
        if tests.trend.improvement < 0:
            remedy = "Deaths may be missing from the early years. If old closed claims were purged, give entry_date."
            problems.add("warning", source, fault, remedy)
        elif basis is None or not (basis.improvement is not None or improves(basis.table)):
            remedy = "A table that stands still then gives too low a reserve. Set improvement in the basis."
            problems.add("warning", source, fault, remedy)
    elif isinstance(tests.trend, CalendarTrend) and basis is None:  # a page has its own account of the trend
        remedy = "That may be chance. The table stands still: if rates fall in future, its reserve is too low."
        problems.add("note", source, tests.trend.summary(), remedy)
    return problems


def types_without_histories(spells: pd.DataFrame, valuation: Valuation, source: str) -> Problems:
    """Workers who are valued on a fit to claims that are all of the other type."""
    problems, portfolio = Problems(), valuation.portfolio
    known = with_known_types(spells)
    seen = set(known["claim_type"].fillna("")) if "claim_type" in known else {""}
    if valuation.basis.table.deaths and len(seen) == 1 and (only := seen.pop()):
        (other,) = set(TYPES) - {only}
        if count := np.count_nonzero(portfolio.on_table() & (portfolio.payees.claim_type == CLAIM_TYPE.find(other))):
            fault = f"The histories hold only {only.upper()} claims, but {count:,} {other.upper()} claim(s) are valued"
            problems.add("warning", source, fault, "They may not die at the same rates. Add histories of both types.")
    return problems


def with_reserves(
    tests: DataTests, spells: pd.DataFrame, model: str, options: Options, valuation: Valuation, basis: Assumptions
) -> DataTests:
    """`basis` is the valuation's, with the table of this model."""

    def reserve(**changes: object) -> Floats:
        return scenario_reserve(valuation, Scenario(basis.changed(**changes)))

    fitted = valuation.gross.reserve.sum(axis=1) if basis.table is valuation.basis.table else reserve()
    rows = {AS_FITTED: fitted}
    try:
        if tests.unknown_exits:
            as_deaths = spells.assign(event=spells["cause"].isin(["death", "other"]).astype(int))
            rows[ALL_DEATHS] = reserve(table=fit_spells(as_deaths, model, options).table())
        if isinstance(tests.trend, CalendarTrend) and tests.trend.lower > 0:
            rows[TREND_GOES_ON] = reserve(improvement=min(tests.trend.improvement, MOST_IMPROVEMENT))
    except (FitError, InputError):  # the other findings stand, and the counts are still given
        pass
    rows[BEYOND_DATA] = _within_the_data(tests.ages, valuation, basis)
    frame = pd.DataFrame(list(rows.values()), pd.Index(list(rows), name="case"), ["reserve", "reserve_pv"])
    frame["change"] = frame["reserve"] / (fitted[0] or np.nan) - 1
    return replace(tests, table=model, reserves=frame.reset_index())


def _within_the_data(ages: pd.DataFrame, valuation: Valuation, basis: Assumptions) -> Floats:
    """The reserve, less what the workers on the table are paid at younger and older ages than its data reach."""
    portfolio, book = valuation.portfolio, valuation.book
    payees, streams, decrements = portfolio.payees, book.streams, portfolio.decrements(basis)
    youngest, oldest = np.zeros((2, len(payees)))
    for claim_type, first, last in ages[["claim_type", "youngest", "oldest"]].fillna(-1).to_numpy():
        own = (payees.claim_type == CLAIM_TYPE.find(claim_type)) | (claim_type == ALL_TYPES)
        youngest[own], oldest[own] = first, last + 1
    tabled = (streams.life != NOBODY) & portfolio.on_table()[streams.life]

    def paid_until(age: Floats) -> Floats:
        # Just short of today, so that a lump which falls today is beyond the data of a worker who is.
        years = np.where(tabled, np.maximum(age - payees.age, -0.002)[streams.life], np.inf)
        cut_short = Book(replace(streams, end=np.minimum(streams.end, years)), book.cap)
        return valued(valuation).again(cut_short, decrements, basis.economy)

    if not np.any(portfolio.on_table() & (payees.age < youngest)):
        return paid_until(oldest)
    return paid_until(oldest) - paid_until(youngest) + paid_until(0 * youngest)
