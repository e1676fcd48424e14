"""Mean-stress rules: the fully reversed amplitude that does the damage of a cycle with a mean."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from modalife.core.arrays import FloatArray
from modalife.core.errors import InputError, require_positive


class MeanStressRule(ABC):
    """Turns cycles about a mean into fully reversed ones of equal damage.

    The base of `Goodman`, `Gerber`, `Soderberg` and `Walker`.

    Examples
    --------
    >>> rule = Goodman(ultimate_strength=400)
    >>> isinstance(rule, MeanStressRule), rule.equivalent_amplitudes([50, 50], [0, 200]).tolist()
    (True, [50.0, 100.0])
    """

    @abstractmethod
    def equivalent_amplitudes(self, amplitudes: ArrayLike, means: ArrayLike) -> FloatArray:
        """Fully reversed amplitudes of equal damage, in MPa."""

    @property
    def breaking_mean(self) -> float:
        """The mean, in MPa, from which the part fails without fatigue."""
        return math.inf


class StrengthRule(MeanStressRule):
    """A rule whose factor on the amplitude depends on the mean alone. Compression earns no credit."""

    @abstractmethod
    def amplitude_factor(self, means: ArrayLike) -> FloatArray:
        """Equivalent amplitude over amplitude, at each mean."""

    def equivalent_amplitudes(self, amplitudes: ArrayLike, means: ArrayLike) -> FloatArray:
        return np.asarray(amplitudes) * self.amplitude_factor(means)


def _used_share(means: ArrayLike, strength: float, name: str) -> FloatArray:
    share = np.maximum(means, 0.0) / strength
    if share.max(initial=0) >= 1:
        raise InputError(
            f"A mean stress of {share.max() * strength:.4g} MPa reaches the {name} strength, "
            f"{strength:.4g} MPa: the part fails without fatigue. Lower the load, or check the strength."
        )
    return share


@dataclass(frozen=True)
class Goodman(StrengthRule):
    """S / (1 − mean / ultimate strength) (Goodman 1899).

    Parameters
    ----------
    ultimate_strength
        In MPa.

    Examples
    --------
    >>> round(float(Goodman(400).equivalent_amplitudes(50, means=200)), 6)
    100.0
    """

    ultimate_strength: float

    def __post_init__(self) -> None:
        require_positive(ultimate_strength=self.ultimate_strength)

    @property
    def breaking_mean(self) -> float:
        return self.ultimate_strength

    def amplitude_factor(self, means: ArrayLike) -> FloatArray:
        return 1 / (1 - _used_share(means, self.ultimate_strength, "ultimate"))


@dataclass(frozen=True)
class Gerber(StrengthRule):
    """S / (1 − (mean / ultimate strength)²) (Gerber 1874).

    Parameters
    ----------
    ultimate_strength
        In MPa.

    Examples
    --------
    >>> round(float(Gerber(400).equivalent_amplitudes(75, means=200)), 6)
    100.0
    """

    ultimate_strength: float

    def __post_init__(self) -> None:
        require_positive(ultimate_strength=self.ultimate_strength)

    @property
    def breaking_mean(self) -> float:
        return self.ultimate_strength

    def amplitude_factor(self, means: ArrayLike) -> FloatArray:
        return 1 / (1 - _used_share(means, self.ultimate_strength, "ultimate") ** 2)


@dataclass(frozen=True)
class Soderberg(StrengthRule):
    """S / (1 − mean / yield strength) (Soderberg 1930).

    Parameters
    ----------
    yield_strength
        In MPa.

    Examples
    --------
    >>> round(float(Soderberg(300).equivalent_amplitudes(50, means=150)), 6)
    100.0
    """

    yield_strength: float

    def __post_init__(self) -> None:
        require_positive(yield_strength=self.yield_strength)

    @property
    def breaking_mean(self) -> float:
        return self.yield_strength

    def amplitude_factor(self, means: ArrayLike) -> FloatArray:
        return 1 / (1 - _used_share(means, self.yield_strength, "yield"))


@dataclass(frozen=True)
class Walker(MeanStressRule):
    """(S + mean)^(1 − exponent) × S^exponent (Walker 1970). A cycle that stays in compression does no damage.

    Parameters
    ----------
    exponent
        Above 0 and up to 1. With 0.5 it is the rule of Smith, Watson and Topper.

    Examples
    --------
    >>> round(float(Walker(0.5).equivalent_amplitudes(50, means=150)), 6)  # √(200 × 50)
    100.0
    """

    exponent: float = 0.5

    def __post_init__(self) -> None:
        if not 0 < self.exponent <= 1:
            raise InputError(f"Walker's exponent lies between 0 and 1; it is {self.exponent:g}.")

    def equivalent_amplitudes(self, amplitudes: ArrayLike, means: ArrayLike) -> FloatArray:
        highest = np.maximum(np.add(amplitudes, means), 0.0)
        return highest ** (1 - self.exponent) * np.asarray(amplitudes) ** self.exponent

    def amplitudes_equivalent_to(self, reversed_amplitudes: FloatArray, means: FloatArray) -> FloatArray:
        """The inverse of `equivalent_amplitudes`, by bisection."""
        high = np.maximum(-means, 0.0) + reversed_amplitudes
        low = np.zeros_like(high)
        for _ in range(40):
            middle = (low + high) / 2
            above = self.equivalent_amplitudes(middle, means) > reversed_amplitudes
            low, high = np.where(above, low, middle), np.where(above, middle, high)
        return high
