"""The life belongs to the part and its load, however the study describes them."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial.transform import Rotation
from support.random_studies import SOURCES, draw, lives

# A map is counted in single precision.
SAME = 1e-4
# A critical plane is searched for from the global axes, and counted damage is not smooth in the plane.
SAME_PLANE = 5e-3


@pytest.mark.seeds(0)
@pytest.mark.parametrize("source", SOURCES)
def test_units(source, seed):
    problem = draw(seed, source)
    assert lives(problem, units=np.random.default_rng(seed)) == pytest.approx(lives(problem), rel=SAME)


@pytest.mark.seeds(2, 3)
@pytest.mark.parametrize("source", ["typed", "deck", "imported"])
def test_the_order_sign_and_scale_of_modes_and_the_order_of_nodes(source, seed):
    problem = draw(seed, source)
    assert lives(problem, order=np.random.default_rng(seed)) == pytest.approx(lives(problem), rel=SAME)


@pytest.mark.seeds(5, 6, 8)
@pytest.mark.parametrize("source", ["typed", "deck", "imported"])
def test_a_rotation_of_the_part_with_its_loads(source, seed):
    problem, turn = draw(seed, source), Rotation.random(random_state=seed).as_matrix()
    share = SAME if "von-mises" in problem["analysis"]["criterion"] else SAME_PLANE
    assert lives(problem, turn=turn) == pytest.approx(lives(problem), rel=share)


@pytest.mark.seeds(10, 11, 12)
@pytest.mark.parametrize("source", ["typed", "imported"])
def test_a_mode_that_nothing_excites(source, seed):
    problem, rng = draw(seed, source), np.random.default_rng(seed)
    modes = problem["model"]["source"]
    # Above the first, which a dwell names; in the band or far beyond it; and more stressed than any.
    extra = {
        "frequencies": modes.frequencies[0] * rng.choice([1.001, 1.5, 30]),
        "damping": rng.choice([0.002, 0.05]),
        "stresses": 10 * np.abs(modes.stresses).max() * rng.normal(size=modes.stresses.shape[1:]),
        "gains": np.zeros(3),
    }
    if modes.displacements is not None:
        extra["displacements"] = np.zeros_like(modes.displacements[0])
    more = replace(modes, **{name: np.r_[getattr(modes, name), [row]] for name, row in extra.items()})
    assert lives(problem | {"model": {"source": more}}) == pytest.approx(lives(problem), rel=SAME)


@pytest.mark.seeds(13)
@pytest.mark.parametrize("source", SOURCES)
def test_screening(source, seed):
    problem = draw(seed, source)
    screened = problem | {"analysis": problem["analysis"] | {"screening": 0.05}}
    assert lives(screened) == pytest.approx(lives(problem), rel=SAME)
