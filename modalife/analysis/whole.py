"""The way in: a model and load cases, to a `Result`."""

from collections.abc import Sequence

from modalife.analysis.cases import analyse_cases
from modalife.analysis.doubts import check_probes, merge_by_load
from modalife.analysis.duty import check_duty, sum_duty
from modalife.analysis.inputs import Analysis, Duty, LoadCase
from modalife.analysis.sn_points import sn_points
from modalife.core.errors import InputError, collect_warnings, suggest
from modalife.results.result import Result
from modalife.statespace import ModalModel


def analyse(
    model: ModalModel, cases: Sequence[LoadCase], analysis: Analysis, duties: Sequence[Duty] = ()
) -> Result:
    """The lives of a model under loads, with no study file.

    Parameters
    ----------
    model
        The modes, with an input for each channel of the loads.
    cases
        The loads, each with a name of its own.
    analysis
        How their stress is judged.
    duties
        Duty cycles of those loads.

    Returns
    -------
    Result
        Lives in seconds and stresses in MPa. Doubts about them are in its `warnings`.

    Examples
    --------
    1 N gives 1 MPa statically, so 4 N at resonance gives 100 MPa, which lasts 10⁷ cycles: 56 hours at 50 Hz.

    >>> from modalife.fatigue import Basquin
    >>> from modalife.fatigue.strength import Strength
    >>> from modalife.statespace import Input, ModalModel
    >>> from modalife.loads.recipe import Recipe, Tone
    >>> from modalife.loads.synthesis import synthetic_load
    >>> sine = synthetic_load(Recipe("sine", 40.0, tones=(Tone(50, 4.0),)), ("N",))
    >>> stresses = [[(2 * np.pi * 50) ** 2, 0, 0, 0, 0, 0]]
    >>> model = ModalModel([50.0], 0.02, stresses, {"tip": Input("force", np.ones(1))})
    >>> result = analyse(model, [LoadCase("dwell", sine, ("tip",))], Analysis(Strength(Basquin(6, 100, 1e7))))
    >>> round(result.case("dwell").hotspot.lives["rainflow"] / 3600)
    56
    """
    _check_names([case.name for case in cases], duties)
    with collect_warnings(pass_on_failure=True) as warnings:
        check_probes(analysis.probes, model)
        found = {case.name: case for case in analyse_cases(model, cases, analysis, bool(duties), duties)}
        summed = tuple(sum_duty(duty, found, model) for duty in duties)
        for each in summed:
            check_duty(each, model, analysis.strength.slope)
    return Result(
        title="analysis",
        model=model,
        cases=tuple(found.values()),
        duties=summed,
        warnings=merge_by_load(warnings),
        criterion=analysis.criterion.name,
        strength_ratio=analysis.criterion.strength_ratio,
        sn_curve=sn_points(analysis.strength.curve),
        mean_stress_corrected=analysis.strength.mean_stress is not None,
    )


def _check_names(names: Sequence[str], duties: Sequence[Duty]) -> None:
    if not names or len(set(names)) < len(names):
        raise InputError("Give one or more load cases, each with a name of its own.")
    for duty in duties:
        if not duty.steps or not all(seconds > 0 for _, seconds in duty.steps):
            raise InputError(f"Duty '{duty.name}' needs one or more steps, each longer than 0 s.")
        for name, _ in duty.steps:
            if name not in names:
                raise InputError(
                    f"Duty '{duty.name}': there is no load case '{name}'. {suggest(name, names)}"
                )
