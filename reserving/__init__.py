"""Reserves for open permanent total and fatal workers' compensation claims.

The names in `__all__` are public. Every module inside the package is private.
"""

from typing import TYPE_CHECKING

from survival.lazy import export_lazily

if TYPE_CHECKING:
    from reserving.comparison import compare
    from reserving.errors import InputError, ReservingWarning
    from reserving.review import review
    from reserving.simulation.excess_tail import excess_ratio, fit_excess_ratio, reporting_pattern, transitions
    from reserving.simulation.new_claims import severity
    from reserving.simulation.open_claims import simulate
    from reserving.study import fit, read_histories
    from reserving.valuation.basis import Basis
    from reserving.valuation.calls import explain, read_claims, value, value_claim
    from reserving.valuation.factors import annuity
    from reserving.valuation.flynn import flynn

__all__ = [
    "Basis",
    "InputError",
    "ReservingWarning",
    "annuity",
    "compare",
    "excess_ratio",
    "explain",
    "fit",
    "fit_excess_ratio",
    "flynn",
    "read_claims",
    "read_histories",
    "reporting_pattern",
    "review",
    "severity",
    "simulate",
    "transitions",
    "value",
    "value_claim",
]

export_lazily(
    __name__,
    {
        "comparison": ["compare"],
        "errors": ["InputError", "ReservingWarning"],
        "review": ["review"],
        "simulation.excess_tail": ["excess_ratio", "fit_excess_ratio", "reporting_pattern", "transitions"],
        "simulation.new_claims": ["severity"],
        "simulation.open_claims": ["simulate"],
        "study": ["fit", "read_histories"],
        "valuation.basis": ["Basis"],
        "valuation.calls": ["explain", "read_claims", "value", "value_claim"],
        "valuation.factors": ["annuity"],
        "valuation.flynn": ["flynn"],
    },
)
