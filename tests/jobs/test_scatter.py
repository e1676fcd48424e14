"""S-N scatter moves the endurance limit in every command."""

import math
from pathlib import Path
from statistics import NormalDist

import numpy as np
import pytest

import modalife
from modalife.design import plan_test
from modalife.sweep import sweep

pytestmark = pytest.mark.filterwarnings("ignore::modalife.core.DoubtfulResult")

STUDY = """
[model]
damping = 0.02
stress_unit = "MPa"
modes = [{ frequency = "100 Hz", input = 0.5, stress = [3e5, 0, 0, 0, 0, 0] }]
[sn]
slope = 5
reference = ["95 MPa", 1e6]
knee = 1e6
scatter = 0.3
survival = 0.999
[[load]]
base = "z"
frequency = "100 Hz"
amplitude = "1 g"
duration = "5 s"
"""
# The dwell's amplitude is 2 % under the median limit. Strength scatters by 0.3 / 5 in log10 S.
STRESS = 3e5 * 0.5 * 9.80665 / (2 * 0.02 * (200 * math.pi) ** 2)
WEAK_LIMIT = 95 * 10 ** (-NormalDist().inv_cdf(0.999) * 0.06)
LIFE = 1e6 * (WEAK_LIMIT / STRESS) ** 5 / 100


@pytest.fixture(autouse=True)
def study(empty_folder):
    Path("s.toml").write_text(STUDY)


def test_a_weak_part_fails_under_the_median_limit():
    assert modalife.run("s.toml").cases[0].hotspot.lives["rainflow"] == pytest.approx(LIFE, rel=0.01)


def test_life_of_a_history_has_the_weak_parts_limit(cli):
    np.save("a.npy", STRESS * np.sin(2 * np.pi * np.arange(20_000) / 20))
    answer = cli("life", "a.npy", "--rate", "2 kHz", "--unit", "MPa", "--sn", "s.toml", "--json")
    assert answer.json["life_s"]["rainflow"] == pytest.approx(LIFE, rel=0.01)


def test_a_design_may_go_under_the_median_limit():
    (level,) = plan_test("s.toml", target_life="2 h").levels
    assert level.load.scale == pytest.approx((LIFE / 7200) ** 0.2, rel=0.003)


def test_a_sweep_fails_the_parts_whose_limit_is_under_the_stress():
    Path("s.toml").write_text(STUDY + '[sweep.vary]\n"sn.survival" = { uniform = [0, 1] }')
    (case,) = sweep("s.toml", workers=1, samples=40, within="100 h").summary()["cases"]
    share = NormalDist().cdf(math.log10(STRESS / 95) / 0.06)
    assert case["failure_probability"] == pytest.approx(share, abs=1 / 40)
