"""Who is still being paid: termination tables, and fits of them to claim histories.

The names in `__all__` are public. Every module inside the package is private.
"""

from typing import TYPE_CHECKING

from survival.lazy import export_lazily

if TYPE_CHECKING:
    from survival.errors import FitError, FitWarning, SurvivalError, TableError
    from survival.laws import gompertz, makeham
    from survival.life_table import Table
    from survival.product_limit import kaplan_meier
    from survival.proportional.model import cox
    from survival.storage import table

__all__ = [
    "FitError",
    "FitWarning",
    "SurvivalError",
    "Table",
    "TableError",
    "cox",
    "gompertz",
    "kaplan_meier",
    "makeham",
    "table",
]

export_lazily(
    __name__,
    {
        "errors": ["FitError", "FitWarning", "SurvivalError", "TableError"],
        "laws": ["gompertz", "makeham"],
        "life_table": ["Table"],
        "product_limit": ["kaplan_meier"],
        "proportional.model": ["cox"],
        "storage": ["table"],
    },
)
