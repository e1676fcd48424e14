"""How far a stress may be off, from how coarse the elements are for what they must resolve."""

import numpy as np

from modalife.core.arrays import FloatArray, IntArray

# The longest edge of an element, over the size that gmsh was asked for.
LONGEST = 1.3
# By stress kind: with elements of x times the length to resolve, the stress may be off by the share
# factor · x^power, and on a coarse mesh by what a singular or unseen peak can add. These are envelopes,
# fitted to the cases in docs/stresses.md; they only steer the refinement, whose passes give the verdict.
_FACTORS, _POWERS = np.array([0.3, 0.6, 0.06]), np.array([2.0, 1.2, 2.0])
_COARSE_FACTORS, _COARSE_POWERS = np.array([0.3, 0.3, 0.15]), np.array([0.5, 0.0, 0.4])
_WORST = 2.0
# On a mesh that is kept, the elements at the read-outs are coarser than those along the edge.
_KEPT_FACTORS, _KEPT_WORST = np.array([0.0, 0.8, 0.16]), 0.3


def stress_error(kinds: IntArray, sizes: FloatArray, scales: FloatArray) -> FloatArray:
    """The share by which the stress may be off, for the fields of `Zones`."""
    coarseness = sizes / scales
    fine = _FACTORS[kinds] * coarseness ** _POWERS[kinds]
    return np.minimum(np.minimum(fine, _COARSE_FACTORS[kinds] * coarseness ** _COARSE_POWERS[kinds]), _WORST)


def kept_error(kinds: IntArray, sizes: FloatArray, scales: FloatArray) -> FloatArray:
    """As `stress_error`, where no further pass will put the stress to the test."""
    more = np.minimum(_KEPT_FACTORS[kinds] * sizes / scales, _KEPT_WORST)
    return np.maximum(stress_error(kinds, sizes, scales), more)


def size_for(error: float, kinds: IntArray, scales: FloatArray) -> FloatArray:
    """The element size at which `stress_error` is a small `error`."""
    return scales * (error / _FACTORS[kinds]) ** (1 / _POWERS[kinds])
