"""From a model and loads to their results. Loads that differ only in level share one simulation."""

from collections import defaultdict
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from modalife.analysis import doubts
from modalife.analysis.felt_load import with_resonant_content
from modalife.analysis.inputs import Analysis, Duty, LoadCase
from modalife.analysis.maps import spectral_maps, spectral_methods
from modalife.analysis.points import Points
from modalife.analysis.raters import Counting
from modalife.analysis.response import Response
from modalife.analysis.rival_spots import check_rival_spots
from modalife.analysis.screening import needed_for_duty, screened_map
from modalife.core.arrays import BoolArray, FloatArray
from modalife.core.errors import warn
from modalife.fatigue.methods import DEFAULT_METHODS, METHODS, RAINFLOW, leading_method
from modalife.fatigue.strength import life
from modalife.results.result import CaseResult, InputResult
from modalife.statespace import ModalModel, System
from modalife.statespace.sites import separate_sites
from modalife.statespace.system import Place


def analyse_cases(
    model: ModalModel,
    cases: Sequence[LoadCase],
    analysis: Analysis,
    summed: bool = False,
    duties: Sequence[Duty] = (),
) -> list[CaseResult]:
    """The result of each case. If they are to be `summed` in a duty cycle, every method gets a map.

    Screening then also keeps the nodes that matter to one of `duties`.
    """
    if model.static_stress is not None and model.static_stress.any() and not analysis.strength.mean_stress:
        warn(
            "The static load does not change the life, since there is no mean-stress rule. Add one to [sn], "
            'like mean_stress = "goodman" with ultimate_strength.'
        )
    groups: dict[Hashable, dict[int, LoadCase]] = defaultdict(dict)
    for index, case in enumerate(cases):
        groups[case.load.shape_key, case.inputs, case.retuning][index] = case
    results: dict[int, CaseResult] = {}
    ceilings: dict[str, FloatArray] = {}

    def work(group: dict[int, LoadCase], needed: BoolArray) -> None:
        answers = _analyse_group(model, list(group.values()), analysis, summed, needed)
        for index, (result, ceiling) in zip(group, answers, strict=True):
            results[index] = result
            if ceiling is not None:
                ceilings[result.name] = ceiling

    nothing = np.zeros(model.node_count, dtype=bool)
    for group in groups.values():
        work(group, nothing)
    if analysis.screening is not None and ceilings:
        by_name = {result.name: result for result in results.values()}
        needs = [(duty, needed_for_duty(duty, by_name, ceilings, analysis.screening)) for duty in duties]
        for group in groups.values():
            names, counted = {case.name for case in group.values()}, results[min(group)].counted
            needed = np.any(
                [nothing, *(mask for duty, mask in needs if names & dict(duty.steps).keys())], axis=0
            )
            if counted is not None and (needed & ~counted).any():
                work(group, needed | counted)
    return [results[index] for index in range(len(cases))]


def _analyse_group(
    model: ModalModel, cases: Sequence[LoadCase], analysis: Analysis, summed: bool, needed: BoolArray
) -> Iterator[tuple[CaseResult, FloatArray | None]]:
    """Each case's result, with the ceiling on its counted damage per second if it has such a map."""
    strength, first = analysis.strength, cases[0]
    methods = _usable_methods(analysis, first, summed)
    counting = any(METHODS[name].counts for name in methods)
    system = System(first.tuned(model), first.inputs)
    load = with_resonant_content(first.load, system.model)
    response = Response(system, load, analysis.criterion, simulated=counting)
    levels = list(dict.fromkeys(case.load.level / load.level for case in cases))

    maps = spectral_maps(response, strength, spectral_methods(methods), levels)
    counter, count = Counting(response, strength), None
    if counting and model.node_count > 1:
        count = screened_map(counter, levels, analysis.screening, needed)
        maps.rates[RAINFLOW.name] = count.rates
    leading = leading_method(methods)
    ranking = METHODS[leading].base.name
    damages = maps.rates.get(ranking, np.zeros((len(levels), 1)))
    sites = [separate_sites(model, damage, maps.rms) for damage in damages]
    hot_nodes = list(dict.fromkeys(found[0] for found in sites))
    places: list[Place] = [*hot_nodes, *analysis.probes.values()]
    points = Points(counter, analysis, methods, levels, places)
    # The result keeps the model as given, so its channels carry a measured mode's change of stress.
    retuned = np.append((system.model.frequencies / model.frequencies) ** 2, np.ones(len(system.inputs)))

    for case in cases:
        level = case.load.level / load.level
        row = levels.index(level)
        hotspot = points.result(hot_nodes.index(sites[row][0]), level, "hot spot")
        probes = enumerate(analysis.probes, start=len(hot_nodes))
        life_maps = {method: life(rates[row]) for method, rates in maps.rates.items()}
        if model.node_count == 1:
            life_maps = {method: np.array([seconds]) for method, seconds in hotspot.lives.items()}
        spectrum = response.spectrum
        result = CaseResult(
            name=case.name,
            signal=load.signal_type,
            inputs=_inputs(response, level, case.written_units),
            hotspot=hotspot,
            probes={name: points.result(index, level, name) for index, name in probes},
            method=ranking if model.node_count > 1 else leading,
            life_maps=life_maps,
            rms_map=level * maps.rms,
            nonproportionality_map=maps.nonproportionality,
            sites=sites[row],
            counted=count.counted if count else None,
            frequencies=None if spectrum is None else spectrum.frequencies,
            response=None if spectrum is None else level * retuned[:, None] * spectrum.factors,
            duration=response.signal.duration if counting else None,
            rate=response.signal.rate if counting else None,
            seed=load.recipe.seed if counting and response.random and load.recipe else None,
        )
        doubts.check_case(analysis, response, result)
        check_rival_spots(counter, analysis, result, level)
        yield result, count.ceilings[row] if count else None


def _usable_methods(analysis: Analysis, case: LoadCase, summed: bool) -> list[str]:
    asked = analysis.methods
    # A duty cycle sums maps, which some methods have only through the ones that they build on.
    mapped = [METHODS[name].base.name for name in asked if summed]
    methods = list(dict.fromkeys([*asked, *mapped]))
    if case.load.spectrum is not None and not analysis.signed:
        return methods or list(DEFAULT_METHODS)
    if skipped := [method for method in asked if not METHODS[method].counts]:
        warn(f"Load '{case.name}' is not random, so it is counted by rainflow, without {', '.join(skipped)}.")
    return [method for method in methods if METHODS[method].counts] or [RAINFLOW.name]


def _inputs(response: Response, level: float, written_units: Sequence[str | None]) -> tuple[InputResult, ...]:
    load, spectrum, results = response.load, response.spectrum, []
    for index, (name, drive) in enumerate(zip(response.system.inputs, response.system.drives, strict=True)):
        channel = len(response.system.gains) + index
        result = InputResult(
            name, drive.unit, level * float(np.sqrt(response.covariance[channel, channel])), load.kurtosis
        )
        if index < len(written_units):
            result = replace(result, written_unit=written_units[index])
        if spectrum is not None:
            result = replace(result, psd=level**2 * (np.abs(spectrum.factors[:, channel]) ** 2).sum(axis=1))
        if response.simulated:
            tally = response.input_tallies[index]
            statistics, excerpt = tally.statistics, tally.excerpt
            history = replace(excerpt, samples=level * excerpt.samples)
            result = replace(
                result,
                rms=level * statistics.rms,
                kurtosis=statistics.kurtosis,
                peak=level * (statistics.peak if load.recorded else tally.restored_peak),
                history=history,
            )
        results.append(result)
    return tuple(results)
