"""S-N curves. All are in stress amplitude (MPa) and cycles."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass, field, replace
from statistics import NormalDist
from typing import Literal, Self

import numpy as np
from numpy.typing import ArrayLike

from modalife.core.arrays import FloatArray
from modalife.core.errors import InputError, require_positive

StressMeasure = Literal["amplitude", "range"]
LifeMeasure = Literal["cycles", "reversals"]

# Where the lives that an S-N curve is fitted to begin.
_FEWEST_CYCLES = 1e3


class SNCurve(ABC):
    """Cycles to failure against the amplitude of fully reversed stress, in MPa.

    The base of `Basquin`, `PiecewiseCurve` and `Bastenaire`.

    Examples
    --------
    >>> median = Basquin(6, 100, 1e6)
    >>> safe = median.at_survival(0.97725, scatter=0.5)  # two deviations: a tenth of the life
    >>> isinstance(safe, SNCurve), round(float(safe.cycles_to_failure(100)), -2)
    (True, 100000.0)
    """

    slope: float | None = None
    """k of N × S^k = C, or None if the curve is not one straight line."""

    endurance_limit: float = 0.0
    """Amplitudes below this do no damage."""

    @abstractmethod
    def damage_per_cycle(self, amplitudes: ArrayLike) -> FloatArray:
        """1 / N at each amplitude."""

    @abstractmethod
    def scaled(self, stress: float = 1.0, life: float = 1.0) -> Self:
        """The curve with its amplitudes multiplied by `stress` and its cycles by `life`."""

    @property
    def corners(self) -> tuple[float, ...]:
        """Amplitudes at which the curve bends sharply, where an integral over it must be split."""
        return ()

    def cycles_to_failure(self, amplitudes: ArrayLike) -> FloatArray:
        with np.errstate(divide="ignore", over="ignore"):
            return 1 / self.damage_per_cycle(amplitudes)

    def at_survival(self, probability: float, scatter: float) -> Self:
        """The curve that this share of parts outlives; this is the median, and `scatter` σ of log10 N.

        A weak part is weak at every life, so the curve moves in stress, with its knee and its endurance
        limit. `scatter` holds where the curve is steepest; where it is flatter, lives scatter more.
        """
        if not (0 < probability < 1 and scatter >= 0):
            raise InputError("A survival probability lies between 0 and 1, and its scatter is not negative.")
        return self.scaled(stress=10 ** (-NormalDist().inv_cdf(probability) * scatter / self._least_slope()))

    def _least_slope(self) -> float:
        """The least k = −d log N / d log S, over the high-cycle lives if the curve has any."""
        if self.slope is not None:
            return self.slope
        stresses = np.geomspace(1e-3, 1e5, 20_001)
        lives = self.cycles_to_failure(stresses)
        high_cycle = (lives >= _FEWEST_CYCLES) & np.isfinite(lives)
        kept = high_cycle if high_cycle.sum() > 1 else (lives > 1) & np.isfinite(lives)
        return float((-np.diff(np.log(lives[kept])) / np.diff(np.log(stresses[kept]))).min(initial=math.inf))

    def from_notation(self, stress: StressMeasure = "amplitude", life: LifeMeasure = "cycles") -> Self:
        """The true curve, if the numbers that made this one were ranges or reversals."""
        if stress not in ("amplitude", "range") or life not in ("cycles", "reversals"):
            raise InputError("A curve's stress is 'amplitude' or 'range', its life 'cycles' or 'reversals'.")
        return self.scaled(0.5 if stress == "range" else 1.0, 0.5 if life == "reversals" else 1.0)


def _require_slope(slope: float) -> None:
    require_positive(slope=slope)
    if slope < 1:
        raise InputError(
            f"A slope of {slope:g} looks like the exponent of S = a × N^b. The slope k of "
            f"N × S^k = C is 1/|b|, here {1 / slope:.3g}."
        )


@dataclass(frozen=True)
class Basquin(SNCurve):
    """N = reference_cycles × (reference_amplitude / S)^slope (Basquin 1910).

    Parameters
    ----------
    slope
        k of N × S^k = C.
    reference_amplitude, reference_cycles
        A point on the line: a stress amplitude in MPa, and its cycles to failure.

    Examples
    --------
    >>> curve = Basquin(slope=6, reference_amplitude=100, reference_cycles=1e6)
    >>> round(curve.cycles_to_failure(200))  # 1e6 / 2**6
    15625
    """

    slope: float = field()
    reference_amplitude: float = field()
    reference_cycles: float = 1.0

    def __post_init__(self) -> None:
        require_positive(
            slope=self.slope,
            reference_amplitude=self.reference_amplitude,
            reference_cycles=self.reference_cycles,
        )

    @classmethod
    def from_intercept(cls, slope: float, intercept: float) -> "Basquin":
        """N × S^slope = intercept."""
        _require_slope(slope)
        require_positive(intercept=intercept)
        return cls(slope, intercept ** (1 / slope))

    @classmethod
    def from_coefficient(cls, coefficient: float, exponent: float) -> "Basquin":
        """S = coefficient × N^exponent."""
        if not -1 <= exponent < 0:
            raise InputError(
                f"The exponent b of S = a × N^b lies between -1 and 0, like -0.1; it is {exponent:g}."
            )
        return cls(-1 / exponent, coefficient)

    @property
    def intercept(self) -> float:
        """C of N × S^slope = C."""
        return self.reference_cycles * self.reference_amplitude**self.slope

    def amplitude_at(self, cycles: float) -> float:
        return self.reference_amplitude * (self.reference_cycles / cycles) ** (1 / self.slope)

    def damage_per_cycle(self, amplitudes: ArrayLike) -> FloatArray:
        relative = np.asarray(amplitudes, dtype=float) / self.reference_amplitude
        return relative**self.slope / self.reference_cycles

    def scaled(self, stress: float = 1.0, life: float = 1.0) -> Self:
        return replace(
            self,
            reference_amplitude=self.reference_amplitude * stress,
            reference_cycles=self.reference_cycles * life,
        )

    def with_knee(self, cycles: float, slope: float | Literal["haibach"] = "haibach") -> "PiecewiseCurve":
        """This line up to `cycles`, and another slope beyond; Haibach's (1970) is 2k − 1."""
        after = 2 * self.slope - 1 if slope == "haibach" else slope
        if isinstance(after, str):
            raise InputError(f"The slope after a knee is a number or 'haibach', not '{after}'.")
        _require_slope(after)
        require_positive(knee=cycles)
        knee = self.amplitude_at(cycles)
        amplitudes = (knee * 10 ** (1 / self.slope), knee, knee / 10 ** (1 / after))
        return PiecewiseCurve(amplitudes, (cycles / 10, cycles, cycles * 10))

    def with_endurance_limit(self, amplitude: float) -> "PiecewiseCurve":
        """This line, with no damage below `amplitude`."""
        require_positive(endurance_limit=amplitude)
        amplitudes = (2 * amplitude, amplitude)
        return PiecewiseCurve(amplitudes, tuple(self.cycles_to_failure(amplitudes)), amplitude)


@dataclass(frozen=True)
class PiecewiseCurve(SNCurve):
    """Straight lines between points on log-log axes. The first and the last line go on beyond them.

    Parameters
    ----------
    amplitudes
        The points' stress amplitudes in MPa; two or more.
    cycles
        Their cycles to failure.
    endurance_limit
        Amplitudes below this, in MPa, do no damage.

    Examples
    --------
    >>> curve = PiecewiseCurve((400, 100), (1e4, 1e6), endurance_limit=80)
    >>> curve.cycles_to_failure([200, 50]).round().tolist()
    [100000.0, inf]
    """

    amplitudes: tuple[float, ...]
    cycles: tuple[float, ...]
    endurance_limit: float = 0.0

    def __post_init__(self) -> None:
        if len(self.amplitudes) != len(self.cycles) or len(self.cycles) < 2:
            raise InputError("A tabulated S-N curve needs two or more points, each an amplitude and cycles.")
        points = np.array(sorted(zip(self.amplitudes, self.cycles, strict=True)), dtype=float)
        for amplitude, cycles in points:
            require_positive(amplitude=amplitude, number_of_cycles=cycles)
        if (np.diff(points[:, 0]) <= 0).any() or (np.diff(points[:, 1]) >= 0).any():
            raise InputError(
                "The cycles of an S-N curve must rise as the amplitude falls. "
                "Give a level part as the endurance limit, and fit scattered test results first."
            )
        if self.endurance_limit:
            require_positive(endurance_limit=self.endurance_limit)
        object.__setattr__(self, "amplitudes", tuple(points[:, 0].tolist()))
        object.__setattr__(self, "cycles", tuple(points[:, 1].tolist()))

    @property
    def corners(self) -> tuple[float, ...]:
        return self.amplitudes[1:-1]

    def _slopes(self) -> FloatArray:
        return -np.diff(np.log(self.cycles)) / np.diff(np.log(self.amplitudes))

    def _least_slope(self) -> float:
        return float(self._slopes().min())

    def damage_per_cycle(self, amplitudes: ArrayLike) -> FloatArray:
        stress = np.asarray(amplitudes, dtype=float)
        known, cycles, slopes = np.array(self.amplitudes), np.array(self.cycles), self._slopes()
        line = np.searchsorted(self.corners, stress)
        return np.where(
            stress < self.endurance_limit, 0.0, (stress / known[line]) ** slopes[line] / cycles[line]
        )

    def scaled(self, stress: float = 1.0, life: float = 1.0) -> Self:
        return replace(
            self,
            amplitudes=tuple(stress * amplitude for amplitude in self.amplitudes),
            cycles=tuple(life * cycles for cycles in self.cycles),
            endurance_limit=stress * self.endurance_limit,
        )

    def with_endurance_limit(self, amplitude: float) -> "PiecewiseCurve":
        """This curve, with no damage below `amplitude`."""
        return replace(self, endurance_limit=amplitude)


@dataclass(frozen=True)
class Bastenaire(SNCurve):
    """N = a exp(−((S − limit) / b)^c) / (S − limit) (Bastenaire 1972), and never under one cycle.

    Without that floor the damage would outgrow the tail of any random load, and its mean be infinite.

    Parameters
    ----------
    a
        In MPa × cycles.
    b
        In MPa.
    c
        The exponent.
    endurance_limit
        The limit, an amplitude in MPa.

    Examples
    --------
    >>> curve = Bastenaire(a=1e8, b=100, c=2, endurance_limit=400)
    >>> round(curve.cycles_to_failure(500))  # 1e6 / e
    367879
    """

    a: float
    b: float
    c: float
    endurance_limit: float = field()

    def __post_init__(self) -> None:
        require_positive(
            constant_a=self.a, constant_b=self.b, constant_c=self.c, endurance_limit=self.endurance_limit
        )

    @property
    def corners(self) -> tuple[float, ...]:
        # The exponential grows by e² from each to the next, until the floor is reached.
        exponents = np.arange(0.5, max(math.log(self.a / self.b), 0) + 3, 2)
        return tuple(self.endurance_limit + self.b * exponents ** (1 / self.c))

    def damage_per_cycle(self, amplitudes: ArrayLike) -> FloatArray:
        excess = np.maximum(np.asarray(amplitudes, dtype=float) - self.endurance_limit, 0)
        with np.errstate(over="ignore"):
            return np.minimum(excess / self.a * np.exp((excess / self.b) ** self.c), 1.0)

    def scaled(self, stress: float = 1.0, life: float = 1.0) -> Self:
        return replace(
            self, a=self.a * stress * life, b=self.b * stress, endurance_limit=self.endurance_limit * stress
        )
