"""The reserve with one assumption moved at a time."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from reserving.engine.again import Valued
from reserving.engine.decrements import Decrements
from reserving.model.assumptions import Assumptions
from reserving.model.rate_terms import shifted
from reserving.model.settings import between
from reserving.model.units import calendar_time, checked_rate
from reserving.valuation.figures import Valuation
from reserving.valuation.portfolio import Portfolio
from survival.arrays import Floats, Ints
from survival.errors import LivesError
from survival.tables.adjusted import Improvement, scaled_curves
from survival.tables.curves import MAX_AGE, Curves, Lives

_POINT = 0.01
SHIFTS = {"cola_shift": checked_rate, "mortality": between(0.01, 20), "improvement": checked_rate}


@dataclass(frozen=True, eq=False)
class Scenario:
    """A COLA shift moves only benefits that have one. `mortality` (a multiple) and `improvement`
    apply to every life, from the valuation date."""

    basis: Assumptions
    cola_shift: float = 0.0
    mortality: float | None = None
    improvement: float | None = None
    trend_shift: float = 0.0  # for the items that have a trend of their own


def sensitivities(valuation: Valuation, own: Mapping[str, Scenario]) -> pd.DataFrame:
    basis, moves = valuation.basis, (("up", _POINT), ("down", -_POINT))
    scenarios = [
        *(
            (f"Interest {way} 1 point", Scenario(basis.changed(interest=shifted(basis.interest, by))))
            for way, by in moves
        ),
        *((f"Medical trend {way} 1 point", Scenario(basis.trends_shifted(by), trend_shift=by)) for way, by in moves),
        *((f"COLA {way} 1 point", Scenario(basis, cola_shift=by)) for way, by in moves),
        ("Mortality up 10%", Scenario(basis, mortality=1.1)),
        ("Mortality down 10%", Scenario(basis, mortality=0.9)),
        ("Mortality improves 1% a year", Scenario(basis, improvement=_POINT)),
        *own.items(),
    ]
    base = valuation.gross.reserve.sum(axis=1)
    totals = np.array([base, *(scenario_reserve(valuation, scenario) for _, scenario in scenarios)])
    frame = pd.DataFrame(np.hstack([totals, totals - base]), columns=["reserve", "reserve_pv", "change", "change_pv"])
    frame.insert(0, "scenario", ["Best estimate", *(name for name, _ in scenarios)])
    return frame


def scenario_reserve(valuation: Valuation, scenario: Scenario) -> Floats:
    """The total reserve, undiscounted and discounted."""
    (portfolio, decrements), basis = under_scenario(valuation, scenario), scenario.basis
    own, shifts = valuation.basis, scenario.cola_shift or scenario.trend_shift
    pays_alike = not shifts and basis.changed(interest=own.interest, table=own.table) == own
    return valued(valuation).again(valuation.book if pays_alike else portfolio.book(basis), decrements, basis.economy)


def valued(valuation: Valuation) -> Valued:
    return Valued(valuation.book, valuation.decrements, valuation.basis.economy, valuation.gross.by_claim)


def prepared_for(valuation: Valuation, basis: Assumptions, skip_invalid: bool = False) -> Portfolio:
    """The valuation's claims on another basis. Interest, trend and the tables change none of their terms."""
    own, portfolio = valuation.basis, replace(valuation.portfolio, skipped=())
    if basis.moved_to(own, "interest_rate").moved_to(own, "medical_trend").moved_to(own, "table") == own:
        portfolio = portfolio if basis.table is own.table else replace(portfolio, kept={})
        with suppress(LivesError):  # preparing them again says which claims the table refuses
            portfolio.decrements(basis)
            return portfolio
    return portfolio.again(basis, skip_invalid)


def under_scenario(valuation: Valuation, scenario: Scenario) -> tuple[Portfolio, Decrements]:
    basis = scenario.basis
    portfolio = prepared_for(valuation, basis)
    payees, decrements = portfolio.payees, portfolio.decrements(basis)
    if scenario.cola_shift:
        colas = np.maximum(payees.cola + scenario.cola_shift * (payees.cola > 0), 0.0)
        portfolio = replace(portfolio, payees=replace(payees, cola=colas))
        portfolio = replace(
            portfolio, indexed=portfolio.indexed and replace(portfolio.indexed, shift=scenario.cola_shift)
        )
    if scenario.trend_shift and (items := portfolio.items):
        portfolio = replace(portfolio, items=replace(items, trend=items.trend + scenario.trend_shift))
    if scenario.mortality or scenario.improvement is not None:
        scale = None
        if scenario.improvement:
            scale = Improvement(np.full((3, MAX_AGE, 1), scenario.improvement), 0, basis.as_of.year)

        def moved(curves: Curves, rows: Ints) -> Curves:
            lives = Lives(curves.age, payees.sex[rows], year=np.full(len(rows), calendar_time(basis.as_of)))
            return scaled_curves(curves, lives, scenario.mortality or 1.0, 0.0, scale)

        decrements = decrements.changed(moved)
    return portfolio, decrements
