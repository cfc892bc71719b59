"""A table for a pool of any size: US Life, moved by a few parameters that are shrunk toward published studies.

    force = multiple x US Life + added + an excess in the first years after injury

Deaths are Poisson, and the estimates are the posterior means.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from survival.arrays import Floats, Ints
from survival.errors import FitError
from survival.exposure.clocks import clock_at_entry
from survival.exposure.intervals import chi_square_tests, tail
from survival.exposure.spells import Spells, checked_spells, sum_by_year
from survival.fits.fit import Fit, Grader
from survival.fits.posterior import moments, weighted_points
from survival.formats.published import DEFAULT_US_LIFE, us_life_table
from survival.tables.curves import MAX_AGE, SEXES
from survival.tables.fitted import Scale
from survival.tables.relational import EARLY, PARAMETERS, SEX_SIDES, RelationalTable
from survival.tables.table import Table
from survival.tables.uncertainty import root_of

# data_samples/estimate_priors.py works these out. Each is the geometric mean of two studies: Gillam's (1993) injured
# workers, and Social Security's disabled workers. The multiple is lognormal, with this median and each study one
# standard deviation from it. The others are exponential, with these means.
PRIORS = {"multiple": 1.29, "added": 0.0063, "first_year": 0.034, "second_year": 0.011, "years_3_to_5": 0.0025}
MULTIPLE_SPREAD = 0.36
# The log of men's force over women's, beyond US Life's own gap, is normal about 0. Social Security's is -0.07.
SEX_GAP_SPREAD = 0.1
# With fewer deaths, a pool far heavier than both studies is still drawn some way toward them.
_OUTWEIGHS_ANY_PRIOR = 1000
# 1 for each parameter that still acts after the early years.
_LASTING = np.array([name not in EARLY for name in PARAMETERS], dtype=float)


@dataclass(frozen=True, eq=False)
class _Cells:
    """The years at risk and the deaths by sex, age and band of time since injury.

    `shapes` is what each linear parameter multiplies there, and `side` the part of the gap between the sexes.
    """

    shapes: Floats
    side: Floats
    group: Ints  # of sex and five years of age
    exposure: Floats
    deaths: Floats

    def expected(self, values: Floats) -> Floats:
        """The deaths expected in all under each row of parameters."""
        by_sex = np.array([(self.exposure * (self.side == side)) @ self.shapes for side in SEX_SIDES])
        total: Floats = (values[:, :-1] @ by_sex.T * np.exp(values[:, -1:] * SEX_SIDES)).sum(axis=1)
        return total

    def by_cell(self, values: Floats) -> Floats:
        """The deaths expected in each cell under one set of parameters."""
        expected: Floats = self.exposure * (self.shapes @ values[:-1]) * np.exp(self.side * values[-1])
        return expected

    def log_likelihood(self, values: Floats) -> Floats:
        died = self.deaths > 0
        at_deaths = np.log(values[:, :-1] @ self.shapes[died].T) @ self.deaths[died]
        logs: Floats = at_deaths + values[:, -1] * (self.deaths @ self.side) - self.expected(values)
        return logs


@dataclass(frozen=True, eq=False)
class _Posterior:
    """A point holds the log of the multiple, the square roots of the added forces, and the gap between the sexes.
    On those scales the posterior is near to normal, with no deaths as with many."""

    cells: _Cells
    priors: Floats

    @property
    def start(self) -> Floats:
        return np.array([np.log(self.priors[0]), *np.sqrt(self.priors[1:] / 2), 0.0])

    @staticmethod
    def values(points: Floats) -> Floats:
        return np.column_stack([np.exp(points[:, 0]), points[:, 1:-1] ** 2, points[:, -1]])

    def log_prior(self, points: Floats) -> Floats:
        log_multiple, roots, gap = points[:, 0], points[:, 1:-1], points[:, -1]
        normal = ((log_multiple - self.start[0]) / MULTIPLE_SPREAD) ** 2 + (gap / SEX_GAP_SPREAD) ** 2
        logs: Floats = (np.log(roots) - roots**2 / self.priors[1:]).sum(axis=1) - normal / 2
        return logs

    def log_density(self, points: Floats) -> Floats:
        with np.errstate(all="ignore"):
            logs = self.log_prior(points) + self.cells.log_likelihood(self.values(points))
        return np.where(np.isnan(logs), -np.inf, logs)

    def slopes(self, point: Floats) -> tuple[Floats, Floats]:
        """The gradient, and Fisher's information with the priors' own."""
        cells, values, roots = self.cells, self.values(point[None])[0], point[1:-1]
        force, expected = cells.shapes @ values[:-1], cells.by_cell(values)
        log_slopes = np.column_stack([cells.shapes * [values[0], *(2 * roots)] / force[:, None], cells.side])
        precision = np.array([MULTIPLE_SPREAD**-2, *(roots**-2 + 2 / self.priors[1:]), SEX_GAP_SPREAD**-2])
        pull = (self.start - point) * precision
        pull[1:-1] = 1 / roots - 2 * roots / self.priors[1:]
        information = (log_slopes.T * expected) @ log_slopes
        return (cells.deaths - expected) @ log_slopes + pull, information + np.diag(precision)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class RelationalFit(Fit):
    """`params` and `std_errors` are the posterior's means and standard deviations, by name.

    `worth` is the count of deaths that would fix the level of mortality as closely as data and priors together do, and
    `credibility` the part of that which comes from the data.
    """

    least_deaths: ClassVar[int] = 0
    extends: ClassVar[bool] = True
    us_life: str
    priors: Mapping[str, float]
    cells: _Cells
    points: Floats
    weights: Floats
    worth: float
    credibility: float

    @property
    def params(self) -> "pd.Series[float]":
        return pd.Series(self.weights @ self.points, index=PARAMETERS)

    @property
    def covariance(self) -> pd.DataFrame:
        return pd.DataFrame(moments(self.points, self.weights)[1], index=PARAMETERS, columns=PARAMETERS)

    @property
    def std_errors(self) -> "pd.Series[float]":
        return pd.Series(np.sqrt(np.diag(self.covariance)), index=PARAMETERS)

    @property
    def margin(self) -> float:
        """How far out the level of the rates may be either way, nine times in ten."""
        return float(1.645 / np.sqrt(self.worth))

    @property
    def early_share(self) -> float:
        """The part of the expected deaths that is the excess after injury."""
        values = self.params.to_numpy()
        return float(1 - self.cells.by_cell(values * _LASTING).sum() / self.cells.by_cell(values).sum())

    @property
    def early_p_value(self) -> float:
        """The chance of so many deaths in the first two years after injury, if there were no excess then."""
        from scipy.special import gammainc

        early = self.cells.shapes[:, 2:4].any(axis=1)
        actual, lasting = self.cells.deaths[early].sum(), self.cells.by_cell(self.params.to_numpy() * _LASTING)
        return float(gammainc(actual, lasting[early].sum())) if actual else 1.0

    @property
    def p_value(self) -> float:
        """Pearson's test of the deaths by sex and five years of age. NaN unless five such groups expect five each."""
        actual = np.bincount(self.cells.group, self.cells.deaths)
        expected = np.bincount(self.cells.group, self.cells.by_cell(self.params.to_numpy()))
        if (large := expected >= 5).sum() < 5:
            return float("nan")
        statistic = ((actual - expected)[large] ** 2 / expected[large]).sum()
        # The multiple, the added force and the gap between the sexes were fitted to these counts.
        return float(chi_square_tests({"fit": (statistic, large.sum() - 3)})["p_value"].iloc[0])

    def intervals(self, level: float = 0.9) -> pd.DataFrame:
        """By parameter: its prior, estimate and std_error, and the lower and upper bounds that hold `level`."""
        bounds = np.quantile(
            self.points, [tail(level), 1 - tail(level)], axis=0, weights=self.weights, method="inverted_cdf"
        )
        priors = pd.Series(self.priors).reindex(PARAMETERS, fill_value=0.0)
        columns = {"prior": priors, "estimate": self.params, "std_error": self.std_errors}
        return pd.DataFrame({**columns, "lower": bounds[0], "upper": bounds[1]})

    def _estimates(self) -> list[str]:
        return [self.intervals().to_string(float_format="{:.4f}".format), "The bounds hold 90%.", self._weight()]

    def _weight(self) -> str:
        return (
            f"The data, with {self.deaths:,.0f} death(s), have {self.credibility:.0%} of the weight against the "
            f"priors. The level of the rates is within {self.margin:.0%} of the truth, nine times in ten."
        )

    def _cautions(self) -> tuple[str, ...]:
        cautions = [f"It rests mostly on its priors. {self._weight()}"] * (self.credibility < 0.5)
        multiple, centre = self.params["multiple"], self.priors["multiple"]
        if multiple > centre * np.exp(2 * MULTIPLE_SPREAD) and self.deaths < _OUTWEIGHS_ANY_PRIOR:
            cautions.append(
                f"Its multiple of US Life, {multiple:.2f}, is far above the prior's {centre:g}, which holds it down. "
                "So the reserve is likely to be too high, by more than its range allows. Compare makeham or whittaker."
            )
        return tuple(cautions)

    def _formula(self) -> str:
        params = self.params
        first = f"The force is {params['multiple']:.2f} x {self.us_life} + {params['added']:.4f}"
        if not params["first_year"]:
            return f"{first}. The histories do not give the time since injury, so it has no early excess."
        early = "{:.3f} in the first year after injury, {:.3f} in the second and {:.3f} in the next three"
        return f"{first}, plus {early.format(*params[list(EARLY)])}."

    def _base_year(self, scale: Scale) -> int | None:
        """The priors are relative to US Life, which is of its own year."""
        own, standard = super()._base_year(scale), us_life_table(self.us_life).base_year
        return own and standard and round(self.credibility * own + (1 - self.credibility) * standard)

    def _table(self, graded: Grader, scale: Scale, us_life: str, **description: Any) -> Table:
        if scale != "age":
            raise FitError("a relational fit is by attained age. Leave out scale.")
        description["deaths"] = (self.worth,) * len(SEXES)
        return RelationalTable(
            us_life=us_life_table(self.us_life),
            values=self.params.to_numpy(),
            loadings=root_of(self.covariance.to_numpy()),
            notes=(self._formula(), self._weight()),
            warnings=self._cautions(),
            **description,
        )


def relational(
    spells: pd.DataFrame,
    us_life: str = DEFAULT_US_LIFE,
    *,
    priors: Mapping[str, float] | None = None,
    weights: str | None = None,
) -> RelationalFit:
    """Fit force = multiple x US Life + added + an early excess, to spells on attained age with any number of deaths.

    The excess needs `age_at_injury`.
    priors: other centres for multiple, added, first_year, second_year or years_3_to_5.
    """
    checked, centres = checked_spells(spells, weights), _checked_priors(priors or {})
    if checked.scale() != "age":
        raise FitError("the relational model needs spells on attained age.")
    if checked.causes != ("death",):
        raise FitError(f"the relational model is of deaths, not of {' and '.join(checked.causes)}. Use another model.")
    since_injury, notes = _years_since_injury(checked)
    cells = _cells(checked, since_injury, us_life_table(us_life).forces)
    posterior = _Posterior(cells, np.array(list(centres.values())))
    points, weight = weighted_points(posterior.log_density, posterior.slopes, posterior.start)
    values = posterior.values(points)
    if since_injury is None:
        values[:, 2:-1], centres = 0.0, centres | dict.fromkeys(EARLY, 0.0)

    before = replace(posterior, cells=replace(cells, exposure=0 * cells.exposure, deaths=0 * cells.deaths))
    prior_points, prior_weight = weighted_points(before.log_density, before.slopes, before.start)
    worth, prior_worth = _worth(cells, values, weight), _worth(cells, before.values(prior_points), prior_weight)
    return RelationalFit(
        model="relational",
        spells=checked,
        notes=notes,
        us_life=us_life,
        priors=centres,
        cells=cells,
        points=values,
        weights=weight,
        worth=worth,
        credibility=max(1 - prior_worth / worth, 0.0),
    )


def _worth(cells: _Cells, values: Floats, weights: Floats) -> float:
    """A count of n deaths has a relative variance of 1 / n. The early excess is left out, as little rests on it."""
    mean, variance = moments(cells.expected(values * _LASTING)[:, None], weights)
    return float(mean[0] ** 2 / variance[0, 0])


def _checked_priors(given: Mapping[str, float]) -> dict[str, float]:
    for name, centre in given.items():
        if name not in PRIORS:
            raise FitError(f'priors: "{name}" is not known. Use {", ".join(PRIORS)}.')
        least, most = (0.1, 10.0) if name == "multiple" else (1e-6, 0.5)
        if not (isinstance(centre, int | float) and least <= centre <= most):
            raise FitError(f"priors: {name} cannot be {centre!r}. Give a number from {least:g} to {most:g}.")
    return PRIORS | dict(given)


def _years_since_injury(spells: Spells) -> tuple[Floats | None, tuple[str, ...]]:
    """At each spell's entry, and a note of those that do not say."""
    try:
        years = clock_at_entry(spells, "duration", "age")
    except (TypeError, ValueError):
        raise FitError('spells, "age_at_injury": holds what is not a number. Give ages, or leave it blank.') from None
    if years is None or (unknown := np.isnan(years)).all():
        return None, ()
    note = f"{unknown.sum():,} spell(s) have no age_at_injury, and were taken to be past the early years."
    return np.where(unknown, MAX_AGE, years), (note,) if unknown.any() else ()


def _cells(spells: Spells, since_injury: Floats | None, us_life: Floats) -> _Cells:
    injured = spells.entry - (MAX_AGE if since_injury is None else since_injury)
    edges = np.array([0.0, *EARLY.values(), np.inf])
    # A death on an anniversary ends the year before it.
    died_in = np.searchsorted(edges[1:], spells.exit - injured - 1e-9)
    parts = []
    for sex in np.unique(spells.sex):
        for band, excess in enumerate(np.eye(len(EARLY) + 1)[:, :-1]):
            opens, closes = (np.clip(injured + edge, spells.entry, spells.exit) for edge in edges[band : band + 2])
            within = replace(spells, entry=opens, exit=closes, weight=spells.weight * (spells.sex == sex))
            deaths = sum_by_year(spells.exit, within.weight * spells.event * (died_in == band))
            shapes = np.column_stack([us_life[sex], np.ones(MAX_AGE), np.tile(excess, (MAX_AGE, 1))])
            seen = (within.exposure > 0) | (deaths > 0)
            side, group = np.full(MAX_AGE, SEX_SIDES[sex]), (sex * MAX_AGE + np.arange(MAX_AGE)) // 5
            parts.append([column[seen] for column in (shapes, side, group, within.exposure, deaths)])
    cells = _Cells(*map(np.concatenate, zip(*parts, strict=True)))
    if not cells.exposure.any():
        raise FitError(f"the spells have no time at risk before age {MAX_AGE}. Give their times in years.")
    return cells
