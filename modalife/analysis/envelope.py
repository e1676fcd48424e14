"""The method `envelope` of a run: Dirlik's damage, followed through the changes of the load's level."""

from weakref import WeakKeyDictionary

import numpy as np

from modalife.analysis.response import Resolved, Response
from modalife.core.arrays import FloatArray
from modalife.fatigue import Basquin, StressSpectra, Walker, spectral_damage_rate
from modalife.fatigue.methods import DIRLIK
from modalife.fatigue.spectral.amplitudes import rayleigh
from modalife.fatigue.spectral.spectra import ratio
from modalife.fatigue.strength import Strength
from modalife.statespace.envelope import Envelope, MeasuredEnvelope, envelope_of

# A stationary recording counts as Gaussian unless a mode's level scatters by this many standard errors more.
_SURE_DEPARTURE = 4.0
# Damage per cycle is tabulated on a ladder of stress levels, from 2^-_OCTAVES to 2^_OCTAVES MPa.
_OCTAVES = 24
_RUNGS_AN_OCTAVE = 64

_envelopes: WeakKeyDictionary[Response, Envelope | None] = WeakKeyDictionary()


def envelope_rate(response: Response, strength: Strength, resolved: Resolved, level: float) -> FloatArray:
    """Damage per second at each place."""
    if response not in _envelopes:
        _envelopes[response] = _envelope(response)
    envelope, means = _envelopes[response], resolved.means
    spectra = resolved.spectra.scaled(level)
    if envelope is None:
        return strength.spectral_rate(DIRLIK.name, spectra, means)
    if strength.curve.slope is None or isinstance(strength.mean_stress, Walker):
        return _integrated_rate(envelope, resolved, spectra, strength)
    factors = envelope.factors(resolved.components, resolved.stresses, strength.slope)
    return factors * strength.spectral_rate(DIRLIK.name, spectra, means)


def _envelope(response: Response) -> Envelope | None:
    """None for a load that is steady."""
    load, spectrum = response.load, response.spectrum
    if spectrum is None or (load.stationary and not load.recorded):
        return None
    envelope = envelope_of(response.system, spectrum, load.signal())
    if (
        load.stationary
        and isinstance(envelope, MeasuredEnvelope)
        and envelope.departure(load.duration) < _SURE_DEPARTURE
    ):
        return None
    return envelope


def _integrated_rate(
    envelope: Envelope, resolved: Resolved, spectra: StressSpectra, strength: Strength
) -> FloatArray:
    """For any curve: narrow-band damage at each moment's level, times Dirlik's correction for bandwidth."""
    line, rms = Basquin(strength.slope, 1.0), spectra.rms
    correction = ratio(
        spectral_damage_rate(DIRLIK.name, spectra, line), rayleigh(np.ones_like(rms), rms).damage_rate(line)
    )
    ladder = np.exp2(np.arange(-_OCTAVES, _OCTAVES, 1 / _RUNGS_AN_OCTAVE))
    if isinstance(envelope, MeasuredEnvelope):
        per_cycle = strength.curve.damage_per_cycle(np.sqrt(2) * ladder)
    else:
        per_cycle = rayleigh(np.ones_like(ladder), ladder).damage_rate(strength.curve)
    if strength.mean_stress is not None:
        # The rule is applied at the most damaging amplitude.
        higher, lower = (
            envelope.factors(resolved.components, resolved.stresses, strength.slope + more) for more in (2, 0)
        )
        amplitudes = np.sqrt(strength.slope * ratio(higher, lower)) * rms
        rms = rms * ratio(strength.mean_stress.equivalent_amplitudes(amplitudes, resolved.means), amplitudes)
    octaves = np.log2(np.maximum(rms, 1e-30)).astype(np.float32) + _OCTAVES
    damage = np.empty(len(rms))
    for nodes, squares in envelope.squares(resolved.components, resolved.stresses, strength.slope):
        rungs = _RUNGS_AN_OCTAVE * (np.log2(np.maximum(squares, 1e-30)) / 2 + octaves[nodes, None]) + 0.5
        damage[nodes] = per_cycle.take(rungs.astype(np.intp), mode="clip") @ envelope.shares
    return correction * damage
