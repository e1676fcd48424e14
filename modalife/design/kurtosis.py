"""How much of a load's kurtosis reaches the stress, and the time that it saves."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from itertools import product
from typing import Any

import numpy as np

from modalife.core import progress
from modalife.core.display import brief
from modalife.core.errors import InputError, collect_warnings, warn
from modalife.design.band import clear_bands, density_at, load_axis, main_mode
from modalife.design.sections import BandSection, KurtosisSection
from modalife.design.variants import (
    at_node,
    by_dirlik,
    flat_bands,
    random_load,
    require_one_input,
    with_analysis,
)
from modalife.fatigue.methods import RAINFLOW
from modalife.jobs.plain_inputs import as_measured, run_cases
from modalife.jobs.study_model import model_for
from modalife.loads import PSD
from modalife.loads.kinds import GAUSSIAN, SIGNALS
from modalife.results.result import PointResult
from modalife.sources.build_load import build_load
from modalife.statespace import ModalModel
from modalife.study.load_sections import LoadSection
from modalife.study.study import Study

_DEFAULT_KURTOSIS = 7.0
# Default bursts, in decay times 1 / (2ξω) of the main mode's variance.
_BURSTS = (1, 4, 16)
# A default signal holds this many decay times and bursts, within a limit on its cycles.
_DECAYS_COUNTED, _BURSTS_COUNTED, _MOST_CYCLES = 4000, 300, 1e6


@brief("signal", "kurtosis", "burst", "life")
@dataclass(frozen=True, eq=False)
class Variant:
    """One signal at the hot spot, beside a `gaussian` one of the same PSD.

    `point` is None if the signal cannot be made, and `notes` then say why; else they are its warnings.
    """

    signal: str
    band: tuple[float, float]
    burst: float | None
    kurtosis: float
    rms: float
    gaussian: PointResult
    point: PointResult | None
    notes: tuple[str, ...] = ()

    @property
    def label(self) -> str:
        bursts = f" in bursts of {self.burst:g} s" if self.burst else ""
        low, high = self.band
        return f"'{self.signal}' of kurtosis {self.kurtosis:g}{bursts}, {low:.4g} to {high:.4g} Hz"

    @property
    def stress_kurtosis(self) -> float:
        return (self.point and self.point.kurtosis) or math.nan

    @property
    def transfer(self) -> float:
        """The share of the kurtosis above 3 that reaches the stress."""
        return (self.stress_kurtosis - 3) / (self.kurtosis - 3) if self.kurtosis > 3 else math.nan

    @property
    def life(self) -> float:
        return self.point.lives[RAINFLOW.name] if self.point else math.nan

    @property
    def saving(self) -> float:
        """The share of the Gaussian test's time that is saved."""
        return 1 - self.life / self.gaussian.lives[RAINFLOW.name]


@brief("load", "mode", "decay_time")
@dataclass(frozen=True, eq=False)
class KurtosisDesign:
    """`mode` counts from 0, and `decay_time` is that of its variance."""

    load: str
    unit: str
    mode: int
    decay_time: float
    variants: tuple[Variant, ...]
    shortfalls: tuple[str, ...]


def compare_kurtosis(
    study: Study, model: ModalModel, load: LoadSection, section: KurtosisSection
) -> KurtosisDesign:
    """Every signal, kurtosis and burst on each band. Other bands have the load's density at its main mode."""
    require_one_input(load)
    built, measured = build_load(load, model), as_measured(model, load)
    if built.spectrum is None:
        raise InputError(
            f"design.kurtosis: load '{load.name}' is not random. Choose another with design.load or --load."
        )
    mode = main_mode(measured, load)
    decay = 1 / float(4 * np.pi * measured.frequencies[mode] * measured.damping[mode])
    driven, density = load_axis(measured, load).driven, density_at(load, measured, mode)
    bands = section.bands or clear_bands(measured, driven, [mode], BandSection().frequency_drop)[0]
    spectra = [PSD(*flat_bands([band], density)) for band in bands]
    if not section.bands:
        spectra.insert(0, built.spectrum.spectra[0])
    bursts = section.bursts or tuple(float(f"{times * decay:.2g}") for times in _BURSTS)
    values = section.values or (load.kurtosis if (load.kurtosis or 3) > 3 else _DEFAULT_KURTOSIS,)
    recipes = list(_recipes(section.signals, bursts, values))
    variants: list[Variant] = []

    def duration(psd: PSD, burst: float | None) -> str:
        wanted = max(_DECAYS_COUNTED * decay, _BURSTS_COUNTED * (burst or 0))
        return f"{section.duration or max(built.duration, round(min(wanted, _MOST_CYCLES / psd.band[1])))} s"

    with progress.step("Comparing signals", len(spectra) * (len(recipes) + 1)) as advance:
        for psd in spectra:
            for variant in _on_band(study, load, psd, recipes, duration):
                variants.append(variant)
                advance(1)
    if doubted := sum(bool(variant.point and variant.notes) for variant in variants):
        warn(f"{doubted} of the {len(variants)} signals compared for kurtosis have a doubt: see their notes.")
    shortfalls = tuple(
        f"{item.label}, cannot be made: {item.notes[0]}" for item in variants if item.point is None
    )
    return KurtosisDesign(load.name, built.unit, mode, decay, tuple(variants), shortfalls)


def _recipes(
    signals: tuple[str, ...], bursts: tuple[float, ...], values: tuple[Any, ...]
) -> Iterator[tuple[str, float | None, float]]:
    for value, signal in product(dict.fromkeys(values), dict.fromkeys(signals)):
        kind = SIGNALS[signal]
        plain = [] if kind.modulation else [None]
        for burst in (*plain, *(sorted(set(bursts)) if kind.modulation or "burst" in kind.keys else ())):
            yield signal, burst, value


def _on_band(
    study: Study,
    like: LoadSection,
    psd: PSD,
    recipes: list[tuple[str, float | None, float]],
    duration: Callable[[PSD, float | None], str],
) -> Iterator[Variant]:
    frequencies, densities = psd.frequencies, psd.densities
    gaussian = random_load(like, frequencies, densities, duration=duration(psd, None))
    counting = with_analysis(study, methods=(RAINFLOW.name,))
    with collect_warnings():
        model = model_for(study, [gaussian])
        node = run_cases(by_dirlik(study), model, [gaussian])[0].hotspot.node
    with collect_warnings() as notes:
        (reference,) = at_node(counting, model, node, [gaussian])
    first = Variant(GAUSSIAN.name, psd.band, None, 3.0, psd.rms, reference, reference, tuple(notes))
    yield first
    for signal, burst, kurtosis in recipes:
        keys: dict[str, Any] = {"signal": signal, "kurtosis": kurtosis, "duration": duration(psd, burst)}
        if burst and "modulation_band" in SIGNALS[signal].keys:
            # The magnitude of a carrier at f swells for half a cycle.
            keys["modulation_band"] = [f"{0.25 / burst} Hz", f"{0.75 / burst} Hz"]
        elif burst:
            keys["burst"] = f"{burst} s"
        point = None
        with collect_warnings() as notes:
            try:
                (point,) = at_node(counting, model, node, [random_load(like, frequencies, densities, **keys)])
            except InputError as error:
                notes[:] = [str(error).removeprefix(f"load '{like.name}': ")]
        yield replace(first, signal=signal, burst=burst, kurtosis=kurtosis, point=point, notes=tuple(notes))
