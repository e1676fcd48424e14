"""Carpinteri and Spagnoli's planes, turned from the worst normal stress toward the worst shear.

The turn may go either way, and two normal or shear stresses may nearly tie. The worst of those is critical.
"""

from dataclasses import dataclass

import numpy as np

from modalife.core.arrays import FloatArray, IntArray
from modalife.core.tensors import resolver
from modalife.statespace import planes
from modalife.statespace.ties import FAINTEST, fading

# Shares of the best score from which a second shear counts as tied, and a second turned plane is rated.
_TIED_SHEAR, _CLOSE_CALL = 0.97, 0.995
# A normal or shear stress that falls behind a tie by this share of the best has faded out.
_FADED = 0.1
_SPINS = np.outer(np.linspace(0, np.pi, 12, endpoint=False), [1, 0, 0])
_DEGREES = 8, 0.1
_TINY = np.finfo(float).tiny


@dataclass(frozen=True, eq=False)
class TurnedPlanes:
    """From the scores of three stresses, and the covariance (places, 6, 6) of the tensor."""

    normal: planes.Score
    shear: planes.Score
    combined: planes.Score
    covariance: FloatArray
    turn: float

    def likeliest(self) -> tuple[IntArray, FloatArray]:
        """The few planes that the first look at a map rates, and the place of each."""
        places = np.arange(len(self.covariance))
        starts = planes.summits(self.normal, places, shear=False)
        firsts, normals = planes.climb(self.normal, *starts, planes.TILT, _DEGREES)
        owners, principal, _ = self._shears(
            places, firsts[planes.best_of_each(starts[0], normals)], _TIED_SHEAR
        )
        sides = self._sides(owners, principal[:, None])[:, 0]
        owners, scores = owners.repeat(2), self.combined(owners, sides).ravel()
        best = planes.best_of_each(owners, scores)[owners]
        kept = (scores > _CLOSE_CALL * scores[best]) | (best == np.arange(len(best)))
        return owners[kept], sides.reshape(-1, 3, 3)[kept]

    def tied(self) -> tuple[IntArray, FloatArray, FloatArray]:
        """All planes that are not far behind: the place, the frame and the share of stress that counts."""
        places, *starts = planes.all_summits(self.normal, np.arange(len(self.covariance)))
        firsts, normals = planes.climb(self.normal, places, starts[0], starts[1], planes.TILT, _DEGREES)
        lags = _shortfall(normals, normals[planes.best_of_each(places, normals)[places]]) / _FADED
        owners, principal, shears = self._shears(places, firsts, _TIED_SHEAR - _FADED)
        best_shears = shears[planes.best_of_each(owners, shears)]

        def shares(rows: IntArray, frames: FloatArray) -> FloatArray:
            behind = _shortfall(self._shear_between(places[rows], frames), best_shears[rows, None])
            return fading(lags[rows, None], np.maximum(behind - (1 - _TIED_SHEAR), 0) / _FADED)

        def faded(rows: IntArray, frames: FloatArray) -> FloatArray:
            sides = self._sides(places[rows], frames).reshape(len(rows), -1, 3, 3)
            scores = self.combined(places[rows], sides).reshape(len(rows), -1, 2).max(axis=2)
            return scores * np.maximum(shares(rows, frames), 0)

        # A summit of the shear can vanish while it is still tied, so the slope that it leaves counts too.
        rows, spun = np.arange(len(places)), planes.turned(firsts[:, None], _SPINS)
        scores = faded(rows, spun)
        slopes, heights = planes.climb(
            faded, rows, spun[rows, scores.argmax(axis=1)], scores.max(axis=1), planes.SPIN, _DEGREES
        )
        tops = faded(owners, principal[:, None])[:, 0]
        higher = np.flatnonzero(heights > (1 + 1e-4) * tops[planes.best_of_each(owners, tops)])
        owners, principal = np.append(owners, higher), np.vstack([principal, slopes[higher]])
        found = shares(owners, principal[:, None])[:, 0]
        kept = found > FAINTEST
        sides = self._sides(places[owners[kept]], principal[kept, None])
        return places[owners[kept]].repeat(2), sides.reshape(-1, 3, 3), found[kept].repeat(2)

    def _shear_between(self, places: IntArray, frames: FloatArray) -> FloatArray:
        """Halfway between the first two rows of each frame."""
        return self.shear(places, planes.turned(np.eye(3), np.array([0, 0, np.pi / 4])) @ frames)

    def _shears(
        self, places: IntArray, firsts: FloatArray, least: float
    ) -> tuple[IntArray, FloatArray, FloatArray]:
        """For each summit of the shear with `least` of the best: its row in `firsts`, frame and score."""

        def shear(rows: IntArray, frames: FloatArray) -> FloatArray:
            return self._shear_between(places[rows], frames)

        rows, spun = np.arange(len(places)), planes.turned(firsts[:, None], _SPINS)
        scores = shear(rows, spun)
        tops = (scores > np.roll(scores, 1, axis=1)) & (scores >= np.roll(scores, -1, axis=1))
        tops &= scores >= least * scores.max(axis=1, keepdims=True)
        tops[rows, scores.argmax(axis=1)] = True
        owners = np.nonzero(tops)[0]
        return owners, *planes.climb(shear, owners, spun[tops], scores[tops], planes.SPIN, _DEGREES)

    def _sides(self, places: IntArray, principal: FloatArray) -> FloatArray:
        """Both planes (places, frames, 2, 3, 3) of principal frames, with the shear at its strongest."""
        sides = planes.turned(principal[:, :, None], np.outer([1, -1], [0, 0, self.turn]))
        shears = resolver(sides[..., :1, :], sides[..., 1:, :])
        variances = shears @ self.covariance[places, None, None] @ shears.swapaxes(-1, -2)
        along = np.linalg.eigh(variances)[1][..., 1]
        return planes.frames_of(sides[..., 0, :], np.einsum("...t,...tx->...x", along, sides[..., 1:, :]))


def _shortfall(scores: FloatArray, best: FloatArray) -> FloatArray:
    return (best - scores) / np.maximum(best, _TINY)
