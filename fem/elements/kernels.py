"""Compiled loops over elements: stiffness, mass, stress and distortion."""

import numpy as np

from modalife.core.arrays import FloatArray, IntArray
from modalife.core.kernels import compiled

# Weights, slopes, bubble slopes and centre slopes of an `Element`.
Tables = tuple[FloatArray, FloatArray, FloatArray, FloatArray]


@compiled
def _cofactors(points: FloatArray, nodes: IntArray, slopes: FloatArray, work: FloatArray) -> float:
    """Determinant of the Jacobian. work[1] gets its cofactors, which map slopes to gradients times it."""
    jacobian, cofactors = work[0], work[1]
    for i in range(3):
        for j in range(3):
            total = 0.0
            for a in range(len(nodes)):
                total += (points[nodes[a], i] - points[nodes[0], i]) * slopes[a, j]
            jacobian[i, j] = total
    for i in range(3):
        for j in range(3):
            k, m, p, q = (i + 1) % 3, (i + 2) % 3, (j + 1) % 3, (j + 2) % 3
            cofactors[i, j] = jacobian[k, p] * jacobian[m, q] - jacobian[k, q] * jacobian[m, p]
    return (
        jacobian[0, 0] * cofactors[0, 0] + jacobian[0, 1] * cofactors[0, 1] + jacobian[0, 2] * cofactors[0, 2]
    )


@compiled
def determinants(points: FloatArray, elements: IntArray, slopes: FloatArray, out: FloatArray) -> None:
    """Jacobian determinants (elements, places)."""
    work = np.empty((2, 3, 3))
    for e in range(len(elements)):
        for place in range(len(slopes)):
            out[e, place] = _cofactors(points, elements[e], slopes[place], work)


@compiled
def _gradients(
    points: FloatArray, nodes: IntArray, tables: Tables, gradients: FloatArray, volumes: FloatArray
) -> None:
    """Gradients (points, nodes and bubbles, 3) and the volume that each point stands for.

    Bubbles take the cofactors at the centre, so that they pass the patch test (Taylor et al. 1976).
    """
    weights, slopes, bubble_slopes, centre_slopes = tables
    work, centre = np.empty((2, 3, 3)), np.empty((2, 3, 3))
    if bubble_slopes.shape[1]:
        _cofactors(points, nodes, centre_slopes, centre)
    for q in range(len(weights)):
        determinant = _cofactors(points, nodes, slopes[q], work)
        volumes[q] = determinant * weights[q]
        for a in range(gradients.shape[1]):
            for i in range(3):
                total = 0.0
                for j in range(3):
                    if a < len(nodes):
                        total += work[1, i, j] * slopes[q, a, j]
                    else:
                        total += centre[1, i, j] * bubble_slopes[q, a - len(nodes), j]
                gradients[q, a, i] = total / determinant


@compiled
def add_elements(
    points: FloatArray,
    elements: IntArray,
    constants: FloatArray,
    tables: Tables,
    values: FloatArray,
    starts: IntArray,
    neighbours: IntArray,
    stiffness: FloatArray,
    mass: FloatArray,
    rows: tuple[int, int],
) -> None:
    """Adds to the 3 × 3 stiffness and the scalar mass of each pair of nodes, in a range of the graph's rows.

    `constants` holds each element's Lamé constant, shear modulus and density.
    """
    size = elements.shape[1]
    gradients, volumes = np.empty((len(tables[0]), size, 3)), np.empty(len(tables[0]))
    slots, outer = np.empty(len(starts), dtype=np.int64), np.empty((3, 3))
    for e in range(len(elements)):
        nodes, lame, shear, density = elements[e], constants[e, 0], constants[e, 1], constants[e, 2]
        _gradients(points, nodes[: tables[1].shape[1]], tables, gradients, volumes)
        for a in range(size):
            if not rows[0] <= nodes[a] < rows[1]:
                continue
            for slot in range(starts[nodes[a]], starts[nodes[a] + 1]):
                slots[neighbours[slot]] = slot
            for b in range(size):
                slot = slots[nodes[b]]
                for q in range(len(values)):
                    mass[slot] += density * volumes[q] * values[q, a] * values[q, b]
                for i in range(3):
                    along_x = along_y = along_z = 0.0
                    for q in range(len(volumes)):
                        weighted = volumes[q] * gradients[q, a, i]
                        along_x += weighted * gradients[q, b, 0]
                        along_y += weighted * gradients[q, b, 1]
                        along_z += weighted * gradients[q, b, 2]
                    outer[i, 0], outer[i, 1], outer[i, 2] = along_x, along_y, along_z
                for i in range(3):
                    stiffness[slot, i, i] += shear * (outer[0, 0] + outer[1, 1] + outer[2, 2])
                    for j in range(3):
                        stiffness[slot, i, j] += lame * outer[i, j] + shear * outer[j, i]


@compiled
def add_stresses(
    points: FloatArray,
    elements: IntArray,
    constants: FloatArray,
    tables: Tables,
    extrapolation: FloatArray,
    targets: IntArray,
    displacements: FloatArray,
    stresses: FloatArray,
) -> None:
    """Adds each element's stress at its nodes to the rows `targets` (elements, nodes), except where -1."""
    size, count = len(extrapolation), elements.shape[1]
    gradients, volumes = np.empty((len(tables[0]), count, 3)), np.empty(len(tables[0]))
    slope, stress = np.empty((3, 3)), np.empty(6)
    for e in range(len(elements)):
        lame, shear = constants[e, 0], constants[e, 1]
        _gradients(points, elements[e, :size], tables, gradients, volumes)
        for field in range(len(displacements)):
            for q in range(extrapolation.shape[1]):
                for i in range(3):
                    for j in range(3):
                        total = 0.0
                        for a in range(count):
                            total += displacements[field, elements[e, a], i] * gradients[q, a, j]
                        slope[i, j] = total
                for i in range(3):
                    stress[i] = lame * (slope[0, 0] + slope[1, 1] + slope[2, 2]) + 2 * shear * slope[i, i]
                    stress[3 + i] = shear * (slope[i, (i + 1) % 3] + slope[(i + 1) % 3, i])
                for a in range(size):
                    if targets[e, a] >= 0:
                        for component in range(6):
                            stresses[field, targets[e, a], component] += (
                                extrapolation[a, q] * stress[component]
                            )


@compiled(fastmath={"contract"})
def multiply_by_mass(
    starts: IntArray, neighbours: IntArray, mass: FloatArray, field: FloatArray, force: FloatArray
) -> None:
    """scipy's sparse product with three columns takes several times as long."""
    for node in range(len(starts) - 1):
        x = y = z = 0.0
        for slot in range(starts[node], starts[node + 1]):
            other = np.uint64(neighbours[slot])
            x += mass[slot] * field[other, 0]
            y += mass[slot] * field[other, 1]
            z += mass[slot] * field[other, 2]
        force[node, 0], force[node, 1], force[node, 2] = x, y, z
