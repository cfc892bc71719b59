"""The Gompertz and Makeham laws, by maximum likelihood with late entry."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import accumulate
from math import factorial
from operator import mul
from typing import Any, ClassVar, Literal, overload

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from survival.arrays import Floats
from survival.errors import FitError
from survival.exposure.crude import rates_by_year
from survival.exposure.spells import Spells, checked_spells
from survival.fits.fit import (
    LEAST_EXPOSURE,
    LEAST_SMOOTHED_EXPOSURE,
    Fit,
    FitsBySex,
    Grader,
    fit_groups,
    one_curve_table,
)
from survival.tables.curves import MAX_AGE, decayed_time
from survival.tables.fitted import Scale
from survival.tables.table import Table
from survival.tables.uncertainty import root_of

Derivatives = tuple[float, Floats, Floats]
# This many terms of exp(x)'s series are exact to rounding while x is this small.
_TERMS, _NEARLY_FLAT = 16, 0.5


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class LawFit(Fit):
    """The force is A + B * C**x, with A = 0 for Gompertz. `params` and `std_errors` are by name."""

    extends: ClassVar[bool] = True
    params: "pd.Series[float]"
    std_errors: "pd.Series[float]"
    log_likelihood: float
    log_covariance: Floats  # of ln A, ln B and ln C; of the last two if A is 0
    # Of a least-squares fit: the share of the squared rates explained, about zero (Gillam's) and about their mean.
    rho_squared: float = float("nan")
    r_squared: float = float("nan")

    def force(self, ages: ArrayLike) -> Any:
        """The law's force of mortality at exact ages."""
        return self.params.get("A", 0.0) + self.params["B"] * self.params["C"] ** np.asarray(ages, dtype=float)

    def _estimates(self) -> list[str]:
        shown = pd.DataFrame({"estimate": self.params, "std_error": self.std_errors})
        squares = f", rho squared {self.rho_squared:.1%} (centred {self.r_squared:.1%})" if self.rho_squared > 0 else ""
        return [shown.to_string(float_format="{:.6g}".format), f"log-likelihood {self.log_likelihood:.3f}{squares}"]

    def _table(self, graded: Grader, scale: Scale, us_life: str, **description: Any) -> Table:
        growth = np.log(np.array(self.params["C"]))
        with np.errstate(over="ignore"):
            rising = self.params["B"] * np.exp(growth * np.arange(MAX_AGE)) * decayed_time(-growth, 1.0)
        force = self.params.get("A", 0.0) + rising
        with np.errstate(invalid="ignore"):
            share = np.nan_to_num(rising / force, nan=1.0)
        slopes = np.array([1 - share, share, share * (np.arange(MAX_AGE) + 0.5)])  # of ln force, in the three logs
        loadings = root_of(self.log_covariance) @ slopes[-len(self.log_covariance) :]
        curve = graded(force, self.spells.exposure, LEAST_SMOOTHED_EXPOSURE, loadings)
        return one_curve_table(curve, scale, us_life, **description)


@overload
def gompertz(spells: pd.DataFrame, *, by: None = None, weights: str | None = None) -> LawFit: ...
@overload
def gompertz(spells: pd.DataFrame, *, by: Literal["sex"], weights: str | None = None) -> FitsBySex[LawFit]: ...
def gompertz(spells: pd.DataFrame, *, by: str | None = None, weights: str | None = None) -> Any:
    """Fit mu = B * C**x to spells with `entry`, `exit` and `event`, given survival to entry."""
    return fit_groups(_fit_gompertz, checked_spells(spells, weights), by)


@overload
def makeham(spells: pd.DataFrame, *, by: None = None, weights: str | None = None, method: str = ...) -> LawFit: ...
@overload
def makeham(
    spells: pd.DataFrame, *, by: Literal["sex"], weights: str | None = None, method: str = ...
) -> FitsBySex[LawFit]: ...
def makeham(
    spells: pd.DataFrame, *, by: str | None = None, weights: str | None = None, method: str = "likelihood"
) -> Any:
    """Fit mu = A + B * C**x, with A >= 0, to spells or to grouped `age`, `lives` and `deaths`.

    method: "likelihood"; or Gillam's fits to the crude rates of the ages with 30 lives or more,
        "weighted-least-squares" (by lives) and "least-squares".
    """
    fitters = {
        "likelihood": _fit_makeham,
        "weighted-least-squares": lambda part: _fit_squares(part, weighted=True),
        "least-squares": lambda part: _fit_squares(part, weighted=False),
    }
    if method not in fitters:
        raise FitError(f'method "{method}" is not known. Use {", ".join(fitters)}.')
    return fit_groups(fitters[method], checked_spells(spells, weights), by)


def _fit_squares(spells: Spells, weighted: bool) -> LawFit:
    from scipy.optimize import least_squares

    rates = rates_by_year(spells).query(f"lives >= {LEAST_EXPOSURE}")
    if len(rates) < 4:
        raise FitError(f"least squares needs four ages with {LEAST_EXPOSURE:g} lives each. Use the likelihood method.")
    likelihood, q = _Likelihood(spells), rates["q"].to_numpy()
    start, year = (rates["age"].to_numpy() - likelihood.centre) / likelihood.unit, 1 / likelihood.unit
    root_weight = np.sqrt(rates["lives"].to_numpy() / rates["lives"].mean()) if weighted else np.ones(len(q))

    def misses(point: Floats) -> Floats:
        constant, level, slope = point
        hazard = constant + np.exp(level + slope * start) * decayed_time(np.array(-slope * year), 1.0)
        residuals: Floats = root_weight * (-np.expm1(-hazard) - q)
        return residuals

    with np.errstate(all="ignore"):
        first = [0.1 * likelihood.crude_force, *np.clip(_gompertz_peak(likelihood).point, -15, 5)]
        found = least_squares(
            misses, first, bounds=([0, -np.inf, -np.inf], np.inf), x_scale="jac", xtol=1e-15, ftol=1e-15, gtol=1e-15
        )
        constant, level, slope = found.x
        jacobian = found.jac * [constant, 1, 1]
        sound = found.success and np.linalg.cond(found.jac[:, 1:]) < 1e8
        covariance = (
            np.linalg.pinv(jacobian.T @ jacobian) * 2 * found.cost / (len(q) - 3) if sound else np.full((3, 3), np.nan)
        )
        peak = _Peak(np.array([np.log(constant), level, slope]), likelihood(constant, level, slope)[0], covariance)
    mean = np.average(q, weights=root_weight**2)
    explained = [float(1 - 2 * found.cost / np.sum((root_weight * (q - about)) ** 2)) for about in (0.0, mean)]
    return replace(_law_fit("makeham", spells, likelihood, peak), rho_squared=explained[0], r_squared=explained[1])


class _Likelihood:
    """The log-likelihood of mu = A + exp(a + b * z), where z is time centred and scaled.

    In raw ages a and b are so correlated that optimisers stop short of the maximum.
    """

    def __init__(self, spells: Spells) -> None:
        if not spells.deaths:
            raise FitError("there are no deaths, too few to fit a law. Add histories, or use a published table.")
        self.centre = float(np.average(spells.exit[spells.event], weights=spells.weight[spells.event]))
        self.unit = float(np.concatenate([spells.entry, spells.exit]).std())
        self.at_death = (spells.exit[spells.event] - self.centre) / self.unit
        self.deaths = spells.weight[spells.event]
        self.years = float(spells.weight @ (spells.exit - spells.entry))
        self.crude_force = spells.deaths / self.years
        # An integral over the time at risk is its antiderivative at each exit, less that at each entry.
        self.edges = (np.concatenate([spells.exit, spells.entry]) - self.centre) / self.unit
        self.signs = np.concatenate([spells.weight, -spells.weight]) * self.unit
        self.farthest = float(np.abs(self.edges).max())

    def __call__(self, constant: float, level: float, slope: float) -> Derivatives:
        """The value, gradient and Hessian in (A, a, b)."""
        z = self.at_death
        rising = np.exp(level + slope * z)
        force = constant + rising
        first = np.array([np.ones_like(z), rising, rising * z]) / force
        expected = self._integrals(level, slope)
        excess = [self.deaths @ (first[1] * z**power) - expected[power] for power in range(3)]
        hessian = -(first * self.deaths) @ first.T
        hessian[1:, 1:] += [excess[:2], excess[1:]]
        value = self.deaths @ np.log(force) - constant * self.years - expected[0]
        return float(value), np.array([self.deaths @ first[0] - self.years, *excess[:2]]), hessian

    def _integrals(self, level: float, slope: float) -> Floats:
        """Of z**k * exp(level + slope * z) over the time at risk, for k = 0, 1 and 2."""
        if abs(slope) * self.farthest < _NEARLY_FLAT:  # the antiderivatives would cancel, so a series takes over
            terms = np.array([slope**n / factorial(n) for n in range(_TERMS)])
            return np.asarray(np.exp(level) * np.correlate(self._moments, terms))
        at_edges = self.signs * np.exp(level + slope * self.edges)
        plain = at_edges.sum() / slope
        once = (at_edges @ self.edges - plain) / slope
        twice = (at_edges @ self.edges**2 - 2 * once) / slope
        return np.array([plain, once, twice])

    @cached_property
    def _moments(self) -> Floats:
        """The integrals of z**0, z**1 and so on over the time at risk."""
        powers = accumulate([self.edges] * (_TERMS + 2), mul)
        return np.array([self.signs @ power / n for n, power in enumerate(powers, 1)])

    def gompertz(self, point: Floats) -> Derivatives:
        value, gradient, hessian = self(0.0, *point)
        return value, gradient[1:], hessian[1:, 1:]

    def makeham(self, point: Floats) -> Derivatives:
        """In (ln A, a, b), which keeps A positive."""
        stretch = np.array([np.exp(point[0]), 1.0, 1.0])
        value, gradient, hessian = self(stretch[0], *point[1:])
        hessian = hessian * np.outer(stretch, stretch)
        hessian[0, 0] += gradient[0] * stretch[0]
        return value, gradient * stretch, hessian


@dataclass(frozen=True, eq=False)
class _Peak:
    point: Floats
    value: float
    covariance: Floats  # NaN unless the point is a proper maximum

    @property
    def found(self) -> bool:
        return bool(np.isfinite(self.covariance).all())


def _climb(likelihood: Callable[[Floats], Derivatives], start: list[float]) -> _Peak:
    from scipy.optimize import minimize

    last: dict[bytes, Derivatives] = {}

    def loss(point: Floats) -> Derivatives:
        if point.tobytes() not in last:
            value, gradient, hessian = likelihood(point)
            last.clear()
            usable = np.isfinite(value) and np.isfinite(hessian).all()
            last[point.tobytes()] = (
                (-value, -gradient, -hessian) if usable else (np.inf, np.zeros(len(point)), np.eye(len(point)))
            )
        return last[point.tobytes()]

    with np.errstate(all="ignore"):
        point = minimize(
            lambda x: loss(x)[0],
            np.array(start),
            jac=lambda x: loss(x)[1],
            hess=lambda x: loss(x)[2],
            method="trust-exact",
            options={"maxiter": 100, "gtol": 1e-7},
        ).x
        # Newton's steps finish what rounding in the value hides, and prove that this is a peak.
        for _ in range(4):
            value, gradient, curvature = loss(point)
            if not np.isfinite(value) or np.linalg.eigvalsh(curvature).min() < 1e-6:
                break
            step = np.linalg.solve(curvature, gradient)
            if np.abs(step).max() < 1e-8:
                return _Peak(point - step, -value, np.linalg.inv(curvature).astype(float))
            if np.abs(step).max() > 0.01:
                break
            point = point - step
        return _Peak(point, -loss(point)[0], np.full((len(point), len(point)), np.nan))


def _gompertz_peak(likelihood: _Likelihood) -> _Peak:
    return _climb(likelihood.gompertz, [np.log(likelihood.crude_force), 0.0])


def _fit_gompertz(spells: Spells) -> LawFit:
    likelihood = _Likelihood(spells)
    return _law_fit("gompertz", spells, likelihood, _gompertz_peak(likelihood))


def _fit_makeham(spells: Spells) -> LawFit:
    likelihood = _Likelihood(spells)
    on_boundary = _gompertz_peak(likelihood)
    if not on_boundary.found:
        return _law_fit("makeham", spells, likelihood, on_boundary)
    level, slope = on_boundary.point
    # The likelihood can have several peaks, so the climb starts from a small and a large constant.
    peaks = [
        _climb(likelihood.makeham, [np.log(share * likelihood.crude_force), level + np.log1p(-share), slope * steeper])
        for share, steeper in ((0.05, 1.0), (0.4, 1.5))
    ]
    candidates = [peak for peak in peaks if peak.found]
    if likelihood(0.0, level, slope)[1][0] <= 0:  # no small positive A improves on Gompertz
        candidates.append(on_boundary)
    return _law_fit("makeham", spells, likelihood, max(candidates or peaks, key=lambda peak: peak.value))


def _law_fit(model: str, spells: Spells, likelihood: _Likelihood, peak: _Peak) -> LawFit:
    # ln A, ln B and ln C are linear in the point, which carries the errors over.
    to_logs = np.array([[1, 0, 0], [0, 1, -likelihood.centre / likelihood.unit], [0, 0, 1 / likelihood.unit]])
    to_logs = to_logs[-len(peak.point) :, -len(peak.point) :]
    names = ["A", "B", "C"][-len(peak.point) :]
    with np.errstate(over="ignore", invalid="ignore"):
        params = pd.Series(np.exp(to_logs @ peak.point), index=names)
        log_covariance = to_logs @ peak.covariance @ to_logs.T
        std_errors = params * np.sqrt(np.diag(log_covariance))
    if model == "makeham":
        params, std_errors = params.reindex(list("ABC"), fill_value=0.0), std_errors.reindex(list("ABC"))
    sound = peak.found and 0 < params["B"] < np.inf
    return LawFit(
        model=model,
        spells=spells,
        fault="" if sound else "the likelihood has no clear maximum. Add histories, or fit a simpler law.",
        params=params,
        std_errors=std_errors,
        log_likelihood=peak.value,
        log_covariance=log_covariance,
    )
