"""Whole ages and years are those of the calendar, wherever 365.25 days would fall."""

from dataclasses import replace
from datetime import date, timedelta

import numpy as np
import pandas as pd
import pytest
from made_up import AS_OF, BASIS, WIDOW, WORKER, child

import reserving
import survival
from survival.dates import add_years

FLAT = replace(BASIS, medical_trend=0)


@pytest.mark.parametrize("year", [2024, 2025, 2026, 2027])
def test_osip_takes_the_new_age_on_the_birthday_and_not_before(year):
    """US Life 2024 prints 18.4 years for a man of 65, and 19.1 for one of 64."""
    basis = replace(FLAT, as_of=date(year, 12, 31))
    claim = {**WORKER, "weekly_benefit": 0, "annual_medical": 10_000}
    for born, osip in ((date(year - 65, 12, 31), 184_000), (date(year - 64, 1, 1), 191_000)):
        assert reserving.value_claim({**claim, "birth_date": born}, basis).osip_medical == pytest.approx(osip)
    from_injury = {**claim, "birth_date": None, "age_at_injury": 40, "injury_date": date(year - 25, 12, 31)}
    assert reserving.value_claim(from_injury, basis).osip_medical == pytest.approx(184_000)


def test_each_cash_flow_year_has_the_days_that_the_calendar_gives_it():
    claim = {**WORKER, "annuity": "certain", "end_date": date(2028, 12, 31), "weekly_benefit": 700, "annual_medical": 0}
    result = reserving.value([{**claim, "retention": 36_500, "paid_indemnity": 0, "paid_medical": 0}], FLAT)
    simulated = reserving.simulate(result, trials=2).cash_flows
    assert result.cash_flows["year"].tolist() == [2027, 2028]
    for flows in (result.cash_flows["total"], result.explain("W").streams["expected"], simulated["gross_mean"]):
        assert flows.tolist() == pytest.approx([36_500, 36_600])
    for flows in (result.cash_flows["ceded"], simulated["ceded_mean"]):
        assert flows.tolist() == pytest.approx([0, 36_600], abs=0.01)


@pytest.mark.parametrize("year", [2027, 2028, 2029, 2030])
def test_nothing_falls_in_the_year_after_a_last_day_of_31_december(year):
    last = date(year, 12, 31)
    planned = {**WORKER, "weekly_benefit": 0, "annual_medical": 0, "planned_medical": 1e4}
    for rows, final in (
        ([child(date(year - 18, 12, 31))], year),
        ([{**WIDOW, "end_date": last, "max_total": 1e5, "paid_indemnity": 0, "weekly_benefit": 100}], year),
        ([{**planned, "planned_medical_date": last}], year),
        ([{**planned, "planned_medical_date": last + timedelta(days=1)}], year + 1),
    ):
        result = reserving.value(rows, BASIS)
        assert result.cash_flows["year"].iloc[-1] == final
        assert result.cash_flows["total"].sum() == pytest.approx(result.totals["reserve"])


def spells_of(deaths, **dates):
    rows = pd.DataFrame({"claim_id": range(len(deaths)), "sex": "M", "exit_date": deaths, "exit_reason": "death"})
    dates = {"birth_date": "1950-06-15", "injury_date": "2000-03-01", **dates}
    return reserving.read_histories(rows.assign(**dates), as_of=AS_OF)


def deaths_by(spells, by, **options):
    found = survival.actual_to_expected(spells, "us-life-2011", by=by, **options).query("actual > 0")
    return dict(zip(found[by], found["actual"], strict=True))


def test_a_death_is_in_its_calendar_year():
    spells = spells_of([f"{year}-{day}" for year in range(2020, 2024) for day in ("01-01", "12-31")])
    assert deaths_by(spells, "year") == dict.fromkeys(range(2020, 2024), 2)
    for cutoff in range(2020, 2023):
        assert survival.back_test(spells, cutoff, {"us": "us-life-2011"})["actual"].tolist() == [2 * (2023 - cutoff)]


@pytest.mark.parametrize("born", range(1948, 1952))
def test_a_death_on_a_birthday_is_at_the_new_age_and_one_the_day_before_is_not(born):
    spells = spells_of([f"{born + 65}-06-14", f"{born + 65}-06-15", f"{born + 70}-01-01"], birth_date=f"{born}-06-15")
    assert deaths_by(spells, "age", width=1) == {64: 1, 65: 1, 69: 1}
    assert survival.crude_rates(spells).query("deaths > 0")["age"].tolist() == [64, 65, 69]
    by_age, whole = (survival.actual_to_expected(spells, "us-life-2011", by=by) for by in ("age", None))
    assert by_age[["exposure", "expected"]].sum().tolist() == pytest.approx(
        whole[["exposure", "expected"]].iloc[0].tolist()
    )


def test_a_year_of_injury_is_its_calendar_year_and_dates_survive_a_csv_file(tmp_path):
    injuries = [f"{year}-{day}" for year in range(2000, 2004) for day in ("01-01", "12-31")]
    spells_of(["2021-12-31"] * 8, injury_date=injuries).to_csv(tmp_path / "spells.csv")
    spells = pd.read_csv(tmp_path / "spells.csv")
    assert deaths_by(spells, "injury_year") == dict.fromkeys(range(2000, 2004), 2)
    assert deaths_by(spells, "year") == {2021: 8}


def test_a_schedule_goes_by_the_policy_year_where_there_is_one():
    """The right values are those of the same claim with each year's retention as its own."""
    excess = [{"first_year": 2000, "last_year": 2009, "retention": 1e6}, {"first_year": 2010, "retention": 2e6}]
    claim = {**WORKER, "injury_date": date(2010, 3, 1), "paid_indemnity": 7e5, "paid_medical": 2e5}
    for year, retention in ((2009, 1e6), (None, 2e6)):
        scheduled = reserving.value_claim({**claim, "policy_year": year}, replace(BASIS, excess=excess))
        assert scheduled.ceded == pytest.approx(reserving.value_claim({**claim, "retention": retention}, BASIS).ceded)
    both = [
        {**claim, "claim_id": n, "occurrence_id": "bus", "policy_year": year} for n, year in enumerate((2009, None))
    ]
    assert reserving.value(both, replace(BASIS, excess=excess)).totals["ceded"] == pytest.approx(
        reserving.value([{**row, "retention": 1e6} for row in both], BASIS).totals["ceded"]
    )


@pytest.mark.parametrize(
    ("terms", "begun"),
    [
        ({"birth_date": date(1956, 8, 1)}, True),
        ({"birth_date": date(1959, 12, 31)}, True),
        ({"birth_date": date(1960, 1, 1)}, False),
        ({"birth_date": date(1961, 1, 1), "start_date": date(2029, 1, 1)}, True),
    ],
)
def test_an_offset_that_has_begun_is_already_in_the_rate_given(terms, begun):
    claim = {**WORKER, "weekly_benefit": 670, **terms}
    ours = reserving.value_claim({**claim, "offset_age": 67, "offset_weekly": 230}, BASIS)
    paid = reserving.value_claim({**claim, "weekly_benefit": 670 if begun else 440}, BASIS)
    assert ours.indemnity == pytest.approx(paid.indemnity, rel=1e-12 if begun else 2e-4)


def test_an_offset_that_has_begun_still_comes_off_a_rate_that_the_law_gave():
    claim = {
        **WORKER,
        "birth_date": date(1956, 8, 1),
        "state": "PA",
        "weekly_wage": 1350,
        "offset_age": 67,
        "offset_weekly": 230,
    }
    by_law, as_paid = (reserving.value_claim({**claim, "weekly_benefit": rate}, BASIS) for rate in (None, 670))
    assert by_law.indemnity == pytest.approx(as_paid.indemnity, rel=1e-3)
    assert not as_paid.warnings


def test_a_family_of_21_children_is_paid_its_total_until_fewer_than_the_laws_last_step_are_left():
    rows = [{**WIDOW, "state": "PA", "annuity": "certain", "end_date": date(2030, 12, 31), "remarriage_weeks": None}]
    rows += [
        child(
            date(2014, 1, 1) + timedelta(days=150 * n),
            weekly_benefit=10,
            end_date=date(2030, 12, 31) - timedelta(days=(n > 5) * 20 * n),
        )
        for n in range(21)
    ]
    assert reserving.value(rows, BASIS).totals["indemnity"] == pytest.approx((900 + 210) * 1461 / 7)


@pytest.mark.parametrize("years", [-100, -1, 0, 1, 4, 77])
def test_whole_years_on_is_the_same_day_of_the_month_for_every_day_of_three_centuries(years):
    dates = pd.date_range("1850-01-01", "2150-12-31")
    days, later = ((each - pd.Timestamp("1970-01-01")).days for each in (dates, dates + pd.DateOffset(years=years)))
    np.testing.assert_array_equal(add_years(days.to_numpy(float), years), later)
    assert np.isnan(add_years(np.nan, years)) and np.isnan(add_years(0.0, np.nan))
