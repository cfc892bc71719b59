"""The fitted Cox model, and the table that it gives."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal, overload

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from survival.arrays import Floats, Ints
from survival.errors import FitError, LivesError
from survival.fit import LEAST_DEATHS, LEAST_EXPOSURE, Fit, FitsBySex, Grader, fit_groups
from survival.fitted_table import FittedTable
from survival.grading import GradedCurve, Scale
from survival.life_table import Table
from survival.lives import SEXES, sex_codes
from survival.proportional.concordance import concordance
from survival.proportional.design import Covariates, Design, Strata
from survival.proportional.formula import Term, learn_design, parse_terms, require_columns
from survival.proportional.partial_likelihood import Evaluation, evaluate, maximise
from survival.proportional.risk_sets import RiskSets
from survival.spells import Spells, checked_spells, step_values, sum_by_year


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class CoxFit(Fit):
    """The hazard is a baseline for each stratum times exp(params . x), with Efron's ties.

    The solver works on `matrix`, which is (x - centre) / spread.
    """

    design: Design
    strata: Strata
    stratum: Ints
    sets: RiskSets
    matrix: Floats
    centre: Floats
    spread: Floats
    null: Evaluation
    best: Evaluation

    @property
    def params(self) -> "pd.Series[float]":
        """Log hazard ratios, by term."""
        return self._by_term(self.best.coefficients)

    @property
    def std_errors(self) -> "pd.Series[float]":
        """Standard errors from the observed information, by term."""
        return self._by_term(np.sqrt(np.abs(np.diag(np.linalg.pinv(self.best.information)))))

    @property
    def log_likelihood(self) -> float:
        return self.best.log_likelihood

    @cached_property
    def concordance(self) -> float:
        """How often, of a death and a survivor then at risk in its stratum, the model ranks the death higher."""
        return concordance(self.sets, self.matrix @ self.best.coefficients, self.spells.weight)

    def cumulative_hazard(self, times: ArrayLike, subjects: pd.DataFrame) -> Floats:
        """H(t): a row for each row of `subjects`, in their order, and a column for each time."""
        covariates = _covariates(subjects, [*self.design.variables, *self.strata.columns])
        with _naming_rows(subjects, "subjects"):
            stratum = self.strata.codes(covariates, len(subjects))
            log_ratio = (self.design.matrix(covariates, len(subjects)) - self.centre) @ self.params.to_numpy()
        at = np.atleast_1d(np.asarray(times, dtype=float))
        steps = self.sets.sum_deaths(self.best.hazard)
        parts = map(self.sets.of_stratum, range(len(self.strata.keys)))
        baselines = np.array([step_values(self.sets.times[p], np.cumsum(steps[p]), at, 0.0) for p in parts])
        hazard: Floats = baselines[stratum] * np.exp(log_ratio)[:, None]
        return hazard

    def _by_term(self, standardised: Floats) -> "pd.Series[float]":
        return pd.Series(standardised / self.spread, index=pd.Index(self.design.names, name="term"))

    def _estimates(self) -> list[str]:
        lines = (
            [f"strata: {len(self.strata.keys)}, by {', '.join(self.strata.columns)}"]
            if self.strata.columns
            else []
        )
        if self.design.names:
            with np.errstate(over="ignore"):
                shown = pd.DataFrame(
                    {
                        "coefficient": self.params,
                        "std_error": self.std_errors,
                        "hazard_ratio": np.exp(self.params),
                    }
                )
            lines += [
                shown.to_string(float_format="{:.4g}".format, index_names=False),
                f"log partial likelihood {self.log_likelihood:.3f}, concordance {self.concordance:.3f}",
            ]
        return lines

    def _table(self, graded: Grader, scale: Scale, us_life: str, **description: Any) -> Table:
        steps = self.sets.sum_deaths(self.best.hazard)
        baselines, notes, cautions = [], [], []
        for code in range(len(self.strata.keys)):
            spells, part = self.spells.take(self.stratum == code), self.sets.of_stratum(code)
            label = f"Stratum {self.strata.label(code)}: " if self.strata.columns else ""
            if spells.deaths >= LEAST_DEATHS and spells.exposure.max() >= LEAST_EXPOSURE:
                force = sum_by_year(self.sets.times[part], steps[part])
                baselines.append(graded(force, spells.exposure, LEAST_EXPOSURE))
            else:
                baselines.append(self._pooled_baseline(graded))
                cautions.append(
                    f"{label}too little data ({spells.deaths:g} deaths) for its own baseline, "
                    "so it takes that of all strata together."
                )
            notes.append(label + baselines[-1].describe(scale, us_life))
        return FittedTable(
            scale=scale,
            us_life=us_life,
            baselines=tuple(baselines),
            strata=self.strata,
            design=self.design,
            coefficients=self.params.to_numpy(),
            centre=self.centre,
            notes=tuple(notes),
            warnings=tuple(cautions),
            **description,
        )

    def _pooled_baseline(self, graded: Grader) -> GradedCurve:
        sets = RiskSets(self.spells, np.zeros_like(self.stratum), 1)
        hazard = evaluate(sets, self.matrix, self.spells.weight, self.best.coefficients).hazard
        return graded(sum_by_year(sets.times, sets.sum_deaths(hazard)), self.spells.exposure, LEAST_EXPOSURE)


StrataColumns = str | Sequence[str] | None


@overload
def cox(
    spells: pd.DataFrame,
    formula: str = "",
    *,
    strata: StrataColumns = None,
    by: None = None,
    weights: str | None = None,
) -> CoxFit: ...
@overload
def cox(
    spells: pd.DataFrame,
    formula: str = "",
    *,
    strata: StrataColumns = None,
    by: Literal["sex"],
    weights: str | None = None,
) -> FitsBySex[CoxFit]: ...
def cox(
    spells: pd.DataFrame,
    formula: str = "",
    *,
    strata: StrataColumns = None,
    by: str | None = None,
    weights: str | None = None,
) -> Any:
    """Fit a Cox model to spells with `entry`, `exit`, `event` and the covariates.

    `formula` is a right-hand side such as "age + sex + age:sex". Text columns are categories.
    `strata` names the column, or columns, whose levels each get their own baseline.
    """
    checked, terms = checked_spells(spells, weights), parse_terms(formula)
    columns = (strata,) if isinstance(strata, str) else tuple(strata or ())
    used = [*(factor.variable for term in terms for factor in term.values()), *columns]
    require_columns(spells, used)
    if by in used:
        raise FitError(f'by="{by}" fits each sex apart, so "{by}" cannot also be a term or a stratum.')
    return fit_groups(lambda part: _fit(part, terms, columns, _covariates(part.frame, used)), checked, by)


def _fit(spells: Spells, terms: list[Term], columns: tuple[str, ...], covariates: Covariates) -> CoxFit:
    if not spells.deaths:
        raise FitError(
            "there are no deaths, too few for a Cox model. Add histories, or use a published table."
        )
    with _naming_rows(spells.frame, "spells"):
        design = learn_design(terms, spells.frame, covariates)
        strata = Strata.learn(covariates, columns, len(spells))
        stratum, matrix = strata.codes(covariates, len(spells)), design.matrix(covariates, len(spells))
    centre, spread = matrix.mean(axis=0), matrix.std(axis=0)
    spread[spread <= 1e-13 * np.abs(centre)] = 1.0  # a constant column, which the solver then names
    matrix = np.ascontiguousarray((matrix - centre) / spread)
    sets = RiskSets(spells, stratum, len(strata.keys))
    null, best, fault = maximise(sets, matrix, spells.weight, design.names)
    return CoxFit(
        model="cox",
        spells=spells,
        fault=fault,
        notes=tuple(
            f"Stratum {strata.label(int(code))} has no events, so it adds nothing to the fit."
            for code in np.flatnonzero(np.diff(sets.bounds) == 0)
        ),
        design=design,
        strata=strata,
        stratum=stratum,
        sets=sets,
        matrix=matrix,
        centre=centre,
        spread=spread,
        null=null,
        best=best,
    )


def _covariates(frame: pd.DataFrame, names: list[str]) -> Covariates:
    covariates = {name: frame[name].to_numpy() for name in names if name in frame}
    if "sex" in covariates and covariates["sex"].dtype.kind not in "iufb":
        covariates["sex"] = np.array(SEXES, dtype=object)[sex_codes(covariates["sex"])]
    return covariates


@contextmanager
def _naming_rows(frame: pd.DataFrame, what: str) -> Iterator[None]:
    try:
        yield
    except LivesError as error:
        rows = ", ".join(str(label) for label in frame.index[error.positions[:3]])
        more = f" and {len(error.positions) - 3:,} more" if len(error.positions) > 3 else ""
        raise FitError(f"{what}, row {rows}{more}: {error}") from None
