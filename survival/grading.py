"""How a fitted curve gives way to US Life where its data run out."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from survival.arrays import Floats
from survival.errors import FitError
from survival.lives import MAX_AGE

Scale = Literal["age", "duration"]

GRADING_YEARS = 10
_EDGE_YEARS = 5


@dataclass(frozen=True, eq=False)
class GradedCurve:
    """By year of the time scale, the force is `weight * force + (1 - weight) * US Life`."""

    force: Floats
    weight: Floats

    def describe(self, scale: Scale, us_life: str) -> str:
        years = np.flatnonzero(self.weight == 1)
        if len(years) == MAX_AGE:
            return f"It covers every {scale} itself, without US Life."
        runs = np.split(years, np.flatnonzero(np.diff(years) > 1) + 1)
        spans = ", ".join(f"{run[0]} to {run[-1]}" if len(run) > 1 else str(run[0]) for run in runs)
        return f"Fitted at {scale}s {spans}; elsewhere it grades into {us_life} over {GRADING_YEARS} years."


def grade(force: Floats, exposure: Floats, least_exposure: float, shape: Floats, fades: bool = True) -> GradedCurve:
    """Keep `force` in years with enough exposure, and fade it out linearly away from them.

    While it fades, the curve follows `shape` (US Life by age, or level by duration) at the
    ratio that the fit bears to it in the nearest supported years. No least exposure keeps every year.
    """
    if not least_exposure:
        return GradedCurve(force, np.ones(MAX_AGE))
    supported = np.flatnonzero((exposure >= least_exposure) & np.isfinite(force))
    if not supported.size:
        raise FitError(
            f"no year has the {least_exposure:g} life-years of exposure that this table needs. "
            "Add histories, or use a published table."
        )
    distance = np.abs(np.arange(MAX_AGE)[:, None] - supported)
    nearest = supported[np.argsort(distance, axis=1, kind="stable")[:, :_EDGE_YEARS]]
    ratio = (exposure[nearest] * force[nearest]).sum(axis=1) / (exposure * shape)[nearest].sum(axis=1)
    weight = np.maximum(1 - distance.min(axis=1) / GRADING_YEARS, 0.0)
    return GradedCurve(np.where(weight == 1, force, ratio * shape), weight if fades else np.ones(MAX_AGE))
