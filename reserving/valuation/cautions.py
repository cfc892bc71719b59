"""What must be said of a basis, and of the figures that come from it."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from reserving.engine.decrements import Decrements
from reserving.engine.expected import expected
from reserving.engine.scenarios import STATED_ERROR
from reserving.model.assumptions import SETTINGS, Assumptions
from reserving.model.problems import Problem, Problems
from reserving.model.ranges import LEAST_RATE, RANGES, rate_caution
from reserving.model.rate_terms import SpotRates, rates_of
from reserving.model.rates import MEDICAL_PRICES, NOMINAL
from reserving.model.streams import Streams
from reserving.valuation.mortality_notes import feels_injury_date, improvement_notes, own_edition_notes
from reserving.valuation.portfolio import Portfolio
from survival.arrays import Column
from survival.checks.plausible import expectancy_caution, table_cautions
from survival.formats.published import us_life_editions
from survival.tables.improving import ImprovementScale
from survival.tables.table import Table
from survival.tables.us_life import OwnEdition

# Enough lives to judge a table by.
_SAMPLE = 200


def basis_cautions(basis: Assumptions) -> Problems:
    problems, table = Problems(), basis.table
    named = [(name, getattr(basis, name)) for name in SETTINGS if name in RANGES]
    for name, rate in (*named, *(("medical_trend", trend) for _, trend in basis.category_trends)):
        if not rate or isinstance(rate, Table | ImprovementScale):
            continue
        # The short end of a true curve can be next to nothing.
        rates = [each for each in rates_of(rate) if not isinstance(rate, SpotRates) or abs(each) >= LEAST_RATE]
        if any(rates) and (caution := rate_caution(name, np.array(rates))):
            problems.add("warning", "basis", caution)
    if isinstance(basis.interest, SpotRates) and max(basis.interest.rates) < LEAST_RATE and any(basis.interest.rates):
        problems.add("warning", "basis", "Every rate of the curve is nearly nothing", RANGES["interest"].remedy)
    if others := [cause for cause in table.causes if cause != "death"]:
        fault = f"Table {table.name} ends claims by {' and '.join(others)} at no cost, so the reserve is too low"
        remedy = "Use a table of deaths, with settlement and settlement_cost."
        problems.add("warning", "basis", f"{fault} if they cost anything", remedy)
    if "death" not in table.causes:
        problems.add("warning", "basis", f"Table {table.name} counts no deaths", "Select a table of mortality.")
    for caution in (*table.warnings, *table_cautions(table)):
        problems.add("warning", "basis", f"Table {table.name}: {caution}")
    for note in table.notes if table.deaths else ():
        problems.add("note", "basis", f"Table {table.name}: {note}")
    if isinstance(basis.us_life, OwnEdition):
        problems += own_edition_notes(basis.us_life.table, table)
    elif basis.us_life != (newest := us_life_editions()[0]):
        problems.add("note", "basis", f"US Life is {basis.us_life}; a newer edition, {newest}, is available")
    return problems


def cautions(
    portfolio: Portfolio, basis: Assumptions, decrements: Decrements, figures: Mapping[str, Column]
) -> Problems:
    records, claim = portfolio.records.copy(), portfolio.payees.claim
    records.found = []
    fault, remedy = "has a reserve of zero", "Check its benefit, end date and cap, or close it."
    records.flag("warning", (figures["reserve"] < 0.005)[claim], "claim_id", fault, remedy)
    fault, remedy = "has a cap or layer that is known only to within more than 0.5%", "See its numerical_error."
    records.flag("warning", (figures["numerical_error"] > STATED_ERROR)[claim], "claim_id", fault, remedy)
    if feels_injury_date(basis.table):
        undated = portfolio.on_table() & np.isnan(portfolio.payees.duration)
        records.flag(
            "default", undated, "injury_date", "is blank: the table's excess of deaths after injury was left out"
        )
    problems = Problems(records.found)
    if basis.medical_trend is None and figures["medical"].any():
        fault = "No medical trend is set, so medical costs never grow and the reserve is likely too low"
        problems.add("warning", "basis", fault, "Set medical_trend.")
    if basis.settlement is not None and figures["ceded"].any():
        fault = "At a settlement the excess carrier is taken to pay the same share of its own reserve"
        problems.add("warning", "basis", fault, "If the lump sum goes to the retention first, ceded is too high.")
    on_covariates = basis.table.deaths and basis.table.causes == ("death",) and not table_cautions(basis.table)
    # One impaired life may well be far from US Life, but not a whole book.
    if on_covariates and len(rows := np.flatnonzero(portfolio.on_table())) >= 10:
        rows = rows[:: 1 + len(rows) // _SAMPLE]
        if caution := expectancy_caution(decrements.curves.take(rows), portfolio.payees.sex[rows], "of these workers"):
            problems.add("warning", "basis", f"Table {basis.table.name}: {caution}")
    return problems + improvement_notes(portfolio.payees, basis) + basis_cautions(basis)


def priced(portfolio: Portfolio, basis: Assumptions, decrements: Decrements) -> Problems:
    """The portfolio's problems. A warning about payments says how much of the reserve rests on them."""
    averaging, payments = portfolio.medical.averaging, portfolio.payments
    if averaging is None or payments is None:
        return portfolio.problems
    rows, yearly = pd.Index(payments.records.rows), averaging.trended(basis.medical_prices)
    yearly = yearly * ~portfolio.care.planned[averaging.payee]
    if portfolio.medical.credibility is not None:
        yearly = yearly * portfolio.medical.credibility.weight[averaging.payee]

    def with_price(problem: Problem) -> Problem:
        if problem.severity != "warning" or problem.source != payments.records.source or not rows.is_unique:
            return problem
        if problem.column not in payments.records.headers.values() or not len(problem.rows):
            return problem
        own = rows.get_indexer(problem.rows)
        own = own[(own >= 0) & (yearly[own] != 0)]
        amounts = pd.Series(yearly[own]).groupby(averaging.payee[own]).sum()
        costs = Streams.of(len(amounts), life=amounts.index.to_numpy(), weight=amounts.to_numpy(), index=MEDICAL_PRICES)
        reserve = expected(costs, decrements, basis.economy).totals[NOMINAL].sum()
        return (
            replace(problem, remedy=f"{problem.remedy} Reserve resting on it: ${reserve:,.0f}.")
            if own.size
            else problem
        )

    return Problems(list(map(with_price, portfolio.problems.found)), portfolio.problems.accounts)
