"""A life moves smoothly with each number of its study, and never rises with the level."""

from dataclasses import replace

import numpy as np
import pytest
from support.jumps import JUMP, find_jump
from support.random_studies import CRITERIA, RANDOM, SOURCES, draw, lives, mpa, numbers, times
from support.study_writing import Amount, Arrow

# These choose another sample of a random signal, another mesh, or the number of whole pulses.
STEPPED = {"duration", "band", "psd", "burst", "modulation_band", "kurtosis", "mesh_size", "period"}


def shortest(problem):
    """The logarithm of each case's life by its leading method; the others are read at that one's hot spot."""
    method = problem["analysis"]["methods"][0]
    return np.log([life for key, life in lives(problem).items() if key[1:] == ("hot spot", method)])


@pytest.mark.parametrize("height", [0, 0.05])
def test_the_search_tells_a_jump_from_a_steep_bend(height):
    found = find_jump(lambda x: 6 * np.log(x) + 3 * abs(x - 0.93) + height * (x > 1.04), 0.9, 1.1)
    assert found == pytest.approx([1.04] if height else [], abs=1e-4)


@pytest.mark.seeds(23)
@pytest.mark.parametrize("source", SOURCES)
def test_the_life_is_continuous_in_a_number(source, seed):
    problem, rng = draw(seed, source), np.random.default_rng(seed)
    # A cycle does all of its damage just above an endurance limit, and none below.
    problem["sn"].pop("endurance_limit", None)
    paths = [path for path in numbers(problem) if not STEPPED & set(path)]
    for index in rng.choice(len(paths), 2, replace=False):
        path = paths[index]
        assert not find_jump(lambda factor, path=path: shortest(times(problem, path, factor)), 0.92, 1.08), (
            path
        )


@pytest.mark.seeds(24)
@pytest.mark.parametrize("source", ["typed", "imported"])
def test_a_spectral_life_is_continuous_in_the_band(source, seed):
    problem = draw(seed, source, "gaussian", ["von-mises", "max-normal"][seed % 2])
    problem["analysis"]["methods"] = ["dirlik"]
    # On the way it passes modes, and the grid of frequencies changes.
    assert not find_jump(lambda factor: shortest(times(problem, ("load", 0, "band", 1), factor)), 0.7, 1.3)


@pytest.mark.seeds(26)
@pytest.mark.parametrize("criterion", CRITERIA)
def test_the_life_is_continuous_as_two_modes_cross(criterion, seed):
    problem = draw(seed, "typed", RANDOM[seed % len(RANDOM)], criterion)
    problem["sn"].pop("endurance_limit", None)
    modes = problem["model"]["source"]

    def at_ratio(ratio):
        frequencies = np.r_[modes.frequencies[1] * ratio, modes.frequencies[1:]]
        return shortest(problem | {"model": {"source": replace(modes, frequencies=frequencies)}})

    below, at, above = (at_ratio(1 + step) for step in (-1e-7, 0, 1e-7))
    np.testing.assert_allclose([below, above], [at, at], atol=JUMP)


@pytest.mark.seeds(27)
@pytest.mark.parametrize("criterion", ["von-mises", "max-normal"])
def test_the_life_is_continuous_as_a_static_load_turns(criterion, seed):
    """On the way, the mean stress of each place passes from tension through shear to compression."""
    problem = draw(seed, "deck", ["gaussian", "sine"][seed % 2], criterion)
    problem["sn"] = {"slope": 6.0, "reference": [mpa(100), 1e5], "mean_stress": "goodman"}
    problem["sn"]["ultimate_strength"] = mpa(900)
    problem["probe"] = [{"name": "side", "at": Arrow(np.array([0.05, 0, 0]), "length")}]

    def at_angle(angle):
        gravity = Arrow(np.array([0, np.cos(angle), np.sin(angle)]))
        static = {"gravity": gravity, "acceleration": Amount(500.0, "acceleration")}
        found = lives(problem | {"static": static})
        return np.log([found["first", place, "rainflow"] for place in ("hot spot", "side")])

    assert not find_jump(at_angle, 0, np.pi, tolerance=0.05)


@pytest.mark.seeds(28)
@pytest.mark.parametrize("source", SOURCES)
def test_a_higher_level_never_lengthens_the_life(source, seed):
    """From far below the knee or the endurance limit to far above, in large steps and in a tiny one."""
    problem = draw(seed, source)
    found = [shortest(times(problem, ("load", 0, "scale"), factor)) for factor in (0.1, 0.4, 1, 1.001, 2, 5)]
    assert np.all(np.array(found[1:]) <= found[:-1])
    assert found[-1][0] < found[2][0]


@pytest.mark.seeds(30)
@pytest.mark.parametrize("source", SOURCES)
def test_a_higher_survival_never_lengthens_the_life(source, seed):
    problem = draw(seed, source)
    problem["sn"] |= {"scatter": 0.3}
    found = [shortest(problem | {"sn": problem["sn"] | {"survival": share}}) for share in (0.1, 0.5, 0.999)]
    assert np.all(np.array(found[1:]) <= found[:-1])
    assert found[-1][0] < found[0][0]
