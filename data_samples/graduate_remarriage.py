"""Graduate the 1979 NCCI remarriage table from the damaged print in Venter and Gillam's Table 9.

Many cells of the print are misread, so each duration's log force gets a robust quadratic in age.
Run from the project's root; it rewrites the two files under tables/.
"""

from pathlib import Path

import numpy as np
import pandas as pd
import statsmodels.api as sm

# Above this age the survivors differ by too few units to give a rate.
OLDEST = 85
HERE = Path(__file__).parent


def graduated(ages: "pd.Index[int]", before: "pd.Series[int]", after: "pd.Series[int]") -> "pd.Series[float]":
    force = np.log(before / after)
    usable = (force > 0) & (ages <= OLDEST)
    powers = np.vander((ages.to_numpy() - 45) / 20, 3)
    fit = sm.RLM(np.log(force[usable]).to_numpy(), powers[usable], M=sm.robust.norms.TukeyBiweight()).fit()
    return pd.Series(-np.expm1(-np.exp(powers @ fit.params)), ages).round(5)


def main(folder: Path = HERE.parent / "tables") -> None:
    single = pd.read_csv(HERE / "remarriage_1979_as_read.csv", index_col="age").loc[: OLDEST + 1]
    select = {year: graduated(single.index, single.iloc[:, year], single.iloc[:, year + 1]) for year in range(5)}
    rates = pd.concat(select, names=["duration", "age_at_widowhood"]).swaplevel().sort_index()
    rates.rename("rate").to_csv(folder / "remarriage_ncci_1979_graduated_select.csv", float_format="%.5f")
    # After five years the table runs down its last column.
    last = single["year_5"]
    ultimate = graduated(single.index, last, last.shift(-1))
    ultimate.index = pd.Index(ultimate.index + 5, name="attained_age")
    ultimate.rename("rate").to_csv(folder / "remarriage_ncci_1979_graduated_ultimate.csv", float_format="%.5f")


if __name__ == "__main__":
    main()
