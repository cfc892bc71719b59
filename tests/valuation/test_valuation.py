from datetime import date, timedelta

import numpy as np
import pandas as pd
import pytest
import slow
from hypothesis import example, given, settings
from hypothesis import strategies as st
from made_up import AS_OF, BASIS, DATA, WEEKS, WIDOW, WORKER, child, rate_table, survivor

import reserving


def figures(result, *names):
    return [value for name in names for value in (result[name], result[f"{name}_pv"])]


@pytest.mark.parametrize("name", ["annuities", "osip", "benefits"])
def test_the_examples_give_their_expected_files(name):
    claims, expected = (
        pd.read_csv(DATA / f"{name}.csv"),
        pd.read_csv(DATA / f"{name}_expected.csv", index_col="claim_id"),
    )
    ours = reserving.value(
        DATA / f"{name}.csv", BASIS, payments=DATA / "osip_payments.csv" if name == "osip" else None
    ).claims.set_index("claim_id")
    two_days = 2 * (claims["weekly_benefit"] / 7).groupby(claims["claim_id"]).sum()
    assert ours.index.tolist() == expected.index.tolist()
    assert (
        ((ours[expected.columns] - expected).abs() - 0.0002 * expected)
        .le(two_days[expected.index], axis=0)
        .all(axis=None)
    )


@st.composite
def random_claims(draw):
    as_of = draw(st.sampled_from([AS_OF, date(2028, 2, 29), date(2027, 6, 30)]))

    def day(least, most):
        return as_of + timedelta(draw(st.integers(int(least * 365.25), int(most * 365.25))))

    def maybe(**terms):
        return terms if draw(st.booleans()) else {}

    kind = draw(st.sampled_from(["pt", "fatal"]))
    roles = (
        ["worker"]
        if kind == "pt"
        else draw(st.sampled_from([["spouse"], ["child"], ["other"], ["spouse", "child", "child"]]))
    )
    births = [
        draw(st.sampled_from([day(-119.9, 0), day(-60, -15), date(4 * draw(st.integers(478, 506)), 2, 29)]))
        for _ in roles
    ]
    injury = max(births[0], day(-40, 0))
    rows = []
    for role, born in zip(roles, births, strict=True):
        row = {
            "claim_type": kind,
            "payee": role,
            "sex": draw(st.sampled_from(["M", "F", None])),
            "birth_date": born,
            "injury_date": injury,
        }
        row |= {"weekly_benefit": draw(st.integers(50, 2000))} | maybe(start_date=day(0.1, 10))
        row |= maybe(end_date=day(11, 60)) | maybe(end_age=draw(st.integers(1, 110)))
        row |= maybe(
            cola=draw(st.sampled_from([0.02, 0.035, 0.08])),
            **maybe(next_cola_date=day(10.1, 12) if "start_date" in row else day(0.01, 1)),
        )
        row |= maybe(cola_kind="simple", **maybe(cola_base=300)) | maybe(cola_end_age=draw(st.integers(20, 90)) + 0.1)
        row |= maybe(offset_age=draw(st.integers(30, 80)), offset_weekly=draw(st.integers(20, 1500)))
        if role == "worker":
            row |= {"annual_medical": draw(st.integers(0, 90_000))} | maybe(rated_age=draw(st.floats(20, 110)))
            row |= maybe(planned_medical=50_000, planned_medical_date=day(0.1, 20))
        rows.append(row | (maybe(remarriage_weeks=104) if role == "spouse" else {}))
    return rows, as_of, draw(st.sampled_from([0, 0.035, 0.08])), draw(st.sampled_from([0, 0.035, 0.06]))


@settings(max_examples=250)
@given(random_claims())
@example(([{"claim_type": "pt", "age": 0, "weekly_benefit": 100, "annual_medical": 10}], AS_OF, 0.03, 0.05))
@example(
    ([{"claim_type": "pt", "age": 119.7, "weekly_benefit": 100, "annual_medical": 10, "cola": 0.03}], AS_OF, 0.03, 0.05)
)
@example(
    ([{**WIDOW, "birth_date": date(1996, 2, 29), "injury_date": date(2024, 2, 29)}], date(2028, 2, 29), 0.03, 0.05)
)
def test_the_slow_calculator_agrees_within_a_hundredth_of_a_percent(case):
    rows, as_of, interest, trend = case
    ours = reserving.value_claim(rows, reserving.Basis(as_of, "us-life-2011", interest=interest, medical_trend=trend))
    theirs = slow.Claim(rows, as_of, interest, trend)
    assert figures(ours, "indemnity", "medical") == pytest.approx(
        [*theirs.indemnity(), *theirs.medical()], rel=1e-4, abs=1e-3
    )
    standard = slow.Claim([{**row, "rated_age": None} for row in rows], as_of, interest, trend, table=2024)
    assert figures(ours, "us_life") == pytest.approx(standard.indemnity() + standard.medical(), rel=1e-4, abs=1e-3)


@pytest.mark.parametrize(
    "terms",
    [
        {"annuity": "life"},
        {"remarriage_weeks": 104, "cola": 0.03},
        {"payee": "child", "birth_date": date(2020, 1, 5)},
        {"annuity": "life", "end_age": 65, "start_date": date(2033, 5, 5)},
    ],
)
@pytest.mark.parametrize("born", [date(1980, 4, 15), date(1931, 1, 20)])
def test_a_survivor_is_paid_once_the_worker_has_died_and_remarries_only_after_that(terms, born):
    rows = [{**WORKER, "birth_date": born, "weekly_benefit": 0}, survivor(**terms)]
    if "remarriage_weeks" in terms:  # the age nearest birthday at widowhood changes half a year from hers
        rows.append(survivor(payee="other", annuity="life", weekly_benefit=0, birth_date=date(1985, 3, 2)))
    assert figures(reserving.value_claim(rows, BASIS), "indemnity") == pytest.approx(
        slow.Claim(rows, step=1 / 24).indemnity(), rel=1e-4
    )


@pytest.mark.parametrize(
    "rows",
    [
        [{**WORKER, "cola": 0.03, "max_total": 900_000, "paid_indemnity": 400_000}],
        [{**WIDOW, "max_total": 500_000, "paid_indemnity": 120_000}],
        [
            {**WIDOW, "max_total": 700_000, "paid_indemnity": 150_000, "cola": 0.02},
            child(date(2018, 1, 9)),
            child(date(2012, 7, 1)),
        ],
    ],
)
def test_a_cap_counts_past_payments_and_is_shared_by_its_payees(rows):
    assert figures(reserving.value_claim(rows, BASIS), "indemnity") == pytest.approx(
        slow.Claim(rows, step=1 / 24).by_paths()[0], rel=1e-4
    )


def test_annuities_have_their_closed_forms(tmp_path):
    table, p, v = rate_table(tmp_path / "t.csv", [0.02] * 120), 0.98, 1 / 1.05
    life = {"age": 40.3, "table": table, "interest": "5%", "term": 10}
    assert reserving.annuity(None, kind="certain", interest=0.05, term=10.5) == pytest.approx(
        (1 - v**10.5) / np.log(1.05)
    )
    assert reserving.annuity(**life) == pytest.approx((1 - (p * v) ** 10) / -np.log(p * v))
    assert reserving.annuity(**life, timing="advance", escalation=0.03) == pytest.approx(
        sum((1.03 * p * v) ** k for k in range(10))
    )
    assert reserving.annuity(**life, timing="arrears", escalation=0.03) == pytest.approx(
        sum(1.03 ** (k - 1) * (p * v) ** k for k in range(1, 11))
    )
    assert reserving.annuity(**life, timing="arrears", per_year=12) == pytest.approx(
        sum((p * v) ** (k / 12) for k in range(1, 121)) / 12
    )
    assert reserving.annuity(None, kind="certain", term=2.5, timing="arrears") == 2.5


def test_annuity_takes_arrays_of_every_argument():
    values = reserving.annuity(
        [45.5, 30.2, np.nan],
        ["M", "F", None],
        ["life", "remarriage", "certain"],
        interest=[0.02, 0.035, 0],
        escalation=[0.03, 0, 0],
        term=[None, None, 7],
        widowed_for=2,
        remarriage_weeks=104,
    )
    man = slow.Claim(
        [{"claim_type": "pt", "sex": "M", "age": 45.5, "weekly_benefit": 1 / WEEKS, "cola": 0.03}],
        interest=0.02,
        table=2024,
    )
    widow = slow.Claim([{**WIDOW, "age": 30.2, "weekly_benefit": 1 / WEEKS, "injury_date": AS_OF - timedelta(730)}])
    assert values == pytest.approx([man.indemnity()[1], widow.indemnity()[1], 7], rel=1e-4)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"interest": 3.5}, "Write 0.035 or 3.5%"),
        ({"age": 120}, "outside the table"),
        ({"kind": "certain"}, "term"),
        ({"sex": "Z"}, "not known"),
        ({"age": None}, "needs one"),
        ({"sex": ["M"] * 3, "age": [1, 2]}, "lengths"),
        ({"term": -1}, "zero or more"),
    ],
)
def test_annuity_refuses_what_it_cannot_value(arguments, message):
    with pytest.raises(reserving.InputError, match=message):
        reserving.annuity(**{"age": 50, **arguments})


def test_a_large_book_gives_what_its_parts_give():
    random, count = np.random.default_rng(1), 16_000
    columns = {
        "age": random.uniform(88, 104, count),
        "sex": random.choice(["M", "F"], count),
        "cola": random.choice([0, 0.03], count),
    }
    dates = random.choice([None, "2027-10-01"], count)
    claims = pd.DataFrame(
        {
            "claim_id": range(count),
            "claim_type": "pt",
            "weekly_benefit": 500,
            "annual_medical": 9000,
            "next_cola_date": dates,
            **columns,
        }
    )
    claims.loc[:999, "end_age"] = 105
    whole, parts = (
        reserving.value(claims, BASIS),
        [reserving.value(claims[start : start + 2000], BASIS) for start in range(0, count, 2000)],
    )
    for name in ("reserve", "reserve_pv", "us_life"):
        np.testing.assert_allclose(
            whole.claims[name], np.concatenate([part.claims[name] for part in parts]), rtol=1e-10
        )
    np.testing.assert_allclose(
        whole.cash_flows["total_pv"][:25], sum(part.cash_flows["total_pv"][:25] for part in parts), rtol=1e-8
    )


def test_cash_flows_fall_in_the_right_years():
    flows = reserving.value([{**WORKER, "cola": 0.03, "next_cola_date": date(2027, 7, 1)}], BASIS).cash_flows
    claim = slow.Claim([{**WORKER, "cola": 0.03, "next_cola_date": date(2027, 7, 1)}])
    paid = claim.worker.rate(claim.times) * claim.widths * claim.worker.alive(claim.times)
    assert flows["year"][0] == 2027
    assert flows["indemnity"].to_numpy() == pytest.approx(claim.by_year(paid)[: len(flows)], rel=1e-4)


def test_the_bridge_adds_up_and_each_step_is_its_own_change():
    steps = reserving.value([WORKER], BASIS).bridge.set_index("step")["amount"]
    us_life, table, trended = (
        c.indemnity() + c.medical()
        for c in (slow.Claim([WORKER], trend=0, table=2024), slow.Claim([WORKER], trend=0), slow.Claim([WORKER]))
    )
    osip = 26.1 * (850 * WEEKS + 18000)
    assert steps[:-1].cumsum().to_numpy() == pytest.approx([osip, us_life[0], table[0], *trended], rel=1e-6)
    assert steps[:-1].sum() == pytest.approx(steps["reserve_pv"], abs=1e-6)


def test_osip_ignores_the_selected_table_the_rated_age_trend_and_interest():
    plain = reserving.value_claim(WORKER, reserving.Basis(AS_OF))
    assert reserving.value_claim({**WORKER, "rated_age": 70}, BASIS).osip == plain.osip


def test_yearly_payments_are_trended_from_mid_year_and_cut_pro_rata():
    payments = pd.DataFrame(
        {"claim_id": "W", "year": [2023, 2024, 2025, 2026, 2027], "medical": [9e9, 3000, 6000, 9000, 9e9]}
    )
    claim, unit = {**WORKER, "annual_medical": None}, reserving.value_claim({**WORKER, "annual_medical": 1}, BASIS)
    full = reserving.value_claim(claim, BASIS, payments=payments)
    assert full.osip_medical == pytest.approx(6000 * 26.1)
    assert full.medical / unit.medical == pytest.approx(
        (3000 * 1.05**2.5 + 6000 * 1.05**1.5 + 9000 * 1.05**0.5) / 3, rel=1e-4
    )
    cut = reserving.value_claim({**claim, "mmi_date": date(2025, 10, 19)}, BASIS, payments=payments)
    assert cut.osip_medical == pytest.approx((6000 * 73 / 365 + 9000) / (438 / 365.25) * 26.1)


@pytest.mark.parametrize(
    ("claim", "payments", "warning"),
    [
        ({"annual_medical": None}, None, "no medical was valued"),
        ({"annual_medical": None}, {"year": [2024, 2026]}, "a year with no payments"),
        ({"annual_medical": None, "mmi_date": date(2026, 8, 1)}, {"date": ["2026-09-01"]}, "less than a year"),
        ({"annual_medical": 0, "end_age": 50}, None, "reserve of zero"),
        ({"max_total": 90_000}, None, "whole cap"),
        ({"retention": 90_000}, None, "none of it wears the retention down"),
    ],
)
def test_nothing_is_zeroed_or_defaulted_in_silence(claim, payments, warning):
    paid = payments and pd.DataFrame({"claim_id": "W", "medical": 100, **payments})
    with pytest.warns(reserving.ReservingWarning, match=warning):
        result = reserving.value([{**WORKER, **claim}], BASIS, payments=paid)
    assert result.problems.query("severity == 'warning'")["problem"].str.contains(warning).any()


def test_an_unset_trend_is_zero_with_a_warning_beside_the_total():
    result = reserving.value([WORKER], reserving.Basis("2026"))
    assert "No medical trend is set" in repr(result) and "as of 2026-12-31, table us-life-2024" in repr(result)
    assert result.totals["medical"] == pytest.approx(slow.Claim([WORKER], trend=0, table=2024).medical()[0], rel=1e-6)
    assert not reserving.value_claim(WIDOW, reserving.Basis("2026")).warnings


def test_52_weeks_and_the_expense_load_are_as_the_basis_says():
    claim = {"claim_type": "pp", "annuity": "certain", "weekly_benefit": 100, "end_date": date(2030, 12, 31)}
    result = reserving.value_claim(claim, reserving.Basis(AS_OF, weeks_per_year=52, expense_load="5%"))
    assert (result.reserve, result.expense) == pytest.approx((4 * 5200, 4 * 260))


def test_an_explanation_can_be_followed_with_a_calculator():
    valuation = reserving.value(
        [*pd.read_csv(DATA / "benefits.csv").to_dict("records"), {**WIDOW, "max_total": 9e5}, child(date(2018, 1, 9))],
        BASIS,
    )
    for claim_id, reserve, present_value in valuation.claims[["claim_id", "reserve", "reserve_pv"]].to_numpy():
        lines = valuation.explain(claim_id).streams
        assert (lines["expected"].sum(), lines["value"].sum()) == pytest.approx((reserve, present_value))
    first = reserving.explain([WORKER], BASIS, "W").streams.iloc[0]
    assert (first["payment"], first["discount"]) == pytest.approx((850 * 365 / 7, 1.035**-0.5), rel=2e-4)
    text = repr(reserving.explain(DATA / "osip.csv", BASIS, "since-mmi", payments=DATA / "osip_payments.csv"))
    assert (
        "from 2025-06-30 to 2026-12-31" in text
        and "20,000.00 / 1.5031 years" in text
        and "x 27.5" in text
        and "never rises" in text
    )


def test_an_explanation_s_payments_and_chances_are_those_of_the_slow_calculator():
    rows = [{**WIDOW, "cola": 0.03}]
    pension, dowry = (lines[:20] for _, lines in reserving.explain(rows, BASIS, "F").streams.groupby("stream"))
    claim, weekly = slow.Claim(rows), 900 * 1.03 ** np.arange(20)
    widow = claim.payees[0]
    rate, (unwed, weds) = widow.rate(claim.times) * claim.widths, widow.paid(claim.times, widow.widowed_for)
    due, paid, lumps = (claim.by_year(rate * chance)[:20] for chance in (1, unwed, weds * 104 / WEEKS))
    assert pension["payment"].to_numpy() == pytest.approx(due)
    assert pension["chance"].to_numpy() == pytest.approx(paid / due, rel=1e-6)
    assert dowry["payment"].to_numpy() == pytest.approx(weekly * 104)
    assert dowry["chance"].to_numpy() == pytest.approx(lumps / (weekly * 104), rel=1e-6)


@pytest.mark.parametrize("rows", [[WORKER], [WIDOW], [WIDOW, child(date(2018, 1, 9))]])
def test_osip_stops_at_what_the_cap_leaves(rows):
    capped = [{**rows[0], "max_total": 500_000, "paid_indemnity": 120_000}, *rows[1:]]
    assert reserving.value_claim(capped, BASIS).osip_indemnity == pytest.approx(380_000)


def test_each_sensitivity_is_the_valuation_with_that_one_change():
    claim = {**WORKER, "cola": 0.02}
    rows = (
        reserving.value([claim], BASIS)
        .sensitivities({"Ours": {"table": "us-life-2024", "interest": "1%"}})
        .set_index("scenario")["reserve_pv"]
    )
    cases = {
        "Interest up 1 point": ([claim], {"interest": 0.045}),
        "Medical trend down 1 point": ([claim], {"trend": 0.04}),
        "COLA up 1 point": ([{**claim, "cola": 0.03}], {}),
        "Ours": ([claim], {"table": 2024, "interest": 0.01}),
    }
    for name, (claims, changes) in cases.items():
        theirs = slow.Claim(claims, **changes)
        assert rows[name] == pytest.approx((theirs.indemnity() + theirs.medical())[1], rel=1e-6)
    for name, table in {
        "Mortality up 10%": {"multiple": 1.1},
        "Mortality improves 1% a year": {"improvement": 0.01, "base_year": 2026},
    }.items():
        assert rows[name] == pytest.approx(
            reserving.value_claim(
                claim, reserving.Basis(AS_OF, {"base": "us-life-2011", **table}, interest=0.035, medical_trend=0.05)
            ).reserve_pv
        )


def test_a_cap_shared_by_two_mortal_lives_is_within_its_stated_error():
    old = {"birth_date": date(1941, 4, 15)}
    rows = [{**WORKER, **old, "max_total": 3e5, "paid_indemnity": 0}, survivor(**old, annuity="life")]
    ours = reserving.value_claim(rows, BASIS)
    assert figures(ours, "indemnity") == pytest.approx(slow.Claim(rows, step=1 / 4).by_paths()[0], rel=0.001)
    assert 0 < ours.numerical_error <= 0.001


def test_a_long_frame_of_distinct_claim_numbers_still_has_a_late_duplicate_found():
    numbers = [*(f"C{number:05d}" for number in range(50_001)), " C00007 "]
    claims = pd.DataFrame({"claim_id": numbers, "claim_type": "pt", "age": 50.0, "weekly_benefit": 500.0})
    with pytest.raises(reserving.InputError, match=r"C00007.*a duplicate"):
        reserving.value(claims, BASIS)


def test_a_basis_that_is_changed_after_use_does_not_keep_its_old_rates():
    assert BASIS.economy.interest.discount(np.ones(1)) == pytest.approx(1 / (1 + BASIS.interest))
    assert BASIS.changed(interest=0.25).economy.interest.discount(np.ones(1)) == pytest.approx(0.8)
    assert "economy" not in BASIS.to_dict()
