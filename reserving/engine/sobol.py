"""Sobol's points, which cover a cube more evenly than random ones, in shifted copies."""

from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

COPIES, DIGITS = 8, 30
# The second to sixth dimensions' primitive polynomials, in binary, and first direction numbers, from Joe and Kuo,
# "Constructing Sobol sequences with better two-dimensional projections" (2008). scipy has the same and thousands
# more, but takes longer to load than most families take to value.
_DIRECTIONS = ((0b11, (1,)), (0b111, (1, 3)), (0b1011, (1, 3, 1)), (0b1101, (1, 1, 1)), (0b10011, (1, 1, 3, 3)))
FEW_DIMENSIONS = 1 + len(_DIRECTIONS)

Digits = NDArray[np.uint32]


@lru_cache(maxsize=12)
def shifted_points(dimensions: int, size: int) -> tuple[Digits, Digits]:
    """The binary digits of `size` points, a row a dimension, and the digits that shift each copy."""
    few = dimensions <= FEW_DIMENSIONS
    digits = sequence(dimensions, size * (COPIES if few else 1))
    shifts = (np.random.PCG64(1993).random_raw((dimensions, COPIES)) >> np.uint64(64 - DIGITS)).astype(np.uint32)
    if few:  # each run of the sequence is a shifted copy of its first, and together they fill each other's gaps
        shifts = shifts[:, :1] ^ digits[:, ::size]
    return np.ascontiguousarray(digits[:, :size]), shifts


def sequence(dimensions: int, count: int) -> Digits:
    """The first `count` points, which is a power of 2."""
    if dimensions > FEW_DIMENSIONS:
        from scipy.stats import qmc

        return np.asarray(qmc.Sobol(dimensions, scramble=False).random(count).T * 2**DIGITS, dtype=np.uint32)
    numbers = np.array([[1] * DIGITS, *(_direction_numbers(*each) for each in _DIRECTIONS)], dtype=np.uint32)
    points = np.zeros((dimensions, 1), dtype=np.uint32)
    for digit in range(count.bit_length() - 1):  # the points so far, backwards and shifted, are the next ones
        points = np.hstack([points, points[:, ::-1] ^ (numbers[:dimensions, [digit]] << DIGITS - 1 - digit)])
    return points


def _direction_numbers(polynomial: int, first: tuple[int, ...]) -> list[int]:
    """Sobol's recurrence."""
    numbers, degree = list(first), len(first)
    while len(numbers) < DIGITS:
        following = numbers[-degree]
        for back in range(1, degree + 1):
            following ^= (polynomial >> degree - back & 1) * numbers[-back] << back
        numbers.append(following)
    return numbers
