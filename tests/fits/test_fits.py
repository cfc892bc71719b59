import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from made_up import AS_OF, BASIS, TRUTH, WORKER, as_histories, draw_spells
from statsmodels.tools.numdiff import approx_hess3

import reserving
import survival
from survival.tables.table import LifeTable

GOMPERTZ_TRUTH = {"M": (0.0, 2e-4, 1.08), "F": (0.0, 6e-5, 1.088)}
MODELS = ["kaplan-meier", "cox", "makeham", "gompertz"]


def true_annuity(age, law, force_of_interest):
    a, b, c = law
    t = (np.arange(12000) + 0.5) / 12000 * (120 - age)
    return np.exp(-(a + force_of_interest) * t - b * c**age * (c**t - 1) / np.log(c)).mean() * (120 - age)


@pytest.mark.parametrize("truth", [TRUTH, GOMPERTZ_TRUTH])
@pytest.mark.parametrize("model", MODELS)
def test_each_fit_gives_each_sex_s_true_reserve_within_3_percent_and_would_not_without_late_entry(model, truth):
    histories, ages = as_histories(draw_spells(20_000, 7, truth)), np.arange(30.5, 85, 5)
    claims = pd.DataFrame(
        [
            {"claim_id": f"{s}{a}", "claim_type": "pt", "sex": s, "age": a, "annual_benefit": 1, "group": "a", "x": 0}
            for s in "MF"
            for a in ages
        ]
    )
    true = np.array([sum(true_annuity(age, truth[sex], 0) for age in ages) for sex in "MF"])
    cox = {"formula": "x", "strata": "group"} if model == "cox" else {}

    def errors(data):
        basis = reserving.Basis(AS_OF, reserving.fit(data, AS_OF, model, **cox).table())
        return reserving.value(claims, basis).claims["reserve"].to_numpy().reshape(2, -1).sum(axis=1) / true - 1

    assert np.abs(errors(histories)).max() < 0.03
    from_birth = histories.drop(columns="entry_date").assign(injury_date=histories["birth_date"])
    assert errors(from_birth).min() > 0.03


@pytest.mark.parametrize("fit", [survival.kaplan_meier, survival.cox, survival.makeham, survival.gompertz])
def test_a_fit_with_too_few_deaths_gives_no_table(fit):
    with pytest.raises(survival.FitError, match="too few deaths"):
        fit(draw_spells(25, 1)).table()


def test_a_law_without_a_maximum_says_so_and_gives_no_table():
    spells = pd.DataFrame({"entry": 60.0, "exit": [70.0] * 30 + [65.0] * 5, "event": [1] * 30 + [0] * 5})
    with pytest.warns(survival.FitWarning, match="not converged"):
        fit = survival.gompertz(spells)
    with pytest.raises(survival.FitError, match="not converged"):
        fit.table()


def test_a_table_grades_into_us_life_beyond_its_data_and_says_where():
    spells = draw_spells(20_000, 2).query("50 <= entry < 70")
    spells = spells.assign(event=spells["event"] * (spells["exit"] <= 70), exit=np.minimum(spells["exit"], 70))
    law, us = survival.makeham(spells), survival.table("us-life-2011")
    table = law.table(us_life="us-life-2011")
    assert "ages 50 to 69" in table.notes[0]
    assert table.q([30, 40, 79, 100], "F").tolist() == us.q([30, 40, 79, 100], "F").tolist()
    a, b, c = law.params
    assert table.q(60) == pytest.approx(1 - np.exp(-a - b * c**60 * (c - 1) / np.log(c)))
    excess = np.log1p(-table.q([70, 74])) / np.log1p(-us.q([70, 74])) - 1
    assert excess[1] / excess[0] == pytest.approx(0.5 / 0.9)


def test_a_sex_with_too_few_deaths_takes_the_pooled_fit_with_a_warning():
    spells = draw_spells(2000, 3)
    table = survival.makeham(
        pd.concat([spells.query("sex == 'M'"), spells.query("sex == 'F'").head(20)]), by="sex"
    ).table()
    assert table.q(70, "F") == table.q(70) != table.q(70, "M")
    assert "Women are valued on the fit to all lives" in table.warnings[0]


def test_a_cox_table_gives_each_claim_its_own_curve_given_that_it_has_lasted():
    spells = draw_spells(8000, 4, effect=0.4)
    spells = spells.assign(entry=2.0, exit=spells["exit"] - spells["age_at_injury"], age=spells["age_at_injury"])
    fit = survival.cox(spells, "age + x", strata="group")
    subjects = pd.DataFrame({"age": [50, 50], "x": [-1.0, 1.0], "group": ["a", "b"]})
    hazard = fit.cumulative_hazard([6, 16], subjects)
    lasting = fit.table(scale="duration").survival(56, 10, duration=6, x=subjects["x"], group=subjects["group"])
    assert lasting == pytest.approx(np.exp(hazard[:, 0] - hazard[:, 1]))


@pytest.mark.parametrize(
    ("formula", "message"),
    [
        ("x + twice", 'term "twice" is collinear with "x"'),
        ("x + group", r'term "group\[T.b\]" never varies'),
        ("x + sexx", 'Did you mean "sex"'),
        ("gappy", 'row 3: the covariate "gappy" is blank'),
        ("__import__('os').getcwd()", "not allowed|cannot be read"),
        ("I(x.sum())", "not allowed"),
        ("{x + 1}", "not allowed"),
        ("x +* 2", "cannot be read"),
        ("exit", "is the outcome"),
    ],
)
def test_a_cox_formula_that_cannot_be_fitted_names_its_term_and_never_runs_code(formula, message):
    spells = draw_spells(300, 5).assign(twice=lambda d: 2 * d["x"], gappy=lambda d: d["x"].mask(d.index == 3))
    with pytest.raises(survival.FitError, match=message):
        survival.cox(spells, formula, strata="group")


def test_the_allowed_transforms_equal_columns_made_beforehand():
    spells = draw_spells(500, 5).assign(z=lambda d: d["x"] ** 2 + 1)
    made = spells.assign(a=np.log(spells["z"]), b=spells["x"] ** 3, c=spells["x"] / 10)
    assert survival.cox(spells, "log(z) + I(x**3) + I(x/10)").params.to_numpy() == pytest.approx(
        survival.cox(made, "a + b + c").params.to_numpy()
    )


def test_separation_names_the_term_and_gives_no_table():
    spells = draw_spells(1000, 6).assign(safe=lambda d: (d["event"] == 0) & (d["x"] > 1))
    with pytest.warns(survival.FitWarning, match=r'coefficient of "safe\[T.True\]" may be infinite'):
        fit = survival.cox(spells, "x + safe")
    with pytest.raises(survival.FitError, match="not converged"):
        fit.table()


def test_a_level_unseen_at_valuation_names_the_row_and_the_term():
    basis = reserving.Basis(AS_OF, survival.cox(draw_spells(2000, 6), "group").table())
    with pytest.raises(reserving.InputError, match=r'row 2 \(claim X\), "group".*never saw the level "z"'):
        reserving.value([{**WORKER, "group": "a"}, {**WORKER, "claim_id": "X", "group": "z"}], basis)


def test_a_covariate_that_contains_the_outcome_is_warned_of():
    spells = draw_spells(500, 8).assign(
        cost=lambda d: 1000 * np.exp(d["x"]), burn=lambda d: d["cost"] / (d["exit"] - d["entry"])
    )
    with pytest.warns(survival.FitWarning, match='"burn" may contain the outcome'):
        survival.cox(spells, "burn")
    assert survival.cox(spells, "cost").notes == ()


def test_a_table_of_all_closures_values_a_claim_only_with_a_plain_warning(tmp_path):
    reserving.fit(as_histories(draw_spells(3000, 9)), AS_OF, "makeham", causes="death,settlement").table().save(
        tmp_path / "t.json"
    )
    with pytest.warns(reserving.ReservingWarning, match="ends claims by settlement at no cost"):
        result = reserving.value([WORKER], reserving.Basis(AS_OF, tmp_path / "t.json", medical_trend=BASIS.trend))
    assert "at no cost" in repr(result)


def test_95_percent_intervals_cover_the_truth_about_95_percent_of_the_time():
    (_, b, c), covered = GOMPERTZ_TRUTH["M"], []
    lasting = np.exp(-b * (c**75 - c**60) / np.log(c))
    true_table = LifeTable(name="true", forces=np.tile(b * c ** np.arange(120) * (c - 1) / np.log(c), (3, 1)))
    for seed in range(200):
        plain, varied = (draw_spells(800, seed, {"M": GOMPERTZ_TRUTH["M"]}, effect) for effect in (0.0, 0.5))
        cox, law = survival.cox(varied, "x"), survival.gompertz(plain)
        intervals = [
            (*cox.hazard_ratios().loc["x", ["lower", "upper"]], np.exp(0.5)),
            (*cox.hazard_ratios(robust=True).loc["x", ["lower", "upper"]], np.exp(0.5)),
            (*(law.params["C"] + 1.96 * law.std_errors["C"] * np.array([-1, 1])), c),
            (
                *survival.kaplan_meier(plain.query("exit > 60").assign(entry=lambda d: d["entry"].clip(60))).interval(
                    75
                ),
                lasting,
            ),
            (*survival.actual_to_expected(plain, true_table).loc[0, ["lower", "upper"]], 1),
        ]
        covered.append([lower <= truth <= upper for lower, upper, truth in intervals])
    # Three binomial standard errors of 200 samples are 4.6 points.
    assert np.mean(covered, axis=0) == pytest.approx(0.95, abs=0.046)


def test_times_that_could_be_durations_are_never_read_as_ages_in_silence():
    spells = draw_spells(2000, 1).assign(exit=lambda d: d["exit"] - d["entry"] + 20, entry=20.0)
    with pytest.warns(survival.FitWarning, match="read as durations"):
        assert "not by age" in survival.cox(spells, "x").table().warnings[0]


def test_grouped_lives_give_the_cox_fit_of_the_same_lives_one_to_a_row_even_after_a_merge():
    counts = pd.DataFrame({"age": [80, 81, 80, 81], "sex": list("MMFF"), "lives": 500, "deaths": [100, 110, 55, 60]})
    died = np.concatenate([np.arange(500) < deaths for deaths in counts["deaths"]])
    rows = counts.loc[counts.index.repeat(500)].assign(
        entry=lambda d: d["age"], event=died, exit=lambda d: d["age"] + 1 - 0.5 * died
    )
    merged = reserving.read_histories(counts, AS_OF).merge(pd.DataFrame({"sex": ["M", "F"], "other": 1}))
    ours, theirs = (survival.cox(spells, "sex").hazard_ratios(robust=True) for spells in (merged, rows))
    pd.testing.assert_frame_equal(ours, theirs)
    with pytest.raises(survival.FitError, match="like bands"):
        survival.gompertz(counts.assign(age=[70, 75, 80, 85]))


def test_a_table_of_all_closures_still_says_so_after_a_merge():
    spells = reserving.read_histories(as_histories(draw_spells(1000, 9)), AS_OF, causes="death,settlement")
    assert survival.gompertz(spells.merge(pd.DataFrame({"group": ["a", "b"], "other": 1}))).table().causes == (
        "death",
        "settlement",
    )


def test_the_benefit_can_be_a_covariate_and_a_value_far_outside_the_data_is_refused():
    histories = as_histories(draw_spells(2000, 9)).assign(weekly_benefit=lambda d: 800 + 100 * d["x"])
    basis = reserving.Basis(AS_OF, reserving.fit(histories, AS_OF, "cox", formula="weekly_benefit").table())
    yearly = {**WORKER, "weekly_benefit": None, "annual_benefit": 850 * 365.25 / 7}
    assert reserving.value_claim(yearly, basis).reserve == pytest.approx(reserving.value_claim(WORKER, basis).reserve)
    with pytest.raises(reserving.InputError, match="far outside"):
        reserving.value_claim({**WORKER, "weekly_benefit": 9999}, basis)


@pytest.mark.parametrize("growth", [0.002, 0.09])
def test_gompertz_s_fit_and_errors_are_those_of_poisson_regression_on_short_spells(growth):
    """Each spell is a day, too short for the force to change within it."""
    ages, days = np.arange(30.0, 90.0), np.full(60, 1e7)
    deaths = np.round(days / 365 * 0.02 * np.exp(growth * (ages - 60)) * (1 + 0.03 * np.sin(ages)))
    at_risk = pd.DataFrame({"entry": ages - 0.5 / 365, "exit": ages + 0.5 / 365, "event": 0, "weight": days})
    died = pd.DataFrame({"entry": ages - 1e-5, "exit": ages, "event": 1, "weight": deaths})
    ours = survival.gompertz(pd.concat([at_risk, died]), weights="weight")
    theirs = sm.GLM(deaths, sm.add_constant(ages), sm.families.Poisson(), exposure=days / 365).fit()
    np.testing.assert_allclose(np.log(ours.params), theirs.params, atol=1e-5)
    np.testing.assert_allclose(ours.std_errors / ours.params, theirs.bse, rtol=1e-5)


def test_makeham_s_errors_come_from_the_curvature_of_the_likelihood():
    spells = draw_spells(4_000, 2)
    fit, died = survival.makeham(spells), spells["exit"][spells["event"] == 1]

    def log_likelihood(logs):
        a, b, c = np.exp(logs)
        hazard = a * (spells["exit"] - spells["entry"]) + b * (c ** spells["exit"] - c ** spells["entry"]) / np.log(c)
        return np.log(a + b * c**died).sum() - hazard.sum()

    logs = np.log(fit.params.to_numpy())
    curvature = -approx_hess3(logs, log_likelihood, epsilon=np.array([1e-3, 1e-3, 1e-5]))
    assert fit.log_likelihood == pytest.approx(log_likelihood(logs), rel=1e-12)
    np.testing.assert_allclose(fit.std_errors / fit.params, np.sqrt(np.diag(np.linalg.inv(curvature))), rtol=1e-3)
