"""Which series to solve a set of relations for."""

from itertools import combinations

import numpy as np

from lmcore.numerics.types import FloatArray

# Relations are solved for the first-listed series that bear this share of the best weight.
_FAIR_WEIGHT = 0.25


def solved_for(vectors: FloatArray) -> list[int]:
    """The earliest columns with a safely invertible block, for series scaled to like sizes."""
    rank, count = vectors.shape
    choices = [list(choice) for choice in combinations(range(count), rank)]
    weights = np.abs([np.linalg.det(vectors[:, choice]) for choice in choices])
    return choices[int(np.argmax(weights >= _FAIR_WEIGHT * weights.max()))]
