"""The checks that flag a result as doubtful."""

import math
import re
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from modalife.analysis.inputs import Analysis
from modalife.analysis.mesh_doubts import mesh_doubts
from modalife.analysis.response import Response
from modalife.core.errors import InputError, warn
from modalife.core.tensors import von_mises
from modalife.core.text import format_life, format_position
from modalife.fatigue.methods import METHODS
from modalife.fatigue.validity import FEWEST_CYCLES, likely_peak, low_cycle_doubt
from modalife.loads.statistics import independent_samples, is_gaussian
from modalife.results.result import CaseResult
from modalife.results.settling import marked
from modalife.statespace import ModalModel


def check_probes(probes: Mapping[str, Sequence[float]], model: ModalModel) -> None:
    if model.surface is None:
        return
    low, high = map(format_position, (model.surface.points.min(0), model.surface.points.max(0)))
    for name, at in probes.items():
        distance = model.surface.locate(np.array(at))[2]
        where = f"probe '{name}': at lies {1e3 * distance:.3g} mm from the part's surface"
        if distance > 0.1 * model.surface.size:
            raise InputError(
                f"{where}. The part spans ({low}) to ({high}) mm; check the position and its unit."
            )
        if distance > 0.002 * model.surface.size:
            warn(f"{where}, and was moved onto it.")


def check_case(analysis: Analysis, response: Response, case: CaseResult) -> None:
    if not case.hotspot.rms:
        warn(
            f"Load '{case.name}' causes no stress. Check its direction, and that it does not act on a clamp."
        )
        return
    for message in (
        _missing_modes(analysis, response),
        *mesh_doubts(
            response.system.model, case.life_maps[case.method], case.hotspot.node, analysis.strength.slope
        ),
        _overloaded(analysis, response, case),
        _discarded(analysis, response, case),
        _too_short(case),
        _not_gaussian(response, case),
        _rotating(analysis, case),
    ):
        if message:
            warn(f"Load '{case.name}': {message}")


def merge_by_load(messages: Iterable[str]) -> tuple[str, ...]:
    """The messages, with those that say the same of several loads as one."""
    loads: dict[str, list[str]] = defaultdict(list)
    for message in messages:
        match = re.fullmatch(r"Load ('.*?')(: .*)", message, re.DOTALL)
        loads[match[2] if match else message] += [match[1]] if match else []
    return tuple(
        f"{'Each of loads' if len(names) > 1 else 'Load'} {', '.join(names)}{text}" if names else text
        for text, names in loads.items()
    )


def _missing_modes(analysis: Analysis, response: Response) -> str | None:
    frequencies, top = response.system.model.frequencies, response.load.top_frequency
    # Modes that were typed in are their author's choice, so they get more room than solved ones.
    if analysis.warn_of_missing_modes and top > 2.5 * frequencies.max():
        return (
            f"it reaches {top:g} Hz, but the highest mode is at {frequencies.max():.4g} Hz. Any mode "
            "between the two is missing from the answer. Add modes, or narrow the band."
        )
    if response.load.spectrum is not None:
        low, high = response.load.spectrum.band
        if not np.any((frequencies >= low) & (frequencies <= high)):
            nearest = frequencies[np.abs(frequencies - np.clip(frequencies, low, high)).argmin()]
            return f"no mode lies in its band of {low:g} to {high:g} Hz. The nearest is at {nearest:.4g} Hz."
    return None


def _overloaded(analysis: Analysis, response: Response, case: CaseResult) -> str | None:
    point, shortest = case.hotspot, min(case.hotspot.lives.values())
    rate = _cycle_rate(case)
    static = float(von_mises(response.nodes(np.array([point.node])).static[0]))
    peak = static + (point.peak or likely_peak(point.rms, rate, shortest))
    limit = analysis.yield_strength
    if limit and peak > 0.9 * limit:
        return (
            f"the stress peaks at about {peak:.0f} MPa, against a yield strength of {limit:.0f} MPa. "
            "An elastic model and an S-N curve do not hold past yield."
        )
    return low_cycle_doubt(shortest, rate, peak)


def _cycle_rate(case: CaseResult) -> float:
    point = case.hotspot
    if point.cycles is not None:
        return float(point.cycles.counts.sum() / point.cycles.duration)
    if point.psd is None or case.frequencies is None:
        return 0.0
    return float(np.sqrt(np.trapezoid(case.frequencies**2 * point.psd, case.frequencies)) / point.rms)


def _discarded(analysis: Analysis, response: Response, case: CaseResult) -> str | None:
    cycles, peak = case.hotspot.cycles, case.hotspot.peak
    if analysis.residue != "discard" or response.signed or not peak:
        return None
    if cycles is not None and cycles.amplitude_edges[-1] > 0.4 * peak:
        return None
    return (
        'the largest cycles never close, so residue = "discard" drops them and the life is far too long. '
        'Use "half" or "repeat".'
    )


def _too_short(case: CaseResult) -> str | None:
    cycles, interval = case.hotspot.cycles, case.hotspot.confidence
    if (
        cycles is None
        or interval is None
        or (cycles.counts.sum() >= FEWEST_CYCLES and interval.high <= 3 * interval.low)
    ):
        return None
    return (
        f"too few cycles ({cycles.counts.sum():.0f}) for a settled count: the life may lie from "
        f"{marked(str(interval), case.unsettled)}. A duration of "
        f"{format_life(interval.duration_needed)} would bring that to ±10 %."
    )


def _not_gaussian(response: Response, case: CaseResult) -> str | None:
    # The envelope of a stationary synthetic load is flat, whatever its kurtosis.
    flat = response.load.stationary and not response.load.recorded
    methods = [METHODS[name] for name in case.hotspot.lives]
    plain = ", ".join(each.name for each in methods if each.plain_spectral or (flat and each.follows_level))
    kurtosis = case.hotspot.kurtosis
    if plain and not response.load.stationary:
        return (
            f"it is not stationary, so plain spectral life ({plain}) is unsafe: too long. Use rainflow or "
            "envelope."
        )
    if not plain or response.load.kind.gaussian:
        return None
    if kurtosis is None:
        return f"it may not be Gaussian, which plain spectral life ({plain}) assumes. Add rainflow to check."
    point, samples = case.hotspot, math.inf
    # Only a recording may be Gaussian and look otherwise by chance.
    if response.load.recorded and point.psd is not None and case.frequencies is not None:
        samples = independent_samples(case.frequencies, point.psd, response.load.duration)
    if is_gaussian(kurtosis, point.skewness or 0.0, samples):
        return None
    if kurtosis > 3 and not is_gaussian(kurtosis, 0.0, samples):
        return (
            f"the stress has kurtosis {kurtosis:.2f}, so plain spectral life ({plain}) is unsafe. "
            "Use rainflow."
        )
    return (
        f"the stress is not Gaussian (kurtosis {kurtosis:.2f}, skewness {point.skewness or 0:z.2f}), "
        f"which plain spectral life ({plain}) assumes. Use rainflow."
    )


def _rotating(analysis: Analysis, case: CaseResult) -> str | None:
    if case.hotspot.nonproportionality < 0.3 or not analysis.criterion.name.endswith("von-mises"):
        return None
    return (
        "the stress at the hot spot turns (non-proportionality "
        f"{case.hotspot.nonproportionality:.2f}), which "
        'von Mises stress does not see. Compare with criterion = "carpinteri-spagnoli" or "max-normal".'
    )
