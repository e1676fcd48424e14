"""Choices that nearly tie. The worst is taken, and one that falls behind fades out, so no life steps."""

from collections.abc import Iterator
from itertools import product

import numpy as np

from modalife.core.arrays import BoolArray, FloatArray, IntArray

# The share of its stress with which a choice counts as it drops out.
FAINTEST = 0.5

# A coordinate may lead the signs if it is this near the strongest, and turn over up to this cosine with it.
_NEAR_STRONGEST, _NEAR_SQUARE = 0.15, 0.15
# The sign of a coordinate with less than this share of the strongest one's stress is of no account.
_SLIGHT = 2e-3
_MOST_LEADS, _MOST_OPEN = 3, 4
_TINY = np.finfo(float).tiny


def fading(*lags: FloatArray | float) -> FloatArray:
    """The share of its stress with which a choice counts. Each lag is 0 at a tie, and 1 where it is out."""
    return np.asarray(1 - (1 - FAINTEST) * sum(np.square(lag) for lag in lags))


def rival_signs(parts: FloatArray, traces: FloatArray, weights: FloatArray) -> tuple[IntArray, FloatArray]:
    """Factors on `Coordinates.weights` for the other histories that are nearly as apt, and the node of each.

    `parts` (nodes, coordinates, parts) and `traces` (nodes, coordinates) are each coordinate's stress.
    """
    doubtful = np.flatnonzero(may_have_rivals(parts))
    found = [
        (node, np.where(weights[node] < 0, -signs, signs))
        for node in doubtful
        for signs in _signs(parts[node], traces[node])
    ]
    nodes = np.array([node for node, _ in found], dtype=np.intp)
    return nodes, np.reshape([factors for _, factors in found], (len(found), weights.shape[1]))


def may_have_rivals(parts: FloatArray) -> BoolArray:
    """False for a node that has no `rival_signs`. It is quick enough for a whole map."""
    sizes = np.linalg.norm(parts, axis=2)
    if not sizes.size:
        return np.zeros(len(parts), dtype=bool)
    nodes, strongest, top = np.arange(len(parts)), sizes.argmax(axis=1), sizes.max(axis=1, keepdims=True)
    along = np.einsum("nkp,np->nk", parts, parts[nodes, strongest])
    open_ = _open(along, sizes, top, top) & (sizes > _SLIGHT * top)
    return np.asarray(open_.any(axis=1) | ((sizes > (1 - _NEAR_STRONGEST) * top).sum(axis=1) > 1))


def _lags(along: FloatArray, sizes: FloatArray, lead: FloatArray) -> FloatArray:
    return np.abs(along) / np.maximum(sizes * lead * _NEAR_SQUARE, _TINY)


def _open(along: FloatArray, sizes: FloatArray, lead: FloatArray, top: FloatArray) -> BoolArray:
    """To turn a coordinate over adds a few times its stress at most, which must make up for the fading."""
    lags = _lags(along, sizes, lead)
    return (lags < 1) & (fading(lags) * (top + 3 * sizes) > top)


def _signs(parts: FloatArray, traces: FloatArray) -> Iterator[FloatArray]:
    sizes = np.linalg.norm(parts, axis=1)
    order = np.argsort(-sizes, kind="stable")
    order = order[sizes[order] > _SLIGHT * sizes.max()]
    seen: dict[bytes, float] = {}
    for lead in order[:_MOST_LEADS]:
        behind = (1 - sizes[lead] / sizes.max()) / _NEAR_STRONGEST
        along = parts @ parts[lead]
        open_ = order[_open(along, sizes, sizes[lead], sizes.max())[order]][:_MOST_OPEN]
        lags = _lags(along[open_], sizes[open_], sizes[lead])
        for turns in product((1, -1), repeat=len(open_)):
            signs = np.where((along < 0) ^ (traces[lead] < 0), -1.0, 1.0)
            signs[open_] *= turns
            share = float(fading(behind, *lags[np.less(turns, 0)]))
            if share > seen.get(key := signs[order].tobytes(), FAINTEST):
                # The first is the history of `Coordinates.weights` itself.
                if seen:
                    yield share * signs
                seen[key] = share
