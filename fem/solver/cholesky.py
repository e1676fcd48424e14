"""Multifrontal Cholesky factorisation of the stiffness, and solves with it."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import partial
from operator import call
from typing import Any

import numpy as np
from scipy.sparse import bsr_array

from modalife.core import progress
from modalife.core.arrays import BoolArray, FloatArray, IntArray
from modalife.core.kernels import compiled
from modalife.core.threads import map_threads
from modalife.fem.solver import substitution
from modalife.fem.solver.dense import STRIP, Runner, eliminate, update_size
from modalife.fem.solver.fronts import Fronts, positions
from modalife.fem.solver.substitution import Entries

# A factor with more entries is stored in single precision. It is still computed in double: rounding L costs
# only the square root of the condition number, which a step of refinement wins back.
ROUND_ABOVE = 20_000_000
# A solve with a smaller factor is over before threads have started.
THREADS_ABOVE = 2_000_000
# A pivot this small against its diagonal entry is lost in rounding.
SINGULAR = 1e-14


class Singular(ArithmeticError):
    """The matrix is not positive definite. `node` is where that showed."""

    def __init__(self, node: int) -> None:
        self.node = node


def storage(fronts: Fronts) -> np.dtype:
    return np.dtype(np.float32 if fronts.offsets[-1] > ROUND_ABOVE else np.float64)


@dataclass(frozen=True, eq=False)
class Cholesky:
    """L of K = L·Lᵀ, for fields of `rows` rows. The `idle` unknowns are fixed ones of partly free nodes.

    For each node, `entries` holds its three columns one after the other, from its diagonal block down.
    """

    fronts: Fronts
    entries: Entries
    idle: IntArray
    rows: int

    @property
    def size(self) -> int:
        return 3 * len(self.fronts.order)

    @property
    def rounded(self) -> bool:
        return self.entries.dtype == np.float32

    def forward(self, forces: FloatArray) -> FloatArray:
        """L⁻¹·f as (fields, size), from fields of force."""
        fronts = self.fronts
        vectors = forces.take(fronts.order, axis=1)
        vectors = vectors.reshape(len(forces), self.size)
        vectors[:, self.idle] = 0
        subtrees, top = fronts.schedule

        def sweep(subtree: range) -> tuple[IntArray, FloatArray]:
            # Subtrees share the rows above them, so each sums its part of those in a copy.
            own = slice(3 * fronts.firsts[subtree.start], 3 * fronts.firsts[subtree.stop])
            above = (3 * fronts.rows_after(subtree[-1])[:, None] + np.arange(3)).ravel()
            copy = np.empty_like(vectors)
            copy[:, own], copy[:, above] = vectors[:, own], 0
            substitution.forward(subtree.start, subtree.stop, *self._pattern, copy)
            vectors[:, own] = copy[:, own]
            return above, copy[:, above]

        for above, share in self._each(sweep, subtrees):
            vectors[:, above] += share
        for front in top:
            substitution.forward(front, front + 1, *self._pattern, vectors)
        return vectors

    def backward(self, vectors: FloatArray) -> FloatArray:
        """L⁻ᵀ·y as fields of displacement, with a last row of zeros for the base."""
        fronts = self.fronts
        vectors = np.array(vectors, order="C")
        vectors[:, self.idle] = 0
        subtrees, top = fronts.schedule
        for front in reversed(top):
            substitution.backward(front, front + 1, *self._pattern, vectors)
        self._each(
            lambda subtree: substitution.backward(subtree.start, subtree.stop, *self._pattern, vectors),
            subtrees,
        )
        fields = np.zeros((len(vectors), self.rows, 3))
        fields[:, fronts.order] = vectors.reshape(len(vectors), -1, 3)
        return fields

    @property
    def _pattern(self) -> tuple[IntArray, IntArray, IntArray, IntArray, Entries]:
        return self.fronts.firsts, self.fronts.starts, self.fronts.rows, self.fronts.offsets, self.entries

    @property
    def _each(self) -> Runner:
        return map_threads if len(self.entries) > THREADS_ABOVE else _in_turn


def _in_turn(work: Callable[[Any], Any], items: Iterable[Any]) -> list[Any]:
    return [work(item) for item in items]


def factorise(stiffness: bsr_array, fixed: BoolArray, fronts: Fronts) -> Cholesky:
    entries = np.empty(fronts.offsets[-1], dtype=storage(fronts))
    places = positions(fronts.order, len(fixed))
    matrix = stiffness.indptr, stiffness.indices, stiffness.data, fixed, fronts.order, places
    updates: dict[int, FloatArray] = {}
    children, offsets = fronts.children, fronts.offsets

    def process(front: int, run: Runner) -> None:
        rows = fronts.rows[fronts.starts[front] : fronts.starts[front + 1]]
        own = 3 * int(fronts.firsts[front + 1] - fronts.firsts[front])
        panel, update = np.zeros((own, 3 * len(rows))), np.empty(update_size(3 * len(rows) - own))
        _load(*matrix, rows, panel)
        diagonal = panel.diagonal().copy()
        pending = [updates.pop(child) for child in children[front]]
        slots = [rows.searchsorted(fronts.rows_after(child)) for child in children[front]]
        for source, slot in zip(pending, slots, strict=True):
            _extend_add(source, slot, STRIP, (0, own, 3 * len(rows), own), panel.ravel())
        if not eliminate(panel, update, run) or (panel.diagonal() ** 2 < SINGULAR * diagonal).any():
            raise Singular(int(fronts.order[rows[(panel.diagonal() / np.sqrt(diagonal)).argmin() // 3]]))

        def pass_on() -> None:
            for source, slot in zip(pending, slots, strict=True):
                _extend_add(source, slot, STRIP, (own, 3 * len(rows), 3 * len(rows), STRIP), update)

        run(call, [pass_on, partial(_store, panel, entries[offsets[front] : offsets[front + 1]])])
        updates[front] = update

    with progress.step("Factorising the stiffness", float(fronts.work.sum())) as advance:

        def process_subtree(subtree: range) -> None:
            for front in subtree:
                process(front, _in_turn)
            advance(float(fronts.work[subtree].sum()))

        subtrees, top = fronts.schedule
        map_threads(process_subtree, subtrees)
        for front in top:
            process(front, map_threads)
            advance(float(fronts.work[front]))
    return Cholesky(fronts, entries, np.flatnonzero(fixed[fronts.order]), len(fixed) + 1)


@compiled
def _load(
    starts: IntArray,
    neighbours: IntArray,
    blocks: FloatArray,
    fixed: BoolArray,
    order: IntArray,
    places: IntArray,
    rows: IntArray,
    panel: FloatArray,
) -> None:
    """Copies the front's own columns of the matrix. A fixed degree of freedom gets a row of the identity."""
    local = np.empty(len(order), dtype=np.int64)
    for index in range(len(rows)):
        local[rows[index]] = index
    for column in range(len(panel) // 3):
        node = order[rows[column]]
        for slot in range(starts[node], starts[node + 1]):
            other = neighbours[slot]
            if places[other] >= rows[column]:
                for i in range(3):
                    for j in range(3):
                        if not (fixed[node, i] or fixed[other, j]):
                            panel[3 * column + i, 3 * local[places[other]] + j] = blocks[slot, i, j]
        for i in range(3):
            if fixed[node, i]:
                panel[3 * column + i, 3 * column + i] = 1.0


@compiled
def _column_start(column: int, height: int, strip: int) -> int:
    """Where row 0 of a column would be, in a matrix that is held as strips from their diagonal down."""
    strips = column // strip
    top = strips * strip
    return top * height - strip * top * (strips - 1) // 2 + (column - top) * (height - top) - top


@compiled
def _extend_add(
    source: FloatArray, slots: IntArray, strip: int, layout: tuple[int, int, int, int], target: FloatArray
) -> None:
    """Adds a child's update, whose nodes are `slots` of the front, to the panel or the update of the front.

    `layout` is the target's first and stop column in the front, the front's height, and the target's strip.
    """
    first, stop, height, target_strip = layout
    count = len(slots)
    run_ends = np.empty_like(slots)
    for node in range(count - 1, -1, -1):
        run_ends[node] = (
            run_ends[node + 1] if node + 1 < count and slots[node + 1] == slots[node] + 1 else node + 1
        )
    for column in range(3 * count):
        place = 3 * slots[column // 3] + column % 3
        if not first <= place < stop:
            continue
        read = _column_start(column, 3 * count, strip)
        write = _column_start(place - first, height - first, target_strip) - first
        row = column
        while row < 3 * count:
            end = 3 * run_ends[row // 3]
            into, addend = target[write + 3 * slots[row // 3] + row % 3 :], source[read + row : read + end]
            for index in range(len(addend)):
                into[index] += addend[index]
            row = end


@compiled
def _store(panel: FloatArray, entries: Entries) -> None:
    at = 0
    for column in range(len(panel)):
        source, into = panel[column, column - column % 3 :], entries[at:]
        for index in range(len(source)):
            into[index] = source[index]
        at += len(source)
