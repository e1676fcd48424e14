"""Planes through a point, and the search for the one that scores highest.

A plane is a *frame* (..., 3, 3). Its rows are the normal, the shear's direction, and their cross product.
"""

from collections.abc import Callable
from functools import cache
from itertools import combinations

import numpy as np

from modalife.core.arrays import FloatArray, IntArray
from modalife.core.tensors import resolver

# The scores (places, planes) of some places on frames (places or 1, planes, 3, 3).
Score = Callable[[IntArray, FloatArray], FloatArray]

# The rows of a frame about which it may turn.
TILT, SPIN, TILT_AND_SPIN = (1, 2), (0,), (0, 1, 2)

_MOST_STEPS, _MOST_SUMMITS = 12, 4
# A second summit is climbed if its trial plane comes this near the best one's score, and is this unlike it.
_RIVAL, _UNLIKE = 0.85, 0.8
_NEIGHBOURS = 0.92


def frames_of(normals: FloatArray, directions: FloatArray) -> FloatArray:
    return np.stack([normals, directions, np.cross(normals, directions)], axis=-2)


def turned(frames: FloatArray, turns: FloatArray) -> FloatArray:
    """The frames, turned by rotation vectors (..., 3) in radians about their own rows."""
    from scipy.spatial.transform import Rotation

    return Rotation.from_rotvec(-turns.reshape(-1, 3)).as_matrix().reshape(*turns.shape, 3) @ frames


def tangents(normals: FloatArray) -> tuple[FloatArray, FloatArray]:
    across = np.cross(normals, np.eye(3)[np.abs(normals).argmin(axis=1)])
    across /= np.linalg.norm(across, axis=1, keepdims=True)
    return across, np.cross(normals, across)


def spiral(spins: int) -> FloatArray:
    """Frames whose normals lie about 7° apart on the half sphere, each with `spins` directions of shear."""
    index = np.arange(400)
    height, turn = (index + 0.5) / len(index), index * np.pi * (3 - np.sqrt(5))
    radius = np.sqrt(1 - height**2)
    normals = np.stack([radius * np.cos(turn), radius * np.sin(turn), height], axis=1)
    across, other = tangents(normals)
    angles = np.linspace(0, np.pi, spins, endpoint=False)
    return np.concatenate([frames_of(normals, np.cos(a) * across + np.sin(a) * other) for a in angles])


def summits(score: Score, places: IntArray, shear: bool) -> tuple[IntArray, FloatArray, FloatArray]:
    """Where to start climbing: each place's best trial plane, and a rival far from it if it has one.

    Gives the place, the frame and the score of each start.
    """
    trials, likeness = _trials(shear)
    scores, rows = score(places, trials[None]), np.arange(len(places))
    first = scores.argmax(axis=1)
    others = np.where(likeness[first] < _UNLIKE, scores, 0)
    second = others.argmax(axis=1)
    rivals = np.flatnonzero(others[rows, second] > _RIVAL * scores[rows, first])
    rows, chosen = np.append(rows, rivals), np.append(first, second[rivals])
    return places[rows], trials[chosen], scores[rows, chosen]


def all_summits(score: Score, places: IntArray) -> tuple[IntArray, FloatArray, FloatArray]:
    """Like `summits` for the normal stress, with each rival that no trial plane next to it beats."""
    trials, likeness = _trials(False)
    scores = score(places, trials[None])
    around = np.stack([scores[:, near].max(axis=1) for near in likeness > _NEIGHBOURS], axis=1)
    tops = (scores >= around) & (scores > _RIVAL * scores.max(axis=1, keepdims=True))
    # On a level top, as under equal stress in all directions, a few stand for the rest.
    tops &= np.argsort(np.argsort(-scores * tops, kind="stable")) < _MOST_SUMMITS
    tops[np.arange(len(places)), scores.argmax(axis=1)] = True
    rows, chosen = np.nonzero(tops)
    return places[rows], trials[chosen], scores[rows, chosen]


def climb(
    score: Score,
    places: IntArray,
    frames: FloatArray,
    scores: FloatArray,
    axes: tuple[int, ...],
    degrees: tuple[float, float],
) -> tuple[FloatArray, FloatArray]:
    """The frames and scores of the nearest summits, by Newton's steps that shrink through `degrees`.

    A step is taken only if it gains, so a kink or a level score does no harm.
    """
    frames, scores, steps = frames.copy(), scores.copy(), np.full(len(places), np.radians(degrees[0]))
    units, pairs = np.eye(3)[list(axes)], list(combinations(range(len(axes)), 2))
    stencil = np.vstack([units, -units, *(units[one] + units[other] for one, other in pairs)])
    active = np.arange(len(places))
    for _ in range(_MOST_STEPS):
        if not len(active):
            break
        start, before, size = frames[active, None], scores[active], steps[active, None, None]
        tried = turned(start, size * stencil)
        found = score(places[active], tried)
        shift = _newton_shift(found - before[:, None], len(axes), pairs)
        vertex = turned(start, size * (shift @ units)[:, None])
        tried, found = np.hstack([tried, vertex]), np.hstack([found, score(places[active], vertex)])
        best, after = found.argmax(axis=1), found.max(axis=1)
        gained = np.flatnonzero(after > before)
        frames[active[gained]], scores[active[gained]] = tried[gained, best[gained]], after[gained]
        walking = (after > (1 + 1e-4) * before) & (np.abs(shift).max(axis=1) > 1)
        steps[active[~walking]] /= 4
        active = active[steps[active] >= np.radians(degrees[1])]
    return frames, scores


def best_of_each(places: IntArray, scores: FloatArray) -> IntArray:
    """For each place in rising order, the index of its highest score; of equal ones, the first."""
    order = np.lexsort((-scores, places))
    return order[np.unique(places[order], return_index=True)[1]]


def _newton_shift(gains: FloatArray, count: int, pairs: list[tuple[int, int]]) -> FloatArray:
    """The top of the quadratic through the stencil, in steps; two at most along each of its axes."""
    up, down = gains[:, :count], gains[:, count : 2 * count]
    bends = -(up + down)[:, None] * np.eye(count)
    for column, (one, other) in enumerate(pairs, start=2 * count):
        bends[:, one, other] = bends[:, other, one] = up[:, one] + up[:, other] - gains[:, column]
    curvatures, ways = np.linalg.eigh(bends)
    slopes = np.einsum("nij,ni->nj", ways, (up - down) / 2)
    return np.einsum("nij,nj->ni", ways, slopes / np.maximum(curvatures, np.abs(slopes) / 2 + 1e-300))


@cache
def _trials(shear: bool) -> tuple[FloatArray, FloatArray]:
    """Evenly spread frames, and the cosine between the stresses that each two of them resolve."""
    frames = spiral(8 if shear else 1)
    tensors = resolver(frames[:, 0], frames[:, int(shear)]) / np.sqrt([1, 1, 1, 2, 2, 2])
    tensors /= np.linalg.norm(tensors, axis=1, keepdims=True)
    chosen, nearest = [], np.zeros(len(frames))
    for _ in range(400 if shear else 150):
        chosen.append(int(nearest.argmin()))
        nearest = np.maximum(nearest, np.abs(tensors @ tensors[chosen[-1]]))
    return frames[chosen], np.abs(tensors[chosen] @ tensors[chosen].T)
