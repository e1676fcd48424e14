"""The lowest modes, by shift-invert Lanczos about zero (ARPACK, through scipy).

With K = L·Lᵀ, the modes are the largest eigenpairs of the symmetric operator L⁻¹·M·L⁻ᵀ, whose eigenvalues
are 1/ω². That form needs neither products with K nor a mass matrix of full rank.
"""

from collections.abc import Callable

import numpy as np
from scipy.linalg import eigh
from scipy.sparse.linalg import ArpackError, LinearOperator, eigsh

from modalife.core import progress
from modalife.core.arrays import FloatArray
from modalife.core.errors import InputError
from modalife.fem.structure import MAX_REFINEMENTS, Structure, combine, overlaps

# Up to this many unknowns the operator is formed and all its modes found.
DENSE_SIZE = 400
# An eigenvalue this far below the largest belongs to a motion without mass.
MASSLESS = 1e-13
TOLERANCE = 1e-9
# Modes from a rounded factor are polished afterwards, so Lanczos need not pass the rounding.
ROUNDED_TOLERANCE = 1e-6
# Frequencies closer than this are one repeated frequency, whose shapes are fixed by convention.
REPEATED = 1e-7

Operator = Callable[[FloatArray], FloatArray]


def lowest_modes(
    structure: Structure, first_batch: int, missing: Callable[[FloatArray], int]
) -> tuple[FloatArray, FloatArray]:
    """Rising frequencies in Hz and mass-normalised shapes.

    `missing` tells from the frequencies so far how many more to look for; the search also ends
    when the model has no more.
    """
    factor = structure.factor
    with progress.step("Finding modes") as advance:

        def operator(vectors: FloatArray) -> FloatArray:
            advance(1)
            return factor.forward(structure.balanced(structure.inertia(factor.backward(vectors))))

        tolerance = ROUNDED_TOLERANCE if factor.rounded else TOLERANCE
        values, vectors = _search(operator, factor.size, first_batch, missing, tolerance)
        shapes = factor.backward(vectors / np.sqrt(values)[:, None])
        del vectors
        if factor.rounded:
            values, shapes = _polish(structure, values, shapes)
    frequencies, shapes = _hertz(values), structure.without_rigid_motion(shapes)
    _fix_shapes(frequencies, shapes)
    return frequencies, shapes


def _polish(structure: Structure, values: FloatArray, shapes: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Inverse iteration and Rayleigh-Ritz on the true stiffness, for modes found with a rounded factor."""
    for _ in range(MAX_REFINEMENTS):
        done = structure.refine(shapes, structure.balanced(structure.inertia(shapes)) / values[:, None, None])
        values, mixtures = eigh(
            overlaps(shapes, structure.balanced(structure.inertia(shapes))),
            overlaps(shapes, structure.elastic_forces(shapes)),
        )
        values, shapes = values[::-1], combine((mixtures / np.sqrt(values)).T[::-1], shapes)
        if done:
            break
    return values, shapes


def _hertz(values: FloatArray) -> FloatArray:
    return 1 / (2 * np.pi * np.sqrt(values))


def _search(
    operator: Operator, size: int, batch: int, missing: Callable[[FloatArray], int], fine: float
) -> tuple[FloatArray, FloatArray]:
    """Batches of eigenpairs, each with those before it deflated.

    Lanczos from one vector can overlook a copy of a repeated eigenvalue. So the search ends only when a
    rough pass from a new vector finds nothing above the last.
    """
    generator = np.random.default_rng(0)
    values, vectors = np.empty(0), np.empty((0, size))
    probe = generator.standard_normal((1, size))
    # ARPACK's tolerance is relative only for eigenvalues above 4e-11, so bring them near 1.
    scale = float(np.linalg.norm(operator(probe)))
    if not scale > 0:
        raise InputError(
            "All of the part's mass is clamped, so nothing can vibrate. Give its material a density."
        )

    def deflated(vector: FloatArray) -> FloatArray:
        image = operator((vector - (vectors @ vector) @ vectors)[None])[0] / scale
        return image - (vectors @ image) @ vectors

    def largest(count: int, tolerance: float, basis: int) -> tuple[FloatArray, FloatArray]:
        linear = LinearOperator((size, size), deflated, dtype=float)
        try:
            found, shapes = eigsh(
                linear, count, which="LA", v0=generator.standard_normal(size), ncv=basis, tol=tolerance
            )
        except ArpackError as error:
            raise InputError(
                f"The eigensolver did not converge ({error}). Look for badly shaped elements, or ask for "
                "fewer modes."
            ) from error
        return scale * found, shapes.T

    while size > DENSE_SIZE and 3 * (len(values) + batch) + 20 < size:
        found, shapes = largest(batch, fine, 2 * batch + 4)
        order = np.argsort(-np.concatenate([values, found]), kind="stable")
        values, vectors = np.concatenate([values, found])[order], np.vstack([vectors, shapes])[order]
        if values[-1] <= MASSLESS * values[0]:
            return _with_mass(values, vectors)
        batch = missing(_hertz(values))
        if not batch:
            if largest(1, 0.05, 10)[0][0] <= values[-1] * (1 + REPEATED):
                return values, vectors
            batch = 3
    values, columns = np.linalg.eigh(operator(np.eye(size)))
    return _with_mass(values[::-1], columns.T[::-1])


def _with_mass(values: FloatArray, vectors: FloatArray) -> tuple[FloatArray, FloatArray]:
    real = values > MASSLESS * values[0]
    return values[real], vectors[real]


def _fix_shapes(frequencies: FloatArray, shapes: FloatArray) -> None:
    """Choose the sign of each shape, and the basis of each repeated frequency, by fixed patterns."""
    groups = np.split(np.arange(len(shapes)), np.flatnonzero(np.diff(np.log(frequencies)) > REPEATED) + 1)
    patterns = np.random.default_rng(0).standard_normal((max(map(len, groups)), *shapes.shape[1:]))
    for group in groups:
        turn, triangle = np.linalg.qr(overlaps(shapes[group], patterns[: len(group)]))
        shapes[group] = combine((turn * np.copysign(1, np.diag(triangle))).T, shapes[group])
