"""Sparing a long call Python's searches of all its objects for garbage."""

import gc
from collections.abc import Callable
from functools import wraps
from typing import ParamSpec, TypeVar

_NEVER = 10**9

P = ParamSpec("P")
Result = TypeVar("Result")


def young_garbage_only(call: Callable[P, Result]) -> Callable[P, Result]:
    """A review loads many libraries, and each full search of their objects takes a tenth of a second to find next
    to nothing. New objects are still searched, and that is where a run's garbage is."""

    @wraps(call)
    def sparing(*given: P.args, **named: P.kwargs) -> Result:
        young, middle, full = gc.get_threshold()
        if full == _NEVER:  # another call has seen to it, and will undo it
            return call(*given, **named)
        gc.set_threshold(young, middle, _NEVER)
        try:
            return call(*given, **named)
        finally:
            gc.set_threshold(young, middle, full)

    return sparing
