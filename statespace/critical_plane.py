"""The planes of largest variance, from each node's stress covariance (nodes, 6, 6)."""

from collections.abc import Callable
from functools import cache

import numpy as np

from modalife.core.arrays import FloatArray
from modalife.core.tensors import as_matrix, resolver
from modalife.statespace.planes import spiral, tangents

_ITERATIONS = 200
_SETTLED = 1e-7


def max_normal(covariance: FloatArray) -> FloatArray:
    """Resolver (nodes, 6) of the normal stress with the largest variance."""
    return _climb(covariance, _trial_resolvers()[0], _largest_normal)


def max_shear(covariance: FloatArray) -> FloatArray:
    """Resolver (nodes, 6) of the shear stress with the largest variance."""
    return _climb(covariance, _trial_resolvers()[1], _largest_shear)


def carpinteri_spagnoli(covariance: FloatArray, strength_ratio: float) -> FloatArray:
    """Resolvers (nodes, 6, 2) of N and C / ratio, for Carpinteri and Spagnoli's N² + (C / ratio)².

    The plane is turned by 3π/8 · (1 − ratio²) from the direction of the largest normal variance, toward
    that of the largest shear variance. C is the shear on it along its direction of largest variance.
    """
    first = np.linalg.eigh(as_matrix(max_normal(covariance) / [1, 1, 1, 2, 2, 2]))[1][..., 2]
    across, other = tangents(first)
    # Shear on the planes at 45° between the first direction and each candidate for the third.
    angles = np.linspace(0, np.pi, 60, endpoint=False)
    best, third = np.full(len(first), -1.0), across.copy()
    for angle in angles:
        candidate = np.cos(angle) * across + np.sin(angle) * other
        variance = _variance(covariance, resolver(first + candidate, first - candidate))
        third[variance > best], best = candidate[variance > best], np.maximum(variance, best)
    turn = turn_of(strength_ratio)
    # The turn may go either way; the worse of the two planes is the critical one.
    planes = [
        _normal_and_shear(covariance, np.cos(turn) * first + side * np.sin(turn) * third) for side in (1, -1)
    ]
    planes = [plane / [1, strength_ratio] for plane in planes]
    one, two = (np.einsum("nic,nij,njc->n", plane, covariance, plane) for plane in planes)
    return np.where((one >= two)[:, None, None], planes[0], planes[1])


def turn_of(strength_ratio: float) -> float:
    """The angle between Carpinteri and Spagnoli's normal and the first principal direction, in radians."""
    return 3 * np.pi / 8 * (1 - strength_ratio**2)


def _normal_and_shear(covariance: FloatArray, normal: FloatArray) -> FloatArray:
    shears = np.stack([resolver(normal, tangent) for tangent in tangents(normal)], axis=2)
    strongest = np.linalg.eigh(shears.transpose(0, 2, 1) @ covariance @ shears)[1][..., 1:]
    return np.concatenate([resolver(normal, normal)[..., None], shears @ strongest], axis=2)


def _climb(
    covariance: FloatArray, trials: FloatArray, best_for: Callable[[FloatArray], FloatArray]
) -> FloatArray:
    """From the best trial plane, move to the best plane of the stress that goes with it, until settled."""
    products = (trials[:, :, None] * trials[:, None, :]).reshape(len(trials), 36)
    chosen = trials[(covariance.reshape(-1, 36) @ products.T).argmax(axis=1)]
    active = np.arange(len(chosen))
    for _ in range(_ITERATIONS):
        local, before = covariance[active], chosen[active]
        chosen[active] = best_for(np.einsum("nij,nj->ni", local, before))
        active = active[_variance(local, chosen[active]) > (1 + _SETTLED) * np.abs(_variance(local, before))]
        if not len(active):
            break
    return chosen


def _largest_normal(stress: FloatArray) -> FloatArray:
    principal, axes = np.linalg.eigh(as_matrix(stress))
    normal = np.where((principal[:, 2] >= -principal[:, 0])[:, None], axes[..., 2], axes[..., 0])
    return resolver(normal, normal)


def _largest_shear(stress: FloatArray) -> FloatArray:
    axes = np.linalg.eigh(as_matrix(stress))[1]
    return resolver(axes[..., 2] + axes[..., 0], axes[..., 2] - axes[..., 0]) / 2


def _variance(covariance: FloatArray, resolvers: FloatArray) -> FloatArray:
    return np.einsum("ni,nij,nj->n", resolvers, covariance, resolvers)


@cache
def _trial_resolvers() -> tuple[FloatArray, FloatArray]:
    """Normal and shear resolvers on a spiral of planes, about 7° apart, over the half sphere."""
    normals, frames = spiral(1)[:, 0], spiral(8)
    return resolver(normals, normals), resolver(frames[:, 0], frames[:, 1])
