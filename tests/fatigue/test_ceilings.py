import numpy as np
import pytest
from scipy.signal import butter, sosfilt

from modalife.fatigue import Basquin, Bastenaire, Gerber, Soderberg, Walker, count_damage
from modalife.fatigue.ceilings import CycleCensus
from modalife.fatigue.strength import Strength

LINE = Basquin(5, 100, 1e6)


def histories():
    """Noise, a tone, a drift with an offset, and one ringing shock."""
    time = np.arange(6000)
    noise = sosfilt(butter(8, 0.2, output="sos"), np.random.default_rng(0).normal(size=len(time)))
    shock = 5 * np.sin(time / 3) * np.exp(-(((time - 3000) / 40) ** 2))
    return np.array([2 * noise, np.sin(time / 2.1), 0.5 + np.sin(time / 700), shock])


@pytest.mark.parametrize(
    "strength",
    [
        Strength(Basquin(1, 100, 1e6)),
        Strength(LINE),
        Strength(LINE.with_knee(1e6).with_endurance_limit(70), Soderberg(2000)),
        Strength(Bastenaire(1e8, 400, 2, 90), Gerber(1500)),
        Strength(LINE, Walker(0.4)),
    ],
)
def test_no_sum_of_histories_passes_its_ceiling(strength):
    rng, samples = np.random.default_rng(1), histories()
    weights, means = 30 * rng.normal(size=(500, 4)) * (rng.random((500, 4)) < 0.6), 80 * rng.normal(size=500)
    ceilings = CycleCensus.of(np.array_split(samples, 3, axis=1), 4).ceilings(
        np.abs(weights), means, strength
    )
    damage = count_damage(weights, [samples], strength.curve, strength.mean_stress, means)
    assert (damage <= ceilings).all()
    assert (damage > 0.3 * ceilings).any()


def test_one_history_is_its_own_ceiling():
    ceilings = CycleCensus.of([histories()], 4).ceilings(50 * np.eye(4), np.zeros(4), Strength(LINE))
    assert ceilings == pytest.approx(count_damage(50 * np.eye(4), [histories()], LINE), rel=0.05)
