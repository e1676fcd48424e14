"""A static stress under every criterion, against Goodman's and Walker's formulas."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation
from support.point_models import NOISE, SIGNALS, as_matrices, case_of, load_of, model_of, turned

from modalife.analysis import Analysis, LoadCase, analyse
from modalife.fatigue import Basquin, Goodman, Walker
from modalife.fatigue.strength import Strength
from modalife.statespace import Criterion
from modalife.statespace.equivalent import CRITERIA
from modalife.statespace.static_means import planeless_means

LINE = Basquin(6, 100, 1e6)
AXES = Rotation.random(random_state=0).as_matrix()
# The dwell gives ±100 MPa along x at 70 Hz.
ALONG_X, UNLOADED = [[[8, 0, 0, 0, 0, 0]]], 1e6 / 70


def life(name, rule, static, tensors=ALONG_X, signal=SIGNALS["dwell"], method="rainflow"):
    model = model_of(turned(tensors, AXES), turned([[*static, 0, 0, 0]], AXES), frequencies=[70])
    keys = {"criterion": Criterion(name, 3**-0.5), "methods": (method,)}
    return case_of(model, signal, Strength(LINE, rule), **keys).hotspot.lives[method]


@pytest.mark.parametrize("name", CRITERIA)
@pytest.mark.parametrize("across", [0, -149, -151, 150])
def test_tension_along_the_vibration_counts_whatever_acts_across_it(name, across):
    static = [150, across, 0]
    assert life(name, Goodman(500), static) == pytest.approx(UNLOADED * 0.7**6, rel=0.01)
    assert life(name, Walker(0.5), static) == pytest.approx(UNLOADED / 2.5**3, rel=0.01)


@pytest.mark.parametrize("name", [name for name in CRITERIA if name != "signed-von-mises"])
def test_a_spectral_life_has_the_same_mean(name):
    loaded, plain = (
        life(name, Goodman(500), static, signal=NOISE, method="dirlik")
        for static in ([150, -151, 0], [0] * 3)
    )
    assert loaded / plain == pytest.approx(0.7**6, rel=0.003)


@pytest.mark.parametrize("name", CRITERIA)
@pytest.mark.parametrize("rule", [None, Goodman(500), Walker(0.5)])
def test_compression_across_the_vibration_changes_nothing(name, rule):
    assert life(name, rule, [0, -150, 0]) == pytest.approx(UNLOADED, rel=0.01)


@pytest.mark.parametrize("name", ["von-mises", "signed-von-mises", "max-normal"])
def test_compression_along_the_vibration_earns_walkers_credit(name):
    # The signed stress is counted on its samples, which miss up to 0.4 % of a peak.
    tolerance = 0.02 if name == "signed-von-mises" else 0.01
    assert life(name, Walker(0.5), [-50, 0, 0]) == pytest.approx(UNLOADED * 8, rel=tolerance)


@pytest.mark.parametrize("name", ["max-normal", "max-shear", "carpinteri-spagnoli"])
@pytest.mark.parametrize(("along", "credit"), [(-50, 8), (0, 1)])
def test_pressure_earns_the_credit_of_its_part_along_the_vibration(name, along, credit):
    assert life(name, Walker(0.5), [along, -50, -50]) == pytest.approx(UNLOADED * credit, rel=0.02)


@pytest.mark.parametrize("name", ["von-mises", "max-normal", "max-shear", "carpinteri-spagnoli"])
def test_one_way_torsion_does_the_same_damage_either_way(name):
    lives = [
        life(name, Walker(0.5), [0, 0, 0], [[[0, 0, 0, shear, 0, 0]]], SIGNALS["pulses"])
        for shear in (12, -12)
    ]
    # The pulses are slow for this mode, so the stress hardly swings back: it is that of a pull.
    factor = {"max-normal": 1, "max-shear": 2}.get(name, 3**0.5)
    pulled = life("von-mises", Walker(0.5), [0, 0, 0], [[[12 * factor, 0, 0, 0, 0, 0]]], SIGNALS["pulses"])
    assert lives == pytest.approx([pulled] * 2, rel=0.01)


def test_a_push_damages_the_plane_that_it_puts_in_tension():
    pushed = life("max-normal", Walker(0.5), [0, 0, 0], [[[-12, 10, -3, 0, 0, 0]]], SIGNALS["pulses"])
    pulled = life("von-mises", Walker(0.5), [0, 0, 0], [[[10, 0, 0, 0, 0, 0]]], SIGNALS["pulses"])
    assert pushed == pytest.approx(pulled, rel=0.01)


def test_the_mean_of_von_mises_is_continuous_and_no_milder_than_any_planes():
    rng = np.random.default_rng(1)
    tensors, static = rng.normal(size=(2, 2000, 6)) * (rng.random((2, 2000, 6)) < 0.5)
    tensors[:, 0] += 0.1
    static[:, :3] -= rng.uniform(0, 2, (2000, 1))
    covariance = tensors[:, :, None] * tensors[:, None]
    means = planeless_means(static, covariance)
    nudged = planeless_means(static + 1e-6 * rng.normal(size=static.shape), covariance)
    assert nudged == pytest.approx(means, abs=1e-3)

    normals = Rotation.random(300, random_state=1).as_matrix()[:, 0]
    swings, steady = (
        np.einsum("pi,nij,pj->np", normals, as_matrices(each), normals) for each in (tensors, static)
    )
    largest = np.abs(np.linalg.eigvalsh(as_matrices(tensors))).max(axis=1)
    # Smith, Watson and Topper's product, on each plane and of the largest amplitude with this mean.
    on_planes = (np.abs(swings) * np.maximum(np.abs(swings) + steady, 0)).max(axis=1)
    ours = largest * np.maximum(largest + means, 0)
    # Deep in compression, planes with a ten-thousandth of the unloaded damage are let go.
    assert (on_planes**3 <= ours**3 + 1e-4 * largest**6).all()


@pytest.mark.parametrize(("rule", "warned"), [(None, True), (Goodman(500), False)])
def test_a_static_load_without_a_rule_is_warned_of(rule, warned):
    model = model_of(ALONG_X, [[150, 0, 0, 0, 0, 0]], frequencies=[70])
    result = analyse(
        model, [LoadCase("dwell", load_of(SIGNALS["dwell"]), ("tip",))], Analysis(Strength(LINE, rule))
    )
    assert any("no mean-stress rule" in text for text in result.warnings) == warned
