"""Who is still being paid: termination tables, and fits of them to claim histories.

The names in `__all__` are public. Every module inside the package is private.
"""

from typing import TYPE_CHECKING

from survival.lazy import export_lazily

if TYPE_CHECKING:
    from survival.competing_causes import aalen_johansen
    from survival.credibility import credibility_blend
    from survival.crude import compare_rates, crude_rates
    from survival.errors import FitError, FitWarning, SurvivalError, TableError
    from survival.experience import actual_to_expected, back_test
    from survival.fitted_table import by_sex
    from survival.laws import gompertz, makeham
    from survival.life_table import Table
    from survival.preparation import impute_sex, regroup, split
    from survival.product_limit import kaplan_meier
    from survival.proportional.model import cox
    from survival.regressions import rate_regressions
    from survival.remarriage_fit import fit_remarriage
    from survival.storage import table

__all__ = [
    "FitError",
    "FitWarning",
    "SurvivalError",
    "Table",
    "TableError",
    "aalen_johansen",
    "actual_to_expected",
    "back_test",
    "by_sex",
    "compare_rates",
    "cox",
    "credibility_blend",
    "crude_rates",
    "fit_remarriage",
    "gompertz",
    "impute_sex",
    "kaplan_meier",
    "makeham",
    "rate_regressions",
    "regroup",
    "split",
    "table",
]

export_lazily(
    __name__,
    {
        "competing_causes": ["aalen_johansen"],
        "crude": ["compare_rates", "crude_rates"],
        "credibility": ["credibility_blend"],
        "errors": ["FitError", "FitWarning", "SurvivalError", "TableError"],
        "experience": ["actual_to_expected", "back_test"],
        "fitted_table": ["by_sex"],
        "laws": ["gompertz", "makeham"],
        "life_table": ["Table"],
        "preparation": ["impute_sex", "regroup", "split"],
        "product_limit": ["kaplan_meier"],
        "proportional.model": ["cox"],
        "regressions": ["rate_regressions"],
        "remarriage_fit": ["fit_remarriage"],
        "storage": ["table"],
    },
)
