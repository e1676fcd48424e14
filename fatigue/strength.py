"""How much damage a stress does: the S-N curve with its mean-stress rule."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from modalife.core.arrays import FloatArray
from modalife.core.errors import InputError
from modalife.fatigue.curves import SNCurve
from modalife.fatigue.mean_stress import MeanStressRule
from modalife.fatigue.spectral.methods import spectral_damage_rate
from modalife.fatigue.spectral.spectra import StressSpectra

# Where a curve has no single slope, this one ranks nodes and shares damage among modes.
_TYPICAL_SLOPE = 6.0
# Of one cycle: far past any real result, and far enough from overflow for sums and squares.
_ABSURD_DAMAGE = 1e60


@dataclass(frozen=True)
class Strength:
    curve: SNCurve
    mean_stress: MeanStressRule | None = None

    @property
    def slope(self) -> float:
        return self.curve.slope or _TYPICAL_SLOPE

    @property
    def power_law(self) -> bool:
        """Whether damage goes with the level to the power of `slope`."""
        return self.curve.slope is not None and self.mean_stress is None

    def require_sane(self, stress: float) -> None:
        """Refuse a stress, in MPa, so far above the curve that its damage would overflow."""
        with np.errstate(over="ignore"):
            damage = self.curve.damage_per_cycle(stress)
        if damage > _ABSURD_DAMAGE:
            raise InputError(
                f"A stress of {stress:.3g} MPa is absurdly far above the S-N curve. Check the level, the "
                "units, and the curve, whose stress is in MPa."
            )

    def spectral_rate(self, method: str, spectra: StressSpectra, static_means: FloatArray) -> FloatArray:
        return spectral_damage_rate(method, spectra, self.curve, self.mean_stress, static_means)

    def at_levels(self, damage: Callable[[float], FloatArray], levels: Sequence[float]) -> FloatArray:
        """`damage(level)` for each level of the load, from a single call where a power law allows it."""
        if not self.power_law:
            return np.array([damage(level) for level in levels])
        return np.multiply.outer(np.power(levels, self.slope), damage(1.0))


def life(damage_rate: FloatArray | float) -> FloatArray:
    """Seconds to failure: infinite where nothing is damaged."""
    with np.errstate(divide="ignore", over="ignore"):
        return np.divide(1.0, damage_rate)
