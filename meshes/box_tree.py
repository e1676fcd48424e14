"""Searching many triangles or elements by place, through a binary tree of their bounding boxes.

A KD-tree of centres will not do: on a graded mesh the nearest centre is often not the nearest triangle's.
"""

import numpy as np

from modalife.core.arrays import FloatArray, IntArray
from modalife.core.kernels import compiled

_LEAF = 4


class BoxTree:
    """Over things with `corners` (things, points, 3). Box 1 is the root, and box n holds 2n and 2n + 1."""

    def __init__(self, corners: FloatArray, margin: float = 0.0) -> None:
        """Each box is widened by the share `margin` of its thing's size."""
        from scipy.spatial import KDTree

        self.order = KDTree(corners.mean(axis=1), leafsize=_LEAF).indices.astype(np.int64)
        self.corners = np.ascontiguousarray(corners[self.order], dtype=float)
        leaves = 1 << max(len(corners) // _LEAF, 1).bit_length() - 1
        self.starts = np.arange(leaves + 1) * len(corners) // leaves
        low, high = self.corners.min(axis=1), self.corners.max(axis=1)
        slack = (margin + 1e-9) * (high - low).max(axis=1, keepdims=True)
        self.boxes = np.zeros((2 * leaves, 2, 3))
        self.boxes[leaves:, 0] = np.minimum.reduceat(low - slack, self.starts[:-1])
        self.boxes[leaves:, 1] = np.maximum.reduceat(high + slack, self.starts[:-1])
        while leaves := leaves // 2:
            pairs = self.boxes[2 * leaves : 4 * leaves].reshape(leaves, 4, 3)
            self.boxes[leaves : 2 * leaves] = np.stack([pairs.min(axis=1), pairs.max(axis=1)], axis=1)

    def nearest(self, points: FloatArray) -> tuple[IntArray, FloatArray]:
        """For each point, the nearest triangle and its corners' shares of the nearest place on it."""
        found, shares = np.zeros(len(points), np.int64), np.zeros((len(points), 3))
        _nearest(self.boxes, self.starts, self.corners, np.ascontiguousarray(points), found, shares)
        return self.order[found], shares

    def cast(self, origins: FloatArray, rays: FloatArray, skip: float = 0.0) -> tuple[IntArray, FloatArray]:
        """The first triangle that each ray meets past `skip` of its lengths, and after how many, or inf."""
        found, lengths = np.zeros(len(origins), np.int64), np.full(len(origins), np.inf)
        lines = np.ascontiguousarray(np.stack([origins, rays], axis=1))
        _cast(self.boxes, self.starts, self.corners, lines, float(skip), found, lengths)
        return self.order[found], lengths

    def around(self, points: FloatArray) -> tuple[IntArray, IntArray]:
        """Pairs of a point and a thing that may hold it."""
        point, box = np.arange(len(points)), np.ones(len(points), np.int64)
        leaves = len(self.starts) - 1
        for level in range(leaves.bit_length()):
            if level:
                point, box = np.repeat(point, 2), (2 * box[:, None] + np.arange(2)).ravel()
            inside = ((points[point] >= self.boxes[box, 0]) & (points[point] <= self.boxes[box, 1])).all(
                axis=1
            )
            point, box = point[inside], box[inside]
        counts = np.diff(self.starts)[box - leaves]
        ranks = np.arange(counts.sum()) - np.repeat(np.cumsum(counts) - counts, counts)
        return np.repeat(point, counts), self.order[np.repeat(self.starts[box - leaves], counts) + ranks]


_Triple = tuple[float, float, float]


@compiled(inline="always")
def _between(start: FloatArray, end: FloatArray) -> _Triple:
    return end[0] - start[0], end[1] - start[1], end[2] - start[2]


@compiled(inline="always")
def _dot(a: _Triple, b: _Triple) -> float:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


@compiled(inline="always")
def _cross(a: _Triple, b: _Triple) -> _Triple:
    return a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]


@compiled
def _on_triangle(corners: FloatArray, point: FloatArray) -> tuple[float, float, float]:
    """The squared distance to a triangle, and the shares of its second and third corners there."""
    one, two = _between(corners[0], corners[1]), _between(corners[0], corners[2])
    arm, normal = _between(corners[0], point), _cross(one, two)
    area = _dot(normal, normal)
    if area > 0:
        second, third = _dot(_cross(arm, two), normal) / area, _dot(_cross(one, arm), normal) / area
        if second >= 0 and third >= 0 and second + third <= 1:
            return _dot(arm, normal) ** 2 / area, second, third
    best = (np.inf, 0.0, 0.0)
    for start in range(3):
        side, arm = _between(corners[start], corners[(start + 1) % 3]), _between(corners[start], point)
        share = min(max(_dot(arm, side) / max(_dot(side, side), 1e-300), 0.0), 1.0)
        gap = arm[0] - share * side[0], arm[1] - share * side[1], arm[2] - share * side[2]
        if _dot(gap, gap) < best[0]:
            best = _dot(gap, gap), (share, 1 - share, 0.0)[start], (0.0, share, 1 - share)[start]
    return best


@compiled
def _to_box(box: FloatArray, point: FloatArray) -> float:
    total = 0.0
    for axis in range(3):
        total += max(box[0, axis] - point[axis], point[axis] - box[1, axis], 0.0) ** 2
    return total


@compiled
def _nearest(
    boxes: FloatArray,
    starts: IntArray,
    corners: FloatArray,
    points: FloatArray,
    found: IntArray,
    shares: FloatArray,
) -> None:
    leaves, stack = len(starts) - 1, np.empty(128, np.int64)
    for index in range(len(points)):
        point, best, depth = points[index], np.inf, 1
        stack[0] = 1
        while depth:
            depth -= 1
            box = stack[depth]
            if _to_box(boxes[box], point) >= best:
                continue
            if box < leaves:
                farther = _to_box(boxes[2 * box], point) < _to_box(boxes[2 * box + 1], point)
                stack[depth], stack[depth + 1] = 2 * box + farther, 2 * box + 1 - farther
                depth += 2
                continue
            for triangle in range(starts[box - leaves], starts[box - leaves + 1]):
                distance, second, third = _on_triangle(corners[triangle], point)
                if distance < best:
                    best, found[index] = distance, triangle
                    shares[index, 0], shares[index, 1], shares[index, 2] = 1 - second - third, second, third


@compiled
def _cast(
    boxes: FloatArray,
    starts: IntArray,
    corners: FloatArray,
    lines: FloatArray,
    skip: float,
    found: IntArray,
    lengths: FloatArray,
) -> None:
    """Slabs for the boxes, and Möller and Trumbore (1997) for the triangles."""
    leaves, stack = len(starts) - 1, np.empty(128, np.int64)
    for index in range(len(lines)):
        origin, ray, depth = lines[index, 0], (lines[index, 1, 0], lines[index, 1, 1], lines[index, 1, 2]), 1
        stack[0] = 1
        while depth:
            depth -= 1
            box, enter, leave = stack[depth], skip, lengths[index]
            for axis in range(3):
                speed = ray[axis] if abs(ray[axis]) > 1e-200 else 1e-200
                low, high = (
                    (boxes[box, 0, axis] - origin[axis]) / speed,
                    (boxes[box, 1, axis] - origin[axis]) / speed,
                )
                enter, leave = max(enter, min(low, high)), min(leave, max(low, high))
            if enter > leave:
                continue
            if box < leaves:
                stack[depth], stack[depth + 1] = 2 * box, 2 * box + 1
                depth += 2
                continue
            for triangle in range(starts[box - leaves], starts[box - leaves + 1]):
                first = corners[triangle, 0]
                one, two = _between(first, corners[triangle, 1]), _between(first, corners[triangle, 2])
                across, arm = _cross(ray, two), _between(first, origin)
                volume, turned = _dot(one, across), _cross(arm, one)
                if volume**2 <= 1e-12 * _dot(one, one) * _dot(two, two) * _dot(ray, ray):
                    continue
                second, third = _dot(arm, across) / volume, _dot(ray, turned) / volume
                length = _dot(two, turned) / volume
                if min(second, third, 1 - second - third) >= -1e-9 and skip < length < lengths[index]:
                    found[index], lengths[index] = triangle, length
