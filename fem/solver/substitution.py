"""Forward and backward substitution through a run of fronts, in place, three columns at a time."""

import numpy as np
from numpy.typing import NDArray

from modalife.core.arrays import FloatArray, IntArray
from modalife.core.kernels import compiled

Entries = NDArray[np.floating]


@compiled(fastmath={"contract"})
def forward(
    first: int,
    stop: int,
    firsts: IntArray,
    starts: IntArray,
    rows: IntArray,
    offsets: IntArray,
    entries: Entries,
    vectors: FloatArray,
) -> None:
    for front in range(first, stop):
        nodes = rows[starts[front] : starts[front + 1]]
        work = _gather(nodes, vectors)
        at = offsets[front]
        for top in range(0, 3 * (firsts[front + 1] - firsts[front]), 3):
            height = 3 * len(nodes) - top
            a, b, c = entries[at:], entries[at + height :], entries[at + 2 * height :]
            for field in range(len(work)):
                w = work[field, top:]
                x = w[0] / a[0]
                y = (w[1] - a[1] * x) / b[1]
                z = (w[2] - a[2] * x - b[2] * y) / c[2]
                for index in range(len(w)):
                    w[index] -= a[index] * x + b[index] * y + c[index] * z
                w[0], w[1], w[2] = x, y, z
            at += 3 * height
        _scatter(nodes, work, vectors)


@compiled(fastmath={"contract", "reassoc"})
def backward(
    first: int,
    stop: int,
    firsts: IntArray,
    starts: IntArray,
    rows: IntArray,
    offsets: IntArray,
    entries: Entries,
    vectors: FloatArray,
) -> None:
    for front in range(stop - 1, first - 1, -1):
        nodes, own = rows[starts[front] : starts[front + 1]], firsts[front + 1] - firsts[front]
        work = _gather(nodes, vectors)
        at = offsets[front + 1]
        for top in range(3 * own - 3, -1, -3):
            height = 3 * len(nodes) - top
            at -= 3 * height
            a, b, c = entries[at:], entries[at + height :], entries[at + 2 * height :]
            for field in range(len(work)):
                w = work[field, top:]
                x, y, z = w[0], w[1], w[2]
                w[0] = w[1] = w[2] = 0.0
                for index in range(len(w)):
                    x -= a[index] * w[index]
                    y -= b[index] * w[index]
                    z -= c[index] * w[index]
                w[2] = z / c[2]
                w[1] = (y - b[2] * w[2]) / b[1]
                w[0] = (x - a[1] * w[1] - a[2] * w[2]) / a[0]
        _scatter(nodes[:own], work, vectors)


@compiled
def _gather(nodes: IntArray, vectors: FloatArray) -> FloatArray:
    work = np.empty((len(vectors), 3 * len(nodes)))
    for field in range(len(vectors)):
        for index in range(len(nodes)):
            for axis in range(3):
                work[field, 3 * index + axis] = vectors[field, 3 * nodes[index] + axis]
    return work


@compiled
def _scatter(nodes: IntArray, work: FloatArray, vectors: FloatArray) -> None:
    for field in range(len(vectors)):
        for index in range(len(nodes)):
            for axis in range(3):
                vectors[field, 3 * nodes[index] + axis] = work[field, 3 * index + axis]
