"""What the package raises and warns."""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from reserving.intake.problems import Problems


class InputError(ValueError):
    """Input that cannot be used. The message names the place, the fault and the remedy."""

    def __init__(self, message: str, found: "Problems | None" = None) -> None:
        super().__init__(message)
        self.found = found


class ReservingWarning(UserWarning):
    """A result was computed, but something about it needs an actuary's attention."""
