"""Exposure and crude rates by age, and tests of them against a table."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from survival.errors import FitError
from survival.fit import Summary
from survival.intervals import binomial_interval
from survival.lives import MAX_AGE, SEXES
from survival.published import DEFAULT_US_LIFE
from survival.spells import Spells, checked_spells, sum_by_year
from survival.storage import TableSource, termination_table


def crude_rates(
    spells: pd.DataFrame, *, by: str | None = None, weights: str | None = None, level: float = 0.95
) -> pd.DataFrame:
    """By year of age: `lives`, `exposure`, `deaths`, the rate `q` and its exact `lower` and `upper` bounds.

    `exposure` is the time at risk; `lives` also counts each death to the end of its year of age, and
    q = deaths / lives. Takes spells, or grouped `age`, `lives` and `deaths`. `by="sex"` adds that column.
    """
    checked = checked_spells(spells, weights)
    if by is None:
        return rates_by_year(checked, level)
    if by != "sex" or "sex" not in checked.frame:
        raise FitError('by is "sex" or None, and needs a column "sex".')
    sex = checked.sex
    parts = {SEXES[code]: rates_by_year(checked.take(sex == code), level) for code in np.unique(sex)}
    return pd.concat(parts, names=["sex"]).reset_index(level="sex").reset_index(drop=True)


def rates_by_year(spells: Spells, level: float = 0.95) -> pd.DataFrame:
    if "counted_entry" in spells.frame:  # from snapshots, which see a life only once a year
        spells = replace(
            spells, entry=spells.frame["counted_entry"].to_numpy(), exit=spells.frame["counted_exit"].to_numpy()
        )
    deaths = sum_by_year(spells.exit[spells.event], spells.weight[spells.event])
    lives = replace(spells, exit=np.where(spells.event, np.ceil(spells.exit - 1e-9), spells.exit)).exposure
    seen = lives > 0
    deaths, lives = deaths[seen], lives[seen]
    lower, upper = binomial_interval(deaths, lives, level)
    rates = {"q": np.minimum(deaths / lives, 1.0), "lower": lower, "upper": upper}
    return pd.DataFrame(
        {"age": np.arange(MAX_AGE)[seen], "lives": lives, "exposure": spells.exposure[seen], "deaths": deaths, **rates}
    )


@dataclass(frozen=True, eq=False, repr=False)
class RateComparison:
    """Crude rates beside a table's. `rates` adds `table_q` and `expected` to `crude_rates`.

    z: Gillam's test, (expected rate - crude rate) / its binomial error; negative if more died than expected.
    ks, ks_p_value: the one-sided Kolmogorov-Smirnov test that deaths run ahead of the table at some age,
        from the largest excess of cumulative deaths over the square root of all those expected.
    rates_ks, rates_ks_p_value: Duncan et al.'s form, which compares the two sets of rates as samples and
        so ignores their exposure.
    """

    table: str
    rates: pd.DataFrame
    deaths: float
    expected: float
    z: float
    p_value: float
    ks: float
    ks_p_value: float
    rates_ks: float
    rates_ks_p_value: float

    def summary(self) -> Summary:
        return Summary(
            f"{self.deaths:,.0f} deaths against {self.expected:,.1f} expected on {self.table}: "
            f"z = {self.z:.2f} (two-sided p = {self.p_value:.3g})\n"
            f"One-sided Kolmogorov-Smirnov: {self.ks:.3f} (p = {self.ks_p_value:.3g}); "
            f"on the rates as two samples: {self.rates_ks:.3f} (p = {self.rates_ks_p_value:.3g})"
        )

    def __repr__(self) -> str:
        return self.summary()


def compare_rates(
    spells: pd.DataFrame, table: TableSource = DEFAULT_US_LIFE, *, by: str | None = None, weights: str | None = None
) -> RateComparison:
    """Test crude rates by age against a table's total rates, or with `by="sex"` against each sex's."""
    from scipy import stats

    if checked_spells(spells, weights).scale() != "age":
        raise FitError("rates are compared by age. Give spells on attained age.")
    standard, rates = termination_table(table), crude_rates(spells, by=by, weights=weights)
    rates["table_q"] = standard.q(rates["age"].to_numpy(), rates["sex"].to_numpy() if by else None)
    rates["expected"] = rates["table_q"] * rates["lives"]
    lives, deaths, expected = (float(rates[name].sum()) for name in ("lives", "deaths", "expected"))
    crude = (deaths or expected) / lives
    z = (expected - deaths) / np.sqrt(lives * crude * (1 - crude))
    by_age = rates.groupby("age")[["deaths", "expected"]].sum()
    variance = float((rates["expected"] * (1 - rates["table_q"])).sum())
    ks = max(float((by_age["deaths"] - by_age["expected"]).cumsum().max()), 0.0) / np.sqrt(variance)
    as_samples = stats.ks_2samp(rates["q"], rates["table_q"], alternative="less", method="asymp")
    # The largest value of a Brownian motion is twice as likely to pass a level as its last value is.
    p_value, ks_p_value = (float(2 * stats.norm.sf(abs(statistic))) for statistic in (z, ks))
    return RateComparison(
        standard.name,
        rates,
        deaths,
        expected,
        float(z),
        p_value,
        float(ks),
        ks_p_value,
        float(as_samples.statistic),
        float(as_samples.pvalue),
    )
