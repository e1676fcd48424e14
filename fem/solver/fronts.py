"""The pattern of a Cholesky factor, as a tree of dense fronts (Duff and Reid 1983; Liu 1992).

All is counted in nodes, each of which has three unknowns.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.sparse import csr_array

from modalife.core.arrays import FloatArray, IntArray
from modalife.core.kernels import compiled
from modalife.fem.solver.dense import update_size

# Subtrees of up to this many nodes are one front; a front may store this share of zeros.
SMALL_SUBTREE = 10
ZERO_SHARE = 0.04
# A subtree with less than this share of the work is one thread's task.
TASK_SHARE = 1 / 12


@dataclass(frozen=True, eq=False)
class Fronts:
    """Front f eliminates nodes firsts[f] to firsts[f + 1] of `order`, after all its descendants.

    Its rows are rows[starts[f]:starts[f + 1]]: those nodes, and then the later ones that they touch.
    """

    order: IntArray
    firsts: IntArray
    starts: IntArray
    rows: IntArray
    parents: IntArray

    def rows_after(self, front: int) -> IntArray:
        """The later nodes that a front touches."""
        own = self.firsts[front + 1] - self.firsts[front]
        return self.rows[self.starts[front] + own : self.starts[front + 1]]

    @cached_property
    def offsets(self) -> IntArray:
        """Where each front starts in the factor, which holds 3 × 3 blocks on and below the diagonal."""
        own, total = np.diff(self.firsts), np.diff(self.starts)
        return np.concatenate([[0], np.cumsum(9 * (own * total - own * (own - 1) // 2))])

    @cached_property
    def children(self) -> list[list[int]]:
        children: list[list[int]] = [[] for _ in self.parents]
        for front, parent in enumerate(self.parents.tolist()):
            if parent >= 0:
                children[parent].append(front)
        return children

    @cached_property
    def work(self) -> FloatArray:
        """Floating-point operations of each front, with an allowance for moving its entries."""
        own, total = 3.0 * np.diff(self.firsts), 3.0 * np.diff(self.starts)
        return (total**3 - (total - own) ** 3) / 3 + 50 * total**2

    @cached_property
    def schedule(self) -> tuple[list[range], list[int]]:
        """Independent subtrees, the largest first, and the fronts above them. Threads play no part in it."""
        lowest = list(range(len(self.parents)))
        for front, children in enumerate(self.children):
            if children:
                lowest[front] = lowest[children[0]]
        running = np.concatenate([[0], np.cumsum(self.work)])
        below = running[1:] - running[lowest]
        large = below > TASK_SHARE * running[-1]
        roots = np.flatnonzero(~large & ((self.parents < 0) | large[self.parents]))
        roots = roots[np.argsort(-below[roots], kind="stable")]
        return [range(lowest[root], root + 1) for root in roots], np.flatnonzero(large).tolist()

    def scratch(self, threads: int) -> int:
        """The most numbers that fronts and their pending updates hold at one time."""
        own, total = 3 * np.diff(self.firsts), 3 * np.diff(self.starts)
        updates = update_size(total - own)
        freed = np.bincount(self.parents + 1, updates, len(own) + 1)[1:]

        def peak(fronts: range | list[int]) -> float:
            held = np.cumsum(updates[fronts] - freed[fronts])
            return float((held + freed[fronts] + own[fronts] * total[fronts]).max())

        subtrees, top = self.schedule
        pending = sum(updates[subtree[-1]] for subtree in subtrees)
        return int(pending + max(peak(top), sum(sorted(map(peak, subtrees))[-threads:])))


def analyse(graph: csr_array, order: IntArray) -> Fronts:
    """The fronts for eliminating the nodes `order` of a symmetric graph; other nodes are left out."""
    parents, heights = _elimination_tree(graph.indptr, graph.indices, order, positions(order, graph.shape[0]))
    postorder, sizes = _postorder(parents, np.argsort(-heights, kind="stable"))
    renumbered = np.append(positions(postorder, len(order)), -1)
    order, parents, heights = order[postorder], renumbered[parents[postorder]], heights[postorder]
    firsts = _group(parents, heights, sizes[postorder])
    lasts = firsts[1:] - 1
    front_of = np.append(np.repeat(np.arange(len(lasts)), np.diff(firsts)), -1)
    starts = np.concatenate([[0], np.cumsum(np.diff(firsts) + heights[lasts] - 1)])
    fronts = Fronts(order, firsts, starts, np.empty(starts[-1], dtype=np.int64), front_of[parents[lasts]])
    _fill_rows(
        graph.indptr,
        graph.indices,
        order,
        positions(order, graph.shape[0]),
        front_of,
        fronts.parents,
        starts[:-1].copy(),
        fronts.rows,
    )
    return fronts


def positions(order: IntArray, size: int) -> IntArray:
    """The place of each of `size` items in `order`, or -1."""
    places = np.full(size, -1, dtype=np.int64)
    places[order] = np.arange(len(order))
    return places


@compiled
def _elimination_tree(
    starts: IntArray, neighbours: IntArray, order: IntArray, places: IntArray
) -> tuple[IntArray, IntArray]:
    """Each column's parent and its number of entries, by walking up the tree from the entries of each row."""
    parents, heights, visited = np.empty_like(order), np.empty_like(order), np.empty_like(order)
    for row in range(len(order)):
        parents[row], heights[row], visited[row] = -1, 1, row
        for slot in range(starts[order[row]], starts[order[row] + 1]):
            column = places[neighbours[slot]]
            while 0 <= column < row and visited[column] != row:
                visited[column] = row
                heights[column] += 1
                if parents[column] < 0:
                    parents[column] = row
                column = parents[column]
    return parents, heights


@compiled
def _postorder(parents: IntArray, tallest_first: IntArray) -> tuple[IntArray, IntArray]:
    """An order with each subtree in one run and the tallest child next to its parent; subtree sizes."""
    count = len(parents)
    sizes, taken, places = np.empty_like(parents), np.empty_like(parents), np.empty_like(parents)
    for node in range(count):
        sizes[node] = taken[node] = 1
    for node in range(count):
        if parents[node] >= 0:
            sizes[parents[node]] += sizes[node]
    roots = 1
    for node in tallest_first:  # Each node's distance before its parent.
        if parents[node] < 0:
            places[node] = roots
            roots += sizes[node]
        else:
            places[node] = taken[parents[node]]
            taken[parents[node]] += sizes[node]
    postorder = taken
    for node in range(count - 1, -1, -1):
        places[node] = (count if parents[node] < 0 else places[parents[node]]) - places[node]
        postorder[places[node]] = node
    return postorder, sizes


@compiled
def _group(parents: IntArray, heights: IntArray, sizes: IntArray) -> IntArray:
    """Each front's first column, and the end. A column joins its parent's front if it adds few zeros."""
    count = len(parents)
    firsts = np.empty(count + 1, dtype=np.int64)
    at, last = count, count - 1
    firsts[at] = count
    while last >= 0:
        first, entries = last, heights[last]
        if sizes[last] <= SMALL_SUBTREE:
            first = last - sizes[last] + 1
        else:
            zeros = 0
            while first > 0 and first <= parents[first - 1] <= last:
                height = heights[last] + last - first + 1
                zeros += height - heights[first - 1]
                entries += height
                if zeros > ZERO_SHARE * entries + SMALL_SUBTREE**2:
                    break
                first -= 1
        at -= 1
        firsts[at], last = first, first - 1
    return firsts[at:]


@compiled
def _fill_rows(
    starts: IntArray,
    neighbours: IntArray,
    order: IntArray,
    places: IntArray,
    front_of: IntArray,
    parents: IntArray,
    ends: IntArray,
    rows: IntArray,
) -> None:
    """The same walk on the tree of fronts. It meets the rows of each front in rising order."""
    visited = np.empty_like(parents)
    for row in range(len(order)):
        visited[front_of[row]] = row
        rows[ends[front_of[row]]] = row
        ends[front_of[row]] += 1
        for slot in range(starts[order[row]], starts[order[row] + 1]):
            column = places[neighbours[slot]]
            if 0 <= column < row:
                front = front_of[column]
                while visited[front] != row:
                    visited[front] = row
                    rows[ends[front]] = row
                    ends[front] += 1
                    front = parents[front]
