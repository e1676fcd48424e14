"""Mission synthesis: a short Gaussian test with the damage of a long service, and its check on the part."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from modalife.analysis.duty import sum_duty
from modalife.analysis.inputs import Duty
from modalife.core.arrays import BoolArray, FloatArray
from modalife.core.display import brief
from modalife.core.errors import InputError, warn
from modalife.core.text import format_life
from modalife.design.mission.oscillators import DamageSpectra, Oscillators
from modalife.design.variants import with_analysis
from modalife.jobs.plain_inputs import duty_of, run_cases
from modalife.jobs.study_model import model_for
from modalife.loads import PSD
from modalife.statespace import ModalModel
from modalife.study.analysis_sections import DutySection
from modalife.study.load_sections import LoadSection
from modalife.study.study import Study

_ITERATIONS, _RAISING_ROUNDS = 20, 10
# Nodes with less than this share of the worst damage do not decide a test.
_MATTERS = 0.01


@brief("duration", "psd.rms", "safe_duration")
@dataclass(frozen=True, eq=False)
class ShakerProfile:
    """A test PSD with its spectra, beside those of the service that it stands for.

    `safe_duration` is the shortest test whose extreme response stays within that of service.
    """

    psd: PSD
    duration: float
    test: DamageSpectra
    service: DamageSpectra
    safe_duration: float


@brief("service", "test")
@dataclass(frozen=True, eq=False)
class PartCheck:
    """Damage at every node of the model, in service and in the test, by `method`."""

    model: ModalModel
    method: str
    service: FloatArray
    test: FloatArray

    @property
    def ratio(self) -> FloatArray:
        """Test over service; NaN where service does no damage."""
        return np.divide(self.test, self.service, out=np.full_like(self.test, np.nan), where=self.service > 0)

    @property
    def matters(self) -> BoolArray:
        return (self.service >= _MATTERS * self.service.max()) | (self.test >= _MATTERS * self.test.max())

    def summary(self) -> dict[str, Any]:
        worst, ratios = self.service.argmax(), self.ratio[self.matters & (self.service > 0)]
        return {
            "method": self.method,
            "service_damage": self.service[worst],
            "test_damage": self.test[worst],
            "hotspot_ratio": self.ratio[worst],
            "ratio_range": [ratios.min(), ratios.max()] if len(ratios) else [np.nan, np.nan],
        }


def combine(spectra: Sequence[DamageSpectra]) -> DamageSpectra:
    """Loads in turn: their damage adds, and the largest of their extremes stands."""
    damage, extreme, shock = ([getattr(item, name) for item in spectra] for name in ("fds", "ers", "srs"))
    return DamageSpectra(
        spectra[0].frequencies, np.sum(damage, axis=0), np.max(extreme, axis=0), np.max(shock, axis=0)
    )


def synthesise_test(oscillators: Oscillators, service: DamageSpectra, duration: float) -> ShakerProfile:
    """The PSD of a Gaussian test that does the damage of a service in a given time.

    It is found by iteration on the fatigue damage spectrum, as Lalanne (2014, vol. 5) defines that.
    Warns if the test's extreme response passes that of service.

    Parameters
    ----------
    oscillators
        Two or more. The PSD has a breakpoint at each.
    service
        Their spectra over the whole service.
    duration
        Of the test, in seconds.

    Returns
    -------
    ShakerProfile
        The `psd` in (m/s²)²/Hz, its spectra, and the `safe_duration` in seconds.

    Examples
    --------
    >>> from modalife.loads import PSD
    >>> oscillators = Oscillators(np.geomspace(20, 500, 30), q=10, slope=6)
    >>> service = oscillators.under_psd(PSD.flat(20, 500, rms=5), duration=3600)
    >>> round(synthesise_test(oscillators, service, duration=64 * 3600).psd.rms, 1)  # 5 / 64**(1/6)
    2.5
    """
    frequencies, power = oscillators.frequencies, 2 / oscillators.slope
    if len(frequencies) < 2 or not np.all(service.fds > 0):
        raise InputError("A test PSD needs two or more frequencies, and a service that does damage at each.")
    # Damage goes with the density near each oscillator to the power slope / 2: each round corrects by that.
    densities = np.ones(len(frequencies))
    for round_ in range(_ITERATIONS + _RAISING_ROUNDS):
        shortfall = service.fds / oscillators.under_psd(PSD(frequencies, densities), duration).fds
        if round_ >= _ITERATIONS:
            # Noise cannot be as narrow as a tone. The test is then too severe beside it, not too mild at it.
            if shortfall.max() < 1.01:
                break
            shortfall = np.maximum(shortfall, 1)
        densities = densities * shortfall**power
    psd = PSD(frequencies, np.maximum(densities, 1e-8 * densities.max()))
    test = oscillators.under_psd(psd, duration)
    _warn_of_mismatch(frequencies, test.fds / service.fds, oscillators.slope)
    safe = _safe_duration(test, service, duration, oscillators.slope)
    excess = test.ers / service.ers
    if excess.max() > 1.02:
        warn(
            f"The test's extreme response is up to {excess.max():.2f} times that of service, at "
            f"{frequencies[excess.argmax()]:.4g} Hz, so it may break the part in a way that service "
            "would not. "
            f"A test of {format_life(safe)} or longer stays within it."
        )
    return ShakerProfile(psd, duration, test, service, safe)


def _warn_of_mismatch(frequencies: FloatArray, ratio: FloatArray, slope: float) -> None:
    worst = np.abs(np.log(ratio)).argmax()
    if abs(np.log(ratio[worst])) > slope * np.log(1.1):
        warn(
            f"No random PSD has the service's damage at every frequency. The nearest does {ratio[worst]:.3g} "
            f"times it at {frequencies[worst]:.4g} Hz. Keep sines as sines in the test, or narrow the band."
        )


def _safe_duration(test: DamageSpectra, service: DamageSpectra, duration: float, slope: float) -> float:
    """At equal damage the RMS falls with T^(−1/slope), while the peak factor √(2 ln fT) rises slowly."""
    durations = duration * np.geomspace(1, 1e12, 2000)
    factors = np.sqrt(np.log(np.maximum(np.outer(durations, test.frequencies), np.e)))
    extremes = test.ers * factors / factors[0] * (durations[:, None] / duration) ** (-1 / slope)
    within = np.flatnonzero((extremes <= service.ers).all(axis=1))
    return float(durations[within[0]]) if len(within) else np.inf


def check_on_part(
    study: Study, mission: DutySection, tests: Sequence[LoadSection], duration: float
) -> PartCheck:
    """The damage of the mission, and of each of `tests` held for `duration`, on the study's model."""
    sections = [
        *(study.find_load(name) for name in dict.fromkeys(step.load for step in mission.steps)),
        *tests,
    ]
    model = model_for(study, sections)
    # Every node is compared, so every node is counted.
    whole = with_analysis(study, screening=None).model_copy(update={"duty": (mission,)})
    cases = {case.name: case for case in run_cases(whole, model, sections)}
    service = sum_duty(duty_of(mission), cases, model)
    tested = sum_duty(Duty("duty", tuple((test.name, duration) for test in tests)), cases, model)
    test_damage = tested.damage_maps.get(service.method, tested.damage_maps[tested.method])
    check = PartCheck(model, service.method, service.damage_maps[service.method], test_damage)
    low, high = check.summary()["ratio_range"]
    if low < 0.5 or high > 2:
        warn(
            f"On the part, the test does {low:.2g} to {high:.2g} times the damage of service at the "
            "nodes that matter. Take q and slope from the part's damping and S-N curve, or scale the test."
        )
    return check
