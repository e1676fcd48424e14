"""Whole runs on a meshed cantilever, against beam theory."""

import meshio
import numpy as np
import pytest
from support.block_meshes import block_mesh

import modalife

LENGTH, WIDTH, HEIGHT, MODULUS, DENSITY = 0.2, 0.008, 0.004, 70e9, 2700
ROOTS = np.array([1.8751041, 4.6940911, 7.8547574, 10.9955407])
GAUGE = 0.04
SHAKE = {"name": "z", "base": "z", "band": ["20 Hz", "700 Hz"], "rms": "3 g", "duration": "20 s"}


@pytest.fixture(scope="module")
def beam(tmp_path_factory):
    mesh = block_mesh("tet10", (LENGTH, WIDTH, HEIGHT), (30, 2, 2))
    path = tmp_path_factory.mktemp("beam") / "beam.vtu"
    meshio.write(path, meshio.Mesh(mesh.points, [("tetra10", mesh.blocks[0].nodes)]))
    return {
        "model": {"mesh": str(path), "length_unit": "m", "damping": 0.02},
        "material": {"youngs_modulus": f"{MODULUS} Pa", "poisson": 0.0, "density": f"{DENSITY} kg/m^3"},
        "clamp": {"where": {"plane": "x", "at": "0 m"}},
        "sn": {"slope": 6, "intercept": 1e18},
        "probe": [
            {"name": "gauge", "at": [f"{GAUGE} m", "3 mm", "4 mm"]},
            {"name": "tip", "at": [f"{LENGTH} m", "4 mm", "2 mm"]},
        ],
        "load": [SHAKE],
    }


def beam_response(frequencies):
    """Gauge stress in MPa, tip displacement and tip acceleration per unit base acceleration."""
    ratio = (np.cosh(ROOTS) + np.cos(ROOTS)) / (np.sinh(ROOTS) + np.sin(ROOTS))
    natural = ROOTS**2 * np.sqrt(MODULUS * HEIGHT**2 / 12 / DENSITY) / LENGTH**2
    driven = 2 * np.pi * frequencies[:, None]
    modal = -2 * ratio / ROOTS / (natural**2 - driven**2 + 0.04j * natural * driven)
    x = ROOTS * GAUGE / LENGTH
    curvature = (ROOTS / LENGTH) ** 2 * (np.cosh(x) + np.cos(x) - ratio * (np.sinh(x) + np.sin(x)))
    tip = modal @ [2, -2, 2, -2]
    return modal @ curvature * MODULUS * HEIGHT / 2e6, tip, 1 - driven[:, 0] ** 2 * tip


@pytest.fixture(scope="module")
def counted(beam):
    return modalife.run(beam)


def test_probes_match_beam_theory(counted):
    frequencies = np.linspace(20, 700, 20_000)
    expected = [3 * 9.80665 * np.sqrt(np.mean(np.abs(frf) ** 2)) for frf in beam_response(frequencies)]
    gauge, tip = counted.cases[0].probes.values()
    assert [gauge.rms, tip.displacement_rms[2], tip.acceleration_rms[2]] == pytest.approx(expected, rel=0.02)


def test_the_hot_spot_is_the_worst_counted_node_and_is_flagged(counted):
    case = counted.cases[0]
    assert case.counted.all()
    assert case.hotspot.position[0] == 0
    for method, lives in case.life_maps.items():
        assert case.hotspot.lives[method] == pytest.approx(lives[case.hotspot.node], rel=0.003)
    assert case.hotspot.node == case.life_maps["rainflow"].argmin()
    assert any("clamp edge" in message for message in counted.warnings)


def test_screening_counts_the_worst_nodes_and_marks_them(beam, counted):
    whole, screened = counted.cases[0], modalife.run({**beam, "analysis": {"screening": 0.05}}).cases[0]
    lives, estimates = whole.life_maps["rainflow"], screened.life_maps["rainflow"]
    needed = 0.05 * lives <= lives.min()
    assert screened.counted[needed].all()
    assert screened.counted.sum() < 1.3 * needed.sum()
    assert estimates[screened.counted] == pytest.approx(lives[screened.counted], rel=1e-4)
    assert lives[~screened.counted].min() > 10 * lives.min()
    assert np.median(estimates / lives) == pytest.approx(1, abs=0.5)


def test_results_do_not_depend_on_the_threads(beam, counted, monkeypatch):
    monkeypatch.setenv("MODALIFE_THREADS", "1")
    assert modalife.run(beam).cases[0].life_maps["rainflow"] == pytest.approx(
        counted.cases[0].life_maps["rainflow"], rel=1e-5
    )


@pytest.mark.parametrize("criterion", ["signed-von-mises", "max-normal", "max-shear"])
def test_criteria_agree_where_the_stress_is_uniaxial(beam, counted, criterion):
    case = modalife.run({**beam, "analysis": {"criterion": criterion, "screening": 0.2}}).cases[0]
    assert case.probes["gauge"].lives["rainflow"] == pytest.approx(
        counted.cases[0].probes["gauge"].lives["rainflow"], rel=0.02
    )
    assert case.life_maps["rainflow"].min() == pytest.approx(case.hotspot.lives["rainflow"], rel=0.01)


def test_gravity_shortens_life_by_goodmans_factor(beam, counted):
    sn = beam["sn"] | {"mean_stress": "goodman", "ultimate_strength": "300 MPa"}
    static = {"gravity": "-z", "acceleration": "600 m/s^2"}
    gauge = modalife.run({**beam, "sn": sn, "static": static}).cases[0].probes["gauge"]
    mean = 3 * DENSITY * 600 * (LENGTH - GAUGE) ** 2 / HEIGHT / 1e6
    for method, life in counted.cases[0].probes["gauge"].lives.items():
        assert gauge.lives[method] / life == pytest.approx((1 - mean / 300) ** 6, rel=0.02)


def test_a_duty_cycle_sums_damage_node_by_node(beam):
    loads = [SHAKE, {**SHAKE, "name": "y", "base": "y", "rms": "5 g"}]
    steps = [{"load": "z", "time": "1 s"}, {"load": "y", "time": "3 s"}]
    result = modalife.run(
        {**beam, "load": loads, "duty": {"steps": steps}, "analysis": {"methods": "dirlik"}}
    )
    z, y = (case.life_maps["dirlik"] for case in result.cases)
    assert result.duties[0].life_maps["dirlik"] == pytest.approx(4 / (1 / z + 3 / y), rel=1e-3)
    assert result.duties[0].node == (1 / z + 3 / y).argmax()


def test_a_probe_far_from_the_part_is_refused(beam):
    with pytest.raises(modalife.InputError, match=r"probe 'far'.*check the position and its unit"):
        modalife.run({**beam, "probe": {"name": "far", "at": ["40 m", "0 m", "0 m"]}})


def test_a_sine_held_at_a_mode_gets_the_modes_of_one_in_hertz(beam):
    sine = {"base": "z", "amplitude": "1 g", "duration": "1 s"}
    held = modalife.run({**beam, "load": {**sine, "frequency": "mode 5"}}).model.frequencies
    in_hertz = modalife.run({**beam, "load": {**sine, "frequency": f"{held[4]} Hz"}}).model.frequencies
    assert len(held) == len(in_hertz) > 6


def test_a_duty_cycle_has_each_of_its_methods_at_the_probes(beam):
    duty = {"steps": [{"load": "z", "time": "1 h"}]}
    result = modalife.run({**beam, "analysis": {"methods": "braccesi"}, "duty": duty})
    gauge = result.cases[0].probes["gauge"]
    assert list(result.duties[0].lives) == ["dirlik"]
    assert result.duties[0].probe_lives["gauge"]["dirlik"] == pytest.approx(gauge.lives["dirlik"])
