"""What the package raises and warns."""

from survival.arrays import Ints


class SurvivalError(ValueError):
    """Input that cannot be used. The message names the fault and the remedy."""


class TableError(SurvivalError):
    """A table cannot be found, read or applied."""


class LivesError(TableError):
    """A table has no curve for some lives; `positions` and `column` say which and why."""

    def __init__(self, message: str, positions: Ints, column: str) -> None:
        super().__init__(message)
        self.positions = positions
        self.column = column


class FitError(SurvivalError):
    """A fit is impossible, or is not sound enough to become a table."""


class FitWarning(UserWarning):
    """A fit was made, but something about it needs an actuary's attention."""
