"""The array types used throughout, and a helper for them."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]  # of floats, unless said otherwise
Indices = NDArray[np.intp]

MOST_ENTRIES = 10**7  # of what is stored only to save time


def of_length_one(vectors: Array) -> Array:
    """Along the last axis, even where the squares would overflow. NaN for a vector of zeros."""
    with np.errstate(invalid="ignore"):
        scaled = vectors / abs(vectors).max(axis=-1, keepdims=True)
    return scaled / np.linalg.norm(scaled, axis=-1, keepdims=True)
