import math

import numpy as np
import pytest

from modalife.core.errors import InputError
from modalife.fatigue import (
    Basquin,
    Bastenaire,
    Cycles,
    Gerber,
    Goodman,
    PiecewiseCurve,
    Soderberg,
    Walker,
    miner,
)

LINE = Basquin.from_intercept(3, 1e12)  # 1e6 cycles at 100 MPa
CP780 = Bastenaire(2.3e7, 165, 5, 405)


def test_both_notations_of_basquin():
    assert LINE.cycles_to_failure([100, 200, 0]) == pytest.approx([1e6, 125_000, math.inf])
    assert LINE.intercept == pytest.approx(1e12)
    printed = Basquin.from_coefficient(987.5, -0.169)
    assert printed.slope == pytest.approx(5.917, rel=1e-3)
    assert printed.cycles_to_failure(987.5 * 1e6**-0.169) == pytest.approx(1e6)


def test_ranges_and_reversals():
    assert LINE.from_notation(stress="range").cycles_to_failure(50) == pytest.approx(1e6)
    assert LINE.from_notation(life="reversals").cycles_to_failure(100) == pytest.approx(5e5)


def test_a_steep_curve_in_pascal_does_not_overflow():
    assert Basquin(40, 2e8, 1e6).cycles_to_failure(1e8) == pytest.approx(1e6 * 2**40)


def test_knee_haibach_and_endurance_limit():
    assert LINE.with_knee(1e6).cycles_to_failure([2000, 100, 50]) == pytest.approx([125, 1e6, 32e6])
    assert LINE.with_knee(1e6, 22).cycles_to_failure(50) == pytest.approx(2**22 * 1e6)
    assert LINE.with_endurance_limit(100).damage_per_cycle([99.99, 100, 400]) == pytest.approx(
        [0, 1e-6, 64e-6]
    )
    assert LINE.with_knee(1e6).slope is None


def test_points_are_joined_and_extended_on_log_axes():
    curve = PiecewiseCurve((100, 400, 50), (1e6, 1e4, 1e8), endurance_limit=20)
    assert curve.cycles_to_failure([1600, 200, 50, 25, 19]) == pytest.approx([100, 1e5, 1e8, 1e10, math.inf])


def test_bastenaire():
    assert CP780.cycles_to_failure([400, 405, 570, 1e9]) == pytest.approx(
        [math.inf, math.inf, 2.3e7 / 165 / math.e, 1]
    )


@pytest.mark.parametrize("curve", [LINE, LINE.with_knee(1e6).with_endurance_limit(450), CP780])
def test_factors_on_stress_and_life(curve):
    lives = curve.cycles_to_failure([400, 500, 600])
    assert curve.scaled(0.5, 3).cycles_to_failure([200, 250, 300]) == pytest.approx(3 * lives)


@pytest.mark.parametrize(
    "curve",
    [
        LINE,
        LINE.with_knee(1e6).with_endurance_limit(45),
        PiecewiseCurve((900, 700, 200, 180), (1e2, 1e4, 1e6, 1e9)),
        CP780,
    ],
)
def test_scatter_holds_where_a_curve_is_steepest_and_is_wider_elsewhere(curve):
    stresses = np.geomspace(50, 650, 3000)
    stresses = stresses[np.isfinite(curve.cycles_to_failure(stresses))]
    # Φ(0.1) is a tenth of a standard deviation below the median.
    weak = curve.at_survival(0.5398278, 0.25)
    shortened = np.log10(curve.cycles_to_failure(stresses) / weak.cycles_to_failure(stresses))
    assert shortened.min() == pytest.approx(0.025, rel=2e-3)


@pytest.mark.parametrize("after_knee", [math.inf, 9])
@pytest.mark.parametrize("survival", [0.1, 0.9, 0.999])
def test_scatter_moves_knee_and_limit_as_in_pylife(after_knee, survival):
    import pandas as pd
    from pylife.materiallaws import WoehlerCurve

    line = Basquin(5, 95, 1e6)
    ours = line.with_endurance_limit(95) if after_knee == math.inf else line.with_knee(1e6, after_knee)
    # pyLife's TN is the ratio of the lives at 90 % and 10 %.
    spread = 10 ** (2 * 1.2815516 * 0.3)
    theirs = WoehlerCurve(pd.Series({"k_1": 5, "k_2": after_knee, "SD": 95, "ND": 1e6, "TN": spread}))
    stresses = np.array([50, 65, 75, 85, 93.2, 100, 120, 300])
    assert ours.at_survival(survival, 0.3).cycles_to_failure(stresses) == pytest.approx(
        theirs.cycles(stresses, 1 - survival), rel=1e-4
    )


@pytest.mark.parametrize(
    ("rule", "tension", "compression"),
    [
        (Goodman(400), 200, 100),
        (Gerber(400), 100 / 0.75, 100),
        (Soderberg(250), 500, 100),
        (Walker(0.5), 30_000**0.5, 0),
        (Walker(0.75), 100 * 3**0.25, 0),
    ],
)
def test_mean_stress_rules_by_hand(rule, tension, compression):
    assert rule.equivalent_amplitudes(100, [200, 0, -200]) == pytest.approx([tension, 100, compression])
    assert miner(Cycles([200], [200], [10]), LINE, rule) == pytest.approx(10 * tension**3 / 1e12)


@pytest.mark.parametrize(
    ("make", "match"),
    [
        (lambda: Basquin.from_intercept(-5, 1e12), "slope is -5. It must be a number above zero"),
        (lambda: Basquin.from_intercept(0.169, 1e12), "here 5.92"),
        (lambda: Basquin.from_intercept(5, math.nan), "intercept"),
        (lambda: Basquin.from_coefficient(900, 0.1), "between -1 and 0"),
        (lambda: PiecewiseCurve((100,), (1e6,)), "two or more"),
        (lambda: PiecewiseCurve((100, 200), (1e5, 1e6)), "must rise"),
        (lambda: PiecewiseCurve((100, 100), (1e5, 1e6)), "endurance limit"),
        (lambda: LINE.at_survival(95, 0.2), "between 0 and 1"),
        (lambda: LINE.from_notation("ranges"), "'amplitude' or 'range'"),
        (lambda: LINE.with_knee(1e6, "Miner"), "haibach"),
        (lambda: Goodman(300).equivalent_amplitudes(1, 300), "reaches the ultimate strength"),
        (lambda: Walker(2), "between 0 and 1"),
    ],
)
def test_bad_input_is_refused(make, match):
    with pytest.raises(InputError, match=match):
        make()
