"""The mean that a static stress gives to the cycles of a von Mises stress, which has no plane."""

import numpy as np

from modalife.core.arrays import FloatArray
from modalife.core.tensors import as_matrix

# A direction with less than this share of the vibration need not be in compression for that to count.
_QUIET = 0.02
# Tension of this share of the compression opens some plane, and so ends the credit for it.
_OPENING = 0.1


def largest_principal(static: FloatArray) -> FloatArray:
    """The highest normal stress on any plane, of tensors (..., 6)."""
    return np.asarray(np.linalg.eigvalsh(as_matrix(static))[..., 2], dtype=float)


def planeless_means(static: FloatArray, covariance: FloatArray) -> FloatArray:
    """The largest static tension or, with none, the compression that every vibrating direction has.

    `static` is (nodes, 6), and `covariance` that of the vibrating tensor, (nodes, 6, 6). The mean is
    continuous in both, and is the static stress itself where all is along one axis.
    """
    principal, axes = np.linalg.eigh(as_matrix(static))
    # √E[σ σ] bounds the RMS of the normal stress on every plane.
    units = as_matrix(np.eye(6))
    squares, ways = np.linalg.eigh(np.einsum("nab,abik->nik", covariance, units[:, None] @ units))
    sizes = np.sqrt(np.maximum(squares, 0) / np.maximum(squares[:, 2:], np.finfo(float).tiny))
    tension, deepest = np.maximum(principal[:, 2], 0), np.maximum(-principal[:, 0], 0)
    shares = principal / np.where(deepest > 0, deepest, 1)[:, None]
    depths, closed = np.maximum(-shares, _QUIET), np.clip(1 - shares[:, 2] / _OPENING, 0, 1)
    # The largest multiple of the vibration's shape that fits inside the compression.
    relative = (axes / np.sqrt(depths)[:, None]).transpose(0, 2, 1) @ (ways * np.sqrt(sizes)[:, None])
    fits = 1 / np.maximum(np.linalg.eigvalsh(relative @ relative.transpose(0, 2, 1))[:, 2], 1)
    return tension - closed * deepest * np.maximum(fits - _QUIET, 0) / (1 - _QUIET)
