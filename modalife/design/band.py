"""Which modes each axis drives, where each mode breaks the part, and a band for chosen modes alone."""

import math
from dataclasses import dataclass

import numpy as np

from modalife.core.arrays import BoolArray, FloatArray
from modalife.core.display import brief
from modalife.core.errors import InputError
from modalife.core.tensors import von_mises
from modalife.design.level import Level, find_levels
from modalife.design.sections import BandSection
from modalife.design.sites import place_names
from modalife.design.variants import by_dirlik, flat_bands, random_load, require_one_input
from modalife.fatigue.methods import DIRLIK
from modalife.jobs.plain_inputs import as_measured
from modalife.jobs.study_model import model_for
from modalife.sources.build_load import build_load, drives_of
from modalife.statespace import ModalModel
from modalife.statespace.sites import Site, failure_sites
from modalife.study.load_sections import LoadSection
from modalife.study.study import Study

# A mode is driven if it has this share of the mass or, under a force, of the largest squared gain.
_DRIVEN = 1e-3
# A band reaches 10 ξ to either side of a mode, which holds 94 % of its variance, and at least 5 %.
_HALF_WIDTHS, _LEAST_REACH = 10, 0.05
_LISTED_MODES = 8


@brief("name", "shares")
@dataclass(frozen=True, eq=False)
class Axis:
    """One way to drive the part. `shares` are effective masses over the mass, or squared gains over the
    largest. `stresses` are each mode's highest RMS stress in MPa under a flat PSD of 1 `unit`²/Hz."""

    name: str
    unit: str
    shares: FloatArray
    stresses: FloatArray

    @property
    def driven(self) -> BoolArray:
        return (self.shares >= _DRIVEN) & (self.stresses > 0)


@brief("bands", "share")
@dataclass(frozen=True, eq=False)
class BandDesign:
    """The first of `axes` is the load's. `sites` has a list for each mode; modes count from 0.

    `bands` leave room for a fall in frequency of `drop`. `level` is the run of a flat Gaussian load over
    them, `band_sites` are its sites, and `share` is the chosen modes' part of its damage.
    """

    model: ModalModel
    axes: tuple[Axis, ...]
    sites: tuple[list[Site], ...]
    modes: tuple[int, ...]
    bands: tuple[tuple[float, float], ...]
    drop: float
    level: Level
    band_sites: list[Site]
    share: float
    shortfalls: tuple[str, ...]

    @property
    def density(self) -> float:
        return self.level.case.inputs[0].rms ** 2 / sum(high - low for low, high in self.bands)


def find_band(study: Study, load: LoadSection, section: BandSection, target: float | None) -> BandDesign:
    """The band has the load's own density at the chosen mode, or else the level that gives `target`."""
    require_one_input(load)
    solved = model_for(study, [load], max(_LISTED_MODES, max(section.modes, default=0) + 4))
    model = as_measured(solved, load)
    axes = _axes(model, load)
    modes, shortfalls = _choose(model, load, axes, section.modes)
    bands, drop, crowded = clear_bands(model, axes[0].driven, modes, section.frequency_drop)
    flat = random_load(load, *flat_bands(bands, density_at(load, model, modes[0])), name="band")
    (level,) = find_levels(by_dirlik(study), solved, [flat], target, DIRLIK.name)
    sites: list[list[Site]] = [[] for _ in model.frequencies]
    band_sites = []
    if model.surface is not None:
        names, slope = place_names(model.surface), study.strength().slope
        for mode, stress in enumerate(von_mises(model.stresses)):
            sites[mode] = failure_sites(model.surface, (stress / (stress.max() or 1)) ** slope, stress, names)
        band_sites = failure_sites(
            model.surface, 1 / level.case.life_maps[DIRLIK.name], level.case.rms_map, names, slope
        )
    shortfalls += [message for message in (*crowded, level.shortfall) if message]
    share = float(level.case.hotspot.mode_shares[modes].sum())
    return BandDesign(
        model, axes, tuple(sites), tuple(modes), bands, drop, level, band_sites, share, tuple(shortfalls)
    )


def load_axis(model: ModalModel, load: LoadSection) -> Axis:
    """How the first input of a load drives the modes."""
    name = drives_of(load)[0].name
    drive = model.input(name)
    return _axis(model, name, drive.unit, drive.gains, model.mass if drive.kind == "base" else None)


def main_mode(model: ModalModel, load: LoadSection) -> int:
    """The mode that a load stresses most, by Miles' equation; for a sine, the nearest that is driven."""
    axis, built = load_axis(model, load), build_load(load, model)
    if not axis.driven.any():
        raise InputError(
            f"load '{load.name}' drives none of the lowest {len(axis.shares)} modes. Turn it to another axis."
        )
    stresses = axis.stresses * axis.driven
    if built.tones:
        return int(
            np.where(axis.driven, np.abs(np.log(model.frequencies / built.tones[0][0])), np.inf).argmin()
        )
    if built.spectrum is not None:
        weighted = stresses * np.sqrt(built.spectrum.spectra[0](model.frequencies))
    else:
        low, high = (min(built.sweep.frequencies), built.top_frequency) if built.sweep else (0, 0)
        weighted = stresses * ((model.frequencies >= low) & (model.frequencies <= high))
    return int((weighted if weighted.any() else stresses).argmax())


def density_at(load: LoadSection, model: ModalModel, mode: int) -> float:
    """The load's PSD at a mode. If it has none there: its mean, or its power over an octave."""
    built, frequency = build_load(load, model), float(model.frequencies[mode])
    if built.spectrum is None:
        return built.level**2 / frequency
    psd = built.spectrum.spectra[0]
    return float(psd(frequency)) or psd.rms**2 / (psd.band[1] - psd.band[0])


def clear_bands(
    model: ModalModel, driven: BoolArray, modes: list[int], drop: float
) -> tuple[tuple[tuple[float, float], ...], float, list[str]]:
    """Bands around `modes` that keep clear of the other driven modes, the drop they allow, and shortfalls."""
    frequencies, others = model.frequencies, np.setdiff1d(np.flatnonzero(driven), modes)
    reach = 1 + np.maximum(_HALF_WIDTHS * model.damping, _LEAST_REACH)
    bands: list[tuple[float, float]] = []
    allowed, shortfalls, previous = drop, [], 0
    for mode in sorted(modes, key=lambda mode: frequencies[mode]):
        own = frequencies[mode]
        low, high = own * (1 - drop) / reach[mode], own * reach[mode]
        for other in others:
            lower, upper = sorted((own, frequencies[other]))
            # The upper of two modes falls toward the edge between them, which needs its reach from both.
            needed = reach[mode] * reach[other]
            room = 1 - lower * needed / upper
            if room >= drop:
                continue
            edge = lower * (upper * (1 - max(room, 0)) / lower) ** (
                math.log(reach[mode if own == lower else other]) / math.log(needed)
            )
            low, high = (low, min(high, edge)) if own == lower else (max(low, edge), high)
            allowed = min(allowed, max(room, 0.0))
            pair = f"Mode {other + 1}, at {frequencies[other]:.4g} Hz, is too near mode {mode + 1}"
            shortfalls.append(
                f"{pair} for a frequency drop of {100 * drop:g} %. The band allows {100 * room:.2g} %."
                if room > 0
                else f"{pair} to be kept out. The band ends between the two, with no room for a drop."
            )
        # A twin at the same frequency cannot be parted from the mode at all.
        low, high = min(low, own / (1 + model.damping[mode])), max(high, own * (1 + model.damping[mode]))
        between = (frequencies[others] > frequencies[previous]) & (frequencies[others] < own)
        if bands and (low <= bands[-1][1] or not between.any()):
            low = bands.pop()[0]
        bands.append((float(f"{low:.4g}"), float(f"{high:.4g}")))
        previous = mode
    return tuple(bands), allowed, shortfalls


def _axis(model: ModalModel, name: str, unit: str, gains: FloatArray, mass: float | None) -> Axis:
    # Miles (1954): a flat PSD G gives a modal coordinate the variance gain² G / (8 ξ ω³).
    coordinates = np.abs(gains) / np.sqrt(8 * model.damping * (2 * np.pi * model.frequencies) ** 3)
    shares = gains**2 / (mass or (gains**2).max() or 1)
    return Axis(name, unit, shares, coordinates * von_mises(model.stresses).max(axis=1))


def _axes(model: ModalModel, load: LoadSection) -> tuple[Axis, ...]:
    axes = [load_axis(model, load)]
    if model.participation is not None and model.mass:
        for letter, gains in zip("xyz", model.participation.T, strict=True):
            axis = _axis(model, f"base {letter}", "m/s^2", gains, model.mass)
            # A base that is free along an axis cannot be shaken along it.
            if axis.name != axes[0].name.replace("-", "") and (
                axis.driven.any() or not model.rigid_body_modes
            ):
                axes.append(axis)
    return tuple(axes)


def _choose(
    model: ModalModel, load: LoadSection, axes: tuple[Axis, ...], asked: tuple[int, ...]
) -> tuple[list[int], list[str]]:
    default, frequencies = main_mode(model, load), model.frequencies
    modes, shortfalls = [], []
    for number in asked:
        if number > len(frequencies):
            raise InputError(
                f"design.band.modes: the model has {len(frequencies)} modes, and no mode {number}."
            )
        distances = np.where(axes[0].driven, np.abs(np.log(frequencies / frequencies[number - 1])), np.inf)
        modes.append(number - 1 if axes[0].driven[number - 1] else int(distances.argmin()))
        if modes[-1] != number - 1:
            able = " or ".join(axis.name for axis in axes if axis.driven[number - 1])
            shortfalls.append(
                f"Load '{load.name}' does not drive mode {number}{f'; {able} would' if able else ''}. "
                f"The band is for the nearest mode that it drives, mode {modes[-1] + 1}."
            )
    return sorted(set(modes)) or [default], shortfalls
