"""Each shortcut gives what the plain rule gives."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from made_up import BASIS, WIDOW, WORKER, draw_spells, survivor
from scipy.stats import qmc

import reserving
import survival
from reserving.engine import again, ceded, decrements, sobol
from reserving.simulation import trials
from reserving.valuation import lives
from reserving.valuation.rebuilding.claim import rebuild

RISKY = replace(BASIS, medical_volatility=0.02, cola_volatility=0.01)
LAYER = {"retention": 9e5, "limit": 8e5, "paid_indemnity": 2e5, "paid_medical": 0}


def test_cohorts_give_lives_with_their_own_term_and_escalation_the_values_of_their_own_spans():
    random, count = np.random.default_rng(1), 6_000
    lives = {"age": random.uniform(60, 70, count), "escalation": random.uniform(0, 0.05, count)}
    lives["term"] = np.where(random.random(count) < 0.1, 7.3, random.integers(0, 70, count))
    together = reserving.annuity(**lives, sex="M", interest=0.03)
    apart = reserving.annuity(**{name: values[:1500] for name, values in lives.items()}, sex="M", interest=0.03)
    np.testing.assert_allclose(together[:1500], apart, rtol=1e-11)


@pytest.mark.parametrize("basis", [BASIS, RISKY])
@pytest.mark.parametrize(
    "terms",
    [
        {"cola": 0.03},
        {"cola": 0.03, "next_cola_date": "2027-04-01", "end_age": 67.3},
        {"cola": 0.03, "cola_kind": "simple", "annual_medical": 0, "end_age": 75, "retention": 0, "limit": 9e5},
    ],
)
def test_one_life_is_paid_as_the_ledger_pays_it(basis, terms, monkeypatch):
    rows = [{**WORKER, **LAYER, **terms}]
    quick = reserving.simulate(rows, basis, 3_000, details=True)
    monkeypatch.setattr(trials, "on_one_life", lambda book: np.zeros(len(book), dtype=bool))
    plain = reserving.simulate(rows, basis, 3_000, details=True)
    assert not quick.trials.equals(plain.trials)
    # A shock of 7% bends the last year's payments by under 1%. They are $63,000 now, and rise with the total.
    last_year = 63_000 + 0.05 * plain.trials["reserve"]
    assert ((quick.trials - plain.trials).abs().max(axis=1) <= 0.01 * last_year).all()
    np.testing.assert_allclose(quick.trials.mean(), plain.trials.mean(), rtol=1e-4, atol=20)
    for mean in ("gross_mean", "ceded_mean"):
        np.testing.assert_allclose(quick.cash_flows[mean], plain.cash_flows[mean], atol=20)


def test_bands_and_risks_are_the_same_from_the_first_pass_as_from_a_later_one():
    rows = [{**WORKER, **LAYER, "cola": 0.02}, {**WIDOW, **LAYER, "cola": 0.02}]
    at_once, later = (reserving.simulate(rows, RISKY, 2_500, details=details) for details in (True, False))
    pd.testing.assert_frame_equal(at_once.cash_flows, later.cash_flows)
    pd.testing.assert_frame_equal(at_once.risks, later.risks)
    first = at_once.trials[:2_000]
    assert at_once.cash_flows[["gross_mean", "ceded_mean"]].sum().tolist() == pytest.approx(
        first[["reserve", "ceded"]].mean().tolist(), rel=1e-6
    )
    assert at_once.risks["std_dev"].dropna().iloc[-1] == pytest.approx(first["reserve_pv"].std(ddof=0))


@pytest.fixture
def on_cox():
    basis = replace(BASIS, table=survival.cox(draw_spells(800, 1, effect=0.3), "x").table())
    workers = [{**WORKER, "claim_id": f"W{n}", "x": n / 20} for n in range(40)]
    return [{**WORKER, **LAYER, "x": 1.0}, survivor(), WIDOW, *workers], basis


def keep_few_curves(monkeypatch):
    monkeypatch.setattr(lives, "MOST_CURVES", 10)
    for module in (lives, decrements):
        monkeypatch.setattr(module, "LIVES_AT_ONCE", 8)


def test_curves_built_on_demand_give_what_kept_ones_give(on_cox, monkeypatch):
    kept = reserving.value(*on_cox)
    keep_few_curves(monkeypatch)
    built = reserving.value(*on_cox)
    assert isinstance(built.decrements.curves, decrements.CurvesOnDemand)
    for part in (
        lambda result: result.claims,
        lambda result: result.cash_flows,
        lambda result: result.sensitivities(),
        lambda result: pd.DataFrame([cells.contents for cells in rebuild(result, 0).results.columns]),
        lambda result: reserving.simulate(result, trials=50).trials,
    ):
        pd.testing.assert_frame_equal(part(built), part(kept), rtol=1e-10)


def test_every_life_that_a_table_refuses_is_named_when_curves_are_checked_in_batches(on_cox, monkeypatch):
    keep_few_curves(monkeypatch)
    rows, basis = on_cox
    rows[5]["x"] = rows[30]["x"] = None
    assert reserving.value(rows, basis, skip_invalid=True).portfolio.skipped == ("W2", "W27")


def test_claims_on_one_life_cede_together_what_each_cedes_alone(monkeypatch):
    widows = [
        {**WIDOW, **LAYER, "claim_id": f"W{n}", "age": 30 + 9.3 * n, "remarriage_weeks": 104, "cola": 0.01 * n}
        for n in range(5)
    ]
    widows[0]["retention"], widows[1]["max_total"], widows[2]["retention"] = 9e7, 1.1e6, 2.5e5
    certain = {**WORKER, **LAYER, "claim_id": "C", "annuity": "certain", "end_date": "2040-03-01"}
    valuation = reserving.value([*widows, certain], BASIS)
    given = valuation.book, valuation.portfolio.cover, valuation.gross.reserve, valuation.decrements, BASIS.economy
    monkeypatch.setattr(ceded, "_on_scenarios", None)
    lines = np.arange(6)[:, None]
    together = ceded.cede(*given, lines)
    monkeypatch.undo()
    monkeypatch.setattr(ceded, "on_one_life", lambda book: np.zeros(len(book), dtype=bool))
    alone = ceded.cede(*given, lines)
    assert np.count_nonzero(alone.by_claim[0]) == 5
    for figure in ("by_layer", "chance", "time"):
        np.testing.assert_allclose(getattr(together, figure), getattr(alone, figure), rtol=1e-9)
    np.testing.assert_allclose(together.by_year, alone.by_year, rtol=1e-9, atol=1e-6)


@pytest.mark.parametrize("dimensions", [2, 6, 8])
def test_sobol_s_points_are_scipy_s(dimensions):
    count = 8 * 65_536  # the most that are ever used
    theirs = qmc.Sobol(dimensions, scramble=False).random(count).T
    np.testing.assert_array_equal(sobol.sequence(dimensions, count) / 2**30, theirs)


@pytest.mark.parametrize("settlement", [{}, {"settlement": 0.02, "settlement_cost": 0.8}])
def test_valuing_again_only_what_moved_gives_what_valuing_it_all_gives(settlement, monkeypatch):
    capped = {**WIDOW, "claim_id": "capped", "cola": 0.02, "max_total": 6e5, "paid_indemnity": 1e5}
    rows = [{**WORKER, "cola": 0.03}, survivor(), WIDOW, capped, {**WORKER, "claim_id": "rated", "rated_age": 70}]
    rows.append({**WORKER, "claim_id": "pays no medical", "annual_medical": 0, "state": "PA", "weekly_benefit": 300})
    valuation = reserving.value(rows, replace(BASIS, **settlement))
    changes = {
        "table": "us-life-2024",
        "us_life": "us-life-2011",
        "remarriage": "remarriage-ncci-1979-graduated",
        "weeks_per_year": 52,
        "medical_by_age": {0: 1, 75: 1.25},
        "mortality": 1.5,
    }
    scenarios = {name: {name: value} for name, value in changes.items()} | {"nothing": {}}
    scenarios["settlement"] = {"settlement": 0.05, "settlement_cost": 0.8}
    quick = valuation.sensitivities(scenarios)
    monkeypatch.setattr(again, "_moved_lives", lambda old, new: None)
    pd.testing.assert_frame_equal(quick, valuation.sensitivities(scenarios), rtol=1e-11, atol=1e-5)
    assert (quick["change_pv"].abs() > 100).sum() == len(quick) - 2
