"""Critical planes, against a rating of every plane of a fine grid."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation
from support.point_models import NOISE, SIGNALS, as_matrices, case_of, load_of, model_of, turned

from modalife.analysis import Analysis, LoadCase, analyse, plane_search, raters
from modalife.analysis.plane_search import PlaneSearch
from modalife.analysis.raters import Counting
from modalife.analysis.response import Response
from modalife.fatigue import Basquin, Goodman, StressSpectra, Walker, count_damage, spectral_damage_rate
from modalife.fatigue.strength import Strength
from modalife.statespace import Criterion, System, simulate

LINE = Basquin(6, 100, 1e6)
STRENGTHS = {
    "line": Strength(LINE),
    "goodman": Strength(LINE, Goodman(900)),
    "walker with a limit": Strength(LINE.with_endurance_limit(40), Walker(0.5)),
}
ON_PLANES = [Criterion("max-normal"), Criterion("max-shear"), Criterion("carpinteri-spagnoli", 3**-0.5)]
NAMES = [criterion.name for criterion in ON_PLANES]


def random_point(seed, size, points=1):
    rng = np.random.default_rng(seed)
    tensors = size * np.array([10, 6, 4.5])[:, None, None] * rng.normal(size=(3, points, 6))
    return model_of(tensors, 50 * rng.normal(size=(points, 6)))


def worst_by_trial(name, model, damage):
    """Of `damage(stress per unit of each tensor component, means)`, over ever closer random planes."""
    static, rng = as_matrices(model.static_stress[0]), np.random.default_rng(0)
    turns = Rotation.random(1500, random_state=0)
    for spread in (0.08, 0.03, 0.01, 0):
        normal, other = np.moveaxis(turns.as_matrix()[:, :, :2], 2, 0)
        on_normal, on_other = (np.einsum("pi,ij,pj->p", axis, static, axis) for axis in (normal, other))
        if name == "max-normal":
            along, means = normal, on_normal
        else:
            along, means = (
                2 * other,
                np.minimum(2 * np.maximum(on_normal, on_other).clip(0), np.linalg.eigvalsh(static)[2]),
            )
        found = damage(np.einsum("pi,kij,pj->pk", normal, as_matrices(np.eye(6)), along), means)
        turns = (
            Rotation.from_rotvec(spread * rng.normal(size=(200, 3)))
            * turns[np.argsort(-found)[:5].repeat(40)]
        )
    return found.max()


@pytest.mark.parametrize("strength", STRENGTHS)
@pytest.mark.parametrize("name", NAMES[:2])
def test_a_spectral_life_is_that_of_the_worst_plane(name, strength):
    strength, model, lines = STRENGTHS[strength], random_point(1, 2), np.linspace(10, 200, 1500)
    frf = System(model, "tip").frf(lines)[..., 0]

    def damage(weights, means):
        spectra = StressSpectra(lines, np.abs(weights @ frf.T) ** 2 / 190, np.eye(len(weights)))
        return spectral_damage_rate("dirlik", spectra, strength.curve, strength.mean_stress, means)

    spot = case_of(model, NOISE, strength, methods=("dirlik",), criterion=Criterion(name)).hotspot
    assert spot.lives["dirlik"] * worst_by_trial(name, model, damage) == pytest.approx(1, abs=0.01)


@pytest.mark.parametrize(
    ("name", "signal", "strength"),
    [
        ("max-normal", "sweep", "line"),
        ("max-normal", "sweep", "walker with a limit"),
        ("max-normal", "pulses", "goodman"),
        ("max-shear", "sweep", "line"),
        ("max-shear", "pulses", "line"),
    ],
)
def test_a_counted_life_is_that_of_the_worst_plane(name, signal, strength):
    strength, model = STRENGTHS[strength], random_point(2, 0.3 if signal == "sweep" else 1)
    force = load_of(SIGNALS[signal]).signal()
    history = simulate(System(model, "tip"), force.to_array(), force.rate)

    def damage(weights, means):
        return count_damage(weights, [history], strength.curve, strength.mean_stress, means) / force.duration

    spot = case_of(model, SIGNALS[signal], strength, criterion=Criterion(name)).hotspot
    assert spot.lives["rainflow"] * worst_by_trial(name, model, damage) == pytest.approx(1, abs=0.02)


@pytest.mark.parametrize("criterion", ON_PLANES, ids=NAMES)
def test_a_slow_mode_of_larger_variance_does_not_hide_a_fast_one(criterion):
    # The slow mode shears one pair of planes and the fast mode another, on which the slow one does nothing.
    slow, fast = [0, 0, 0, 50, 0, 0], [0, 0, 15, 0, 0, 0]
    if criterion.name != "max-normal":
        slow, fast = [0, 0, 0, 30, 0, 0], [0, 0, 0, 0, 9, 0]
    both, alone, other = (
        case_of(model_of(tensors, frequencies=[20, 180]), NOISE, Strength(LINE), criterion=criterion)
        for tensors in ([[slow], [fast]], [[[0] * 6], [fast]], [[slow], [[0] * 6]])
    )
    assert other.hotspot.rms > alone.hotspot.rms
    for method, seconds in alone.hotspot.lives.items():
        assert both.hotspot.lives[method] < 1.005 * seconds < 0.3 * other.hotspot.lives[method]


@pytest.mark.parametrize("criterion", ON_PLANES, ids=NAMES)
def test_a_life_does_not_depend_on_the_axes_and_its_plane_turns_with_them(criterion):
    tensors, static = 12 * np.random.default_rng(3).normal(size=(3, 1, 6)), [[80, -30, 0, 40, 0, 10]]
    turn = Rotation.random(random_state=3).as_matrix()
    first, second = (
        case_of(
            model_of(turned(tensors, axes), turned(static, axes)),
            NOISE,
            STRENGTHS["goodman"],
            criterion=criterion,
        ).hotspot
        for axes in (np.eye(3), turn)
    )
    assert second.lives == pytest.approx(first.lives, rel=0.003)
    if criterion.name != "max-shear":  # which has two planes
        assert abs(second.plane_normal @ turn @ first.plane_normal) == pytest.approx(1, abs=1e-3)


@pytest.mark.parametrize("ratio", [0.5, 3**-0.5, 0.8, 1])
def test_carpinteri_spagnoli_of_proportional_stress_by_mohrs_circle(ratio):
    axes, turn = Rotation.random(random_state=4).as_matrix(), 3 * np.pi / 8 * (1 - ratio**2)
    model = model_of(turned([[[10, 3, -6, 0, 0, 0]]], axes), frequencies=[70])
    criterion = Criterion("carpinteri-spagnoli", ratio)
    spot = case_of(model, SIGNALS["dwell"], Strength(LINE), criterion=criterion).hotspot
    amplitude = np.hypot(2 + 8 * np.cos(2 * turn), 8 * np.sin(2 * turn) / ratio) / 0.08
    assert spot.lives["rainflow"] == pytest.approx(LINE.cycles_to_failure(amplitude) / 70, rel=0.01)


@pytest.mark.parametrize("criterion", ON_PLANES, ids=NAMES)
def test_a_map_has_at_each_point_the_life_of_that_point_alone(criterion):
    model, strength = random_point(5, 2, points=40), STRENGTHS["goodman"]
    case = case_of(model, NOISE, strength, criterion=criterion)
    hot, mildest = case.hotspot.node, case.life_maps["rainflow"].argmax()
    assert case.life_maps["rainflow"][hot] == pytest.approx(case.hotspot.lives["rainflow"], rel=0.003)
    tensors = model.stresses[:, [mildest]] / (2 * np.pi * model.frequencies[:, None, None]) ** 2
    alone = case_of(model_of(tensors, model.static_stress[[mildest]]), NOISE, strength, criterion=criterion)
    # Far from the worst, a map tries no choices that nearly tie, of which Carpinteri-Spagnoli has several.
    share = 0.05 if criterion.turn is None else 0.1
    for method, lives in case.life_maps.items():
        assert lives[mildest] == pytest.approx(alone.hotspot.lives[method], rel=share)


@pytest.fixture(scope="module")
def like_points():
    """Points under pulses whose first look gives nearly the same damage, and the true life of the worst."""
    tensors = np.array([10, 6, 4.5])[:, None, None] * np.random.default_rng(6).normal(size=(3, 80, 6))
    response = Response(System(model_of(tensors), "tip"), load_of(SIGNALS["pulses"]), ON_PLANES[0], True)
    search, points = PlaneSearch(Counting(response, Strength(LINE)), response.nodes, 1.0), np.arange(80)
    first, true = search.first_look(points)[1] ** 6, search.worst(points, everywhere=True)[0]
    # The one that the first look wrongs most comes last.
    factors = first.mean() / first * np.where(points == (true / first).argmax(), 0.9, 1)
    return model_of(tensors * factors[:, None] ** (1 / 6)), 1 / (factors * true).max()


def test_the_search_goes_on_while_a_point_could_pass_the_worst(like_points, monkeypatch):
    monkeypatch.setattr(raters, "_LEADING", 30)
    model, shortest = like_points
    spot = case_of(model, SIGNALS["pulses"], Strength(LINE), criterion=ON_PLANES[0]).hotspot
    assert spot.lives["rainflow"] == pytest.approx(shortest, rel=0.02)


def test_a_search_that_is_cut_short_warns(like_points, monkeypatch):
    monkeypatch.setattr(raters, "_LEADING", 30)
    monkeypatch.setattr(plane_search, "_MOST_BATCHES", 0)
    model, shortest = like_points
    cases = [LoadCase("load", load_of(SIGNALS["pulses"]), ("tip",))]
    result = analyse(model, cases, Analysis(Strength(LINE), criterion=ON_PLANES[0]))
    assert result.cases[0].hotspot.lives["rainflow"] > 1.05 * shortest
    assert any("search for critical planes stopped" in text for text in result.warnings)


def test_each_level_of_a_load_has_its_own_plane():
    # Under the limit, only the slow mode's larger cycles do damage.
    model = model_of([[[50, 0, 0, 0, 0, 0]], [[0, 0, 14, 0, 0, 0]]], frequencies=[20, 180])
    cases = [LoadCase(f"{scale}", load_of({**NOISE, "scale": scale}), ("tip",)) for scale in (0.2, 2)]
    analysis = Analysis(Strength(LINE.with_endurance_limit(100)), ("dirlik",), Criterion("max-normal"))
    normals = [case.hotspot.plane_normal for case in analyse(model, cases, analysis).cases]
    assert np.abs(normals).argmax(axis=1).tolist() == [0, 2]


@pytest.mark.parametrize("criterion", ON_PLANES, ids=NAMES)
@pytest.mark.parametrize("signal", ["noise", "dwell"])
def test_no_stress_has_no_damage(criterion, signal):
    model = model_of(np.zeros((3, 2, 6)), np.ones((2, 6)))
    case = case_of(model, SIGNALS[signal], STRENGTHS["goodman"], criterion=criterion, screening=0.5)
    assert set(case.hotspot.lives.values()) == {np.inf}


@pytest.mark.parametrize("method", ["envelope", "braccesi", "manson-halford", "jiao-moan"])
def test_every_kind_of_method_takes_its_worst_plane(method):
    slow, fast = [50, 0, 0, 0, 0, 0], [0, 0, 15, 0, 0, 0]
    both, alone = (
        case_of(
            model_of(tensors, frequencies=[20, 180]),
            SIGNALS["bursts"],
            Strength(LINE),
            methods=(method,),
            criterion=Criterion(name),
        )
        for tensors, name in (([[slow], [fast]], "max-normal"), ([[[0] * 6], [fast]], "von-mises"))
    )
    # The envelope's reduction to few states depends a little on the other mode.
    tolerance = 0.03 if method == "envelope" else 0.01
    assert both.hotspot.lives[method] == pytest.approx(alone.hotspot.lives[method], rel=tolerance)
