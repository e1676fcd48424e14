"""Moments of a signal, gathered block by block."""

import math

import numpy as np
from numpy.typing import ArrayLike

from modalife.core.arrays import FloatArray
from modalife.core.kernels import compiled

# Of kurtosis over or under 3; skewness may be half of it.
_ALLOWED_EXCESS = 0.3


class RunningStatistics:
    """Statistics of one channel, over all samples fed so far.

    `rms` includes the mean and `deviation` does not. Skewness and kurtosis are about the mean, with
    kurtosis 3 for a Gaussian signal; they are NaN for a constant one.

    Examples
    --------
    >>> found = RunningStatistics().feed([7, -1]).feed([7, -1])
    >>> found.mean, found.deviation, found.rms, found.kurtosis
    (3.0, 4.0, 5.0, 1.0)
    """

    def __init__(self) -> None:
        self.count = 0
        self.minimum = math.inf
        self.maximum = -math.inf
        self._origin = 0.0
        self._sums = np.zeros(4)

    def feed(self, samples: ArrayLike) -> "RunningStatistics":
        values = np.ascontiguousarray(samples, dtype=float).ravel()
        if len(values):
            lowest, highest = float(values.min()), float(values.max())
            if not self.count:
                # Sums about a value near the mean keep their digits under a large offset.
                self._origin = lowest if lowest == highest else float(values.mean())
            self._sums += _power_sums(values, self._origin)
            self.count += len(values)
            self.minimum, self.maximum = min(self.minimum, lowest), max(self.maximum, highest)
        return self

    @property
    def mean(self) -> float:
        return self._origin + float(self._sums[0]) / max(self.count, 1)

    @property
    def deviation(self) -> float:
        return math.sqrt(self._central()[0])

    @property
    def rms(self) -> float:
        return math.hypot(self.mean, self.deviation)

    @property
    def skewness(self) -> float:
        second, third, _ = self._central()
        return third / second**1.5 if second * second > 0 else math.nan

    @property
    def kurtosis(self) -> float:
        second, _, fourth = self._central()
        return fourth / second**2 if second * second > 0 else math.nan

    @property
    def peak(self) -> float:
        """The largest magnitude."""
        return max(self.maximum, -self.minimum, 0.0)

    def _central(self) -> tuple[float, float, float]:
        shift, second, third, fourth = (self._sums / max(self.count, 1)).tolist()
        return (
            max(second - shift**2, 0.0),
            third - 3 * shift * second + 2 * shift**3,
            fourth - 4 * shift * third + 6 * shift**2 * second - 3 * shift**4,
        )


@compiled(fastmath={"reassoc", "contract"})
def _power_sums(values: FloatArray, origin: float) -> tuple[float, float, float, float]:
    first = second = third = fourth = 0.0
    for index in range(len(values)):
        value = values[index] - origin
        square = value * value
        first += value
        second += square
        third += square * value
        fourth += square * square
    return first, second, third, fourth


def is_gaussian(kurtosis: float, skewness: float, independent_samples: float = math.inf) -> bool:
    """Whether the moments are a Gaussian signal's, as nearly as matters or as so many samples can tell."""
    # A Gaussian record's skewness and kurtosis scatter by √(6/n) and √(24/n).
    allowed = max(_ALLOWED_EXCESS, min(3 * math.sqrt(24 / independent_samples), 1.0))
    return abs(kurtosis - 3) < allowed and abs(skewness) < allowed / 2


def independent_samples(frequencies: FloatArray, densities: FloatArray, duration: float) -> float:
    """In `duration` seconds of a signal with this PSD: twice its statistical bandwidth times the duration."""
    shape = densities / densities.max()
    return float(2 * duration * np.trapezoid(shape, frequencies) ** 2 / np.trapezoid(shape**2, frequencies))
