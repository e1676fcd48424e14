"""A load: its spectrum, its signal and its level."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass

from modalife.loads.kinds import SIGNALS, SignalKind
from modalife.loads.recipe import Recipe
from modalife.loads.resonant import Resonances
from modalife.loads.signal import Signal
from modalife.loads.sines import Sweep
from modalife.loads.spectra import LoadSpectrum


@dataclass(frozen=True, eq=False)
class Load:
    """A load at its full level, `scale` included.

    `spectrum` is None where spectral methods do not apply: for sines, sweeps and pulses, alone or on
    random. `signal()` makes the signal on its first call. `units` has one for each input. `level` is the
    RMS or the amplitude of the first input; loads with equal `shape_key` differ only by the ratio of their
    levels. `tones` holds the frequency and amplitude of each steady sine. `pulses` makes a train of
    pulses with corners as sharp as a mode at the given frequency needs. `top_frequency` is the highest
    in the load, and `recipe` is what a synthetic one is made from. `resolved` gives a load whose PSD is a
    recording's again, with the lines that some resonances need.
    """

    spectrum: LoadSpectrum | None
    signal: Callable[[], Signal]
    units: tuple[str, ...]
    signal_type: str
    kurtosis: float | None
    stationary: bool
    level: float
    shape_key: Hashable
    duration: float
    tones: tuple[tuple[float, float], ...] = ()
    pulses: Callable[[float], Signal] | None = None
    top_frequency: float = 0.0
    recipe: Recipe | None = None
    resolved: "Callable[[Resonances], Load] | None" = None

    @property
    def unit(self) -> str:
        return self.units[0]

    @property
    def recorded(self) -> bool:
        return self.kind.recorded

    @property
    def kind(self) -> SignalKind:
        """The traits of its signal. One of the caller's own making has none."""
        return SIGNALS.get(self.signal_type) or SignalKind(self.signal_type)

    @property
    def gaussian(self) -> bool:
        """Whether it is stationary Gaussian noise and nothing else, so that its PSD says all."""
        return self.kind.gaussian and self.stationary and self.spectrum is not None

    @property
    def sweep(self) -> Sweep | None:
        return self.recipe.sweep if self.recipe else None

    @property
    def noise(self) -> LoadSpectrum | None:
        """The spectrum of a synthetic load's random part, also under tones, and before any gate."""
        return self.recipe.spectrum if self.recipe else None
