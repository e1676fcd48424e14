"""A force is singular only where it ends inside a face, or acts on a node."""

import numpy as np
import pytest
from support.block_meshes import cantilever

from modalife.fem import Force, modal_model, solve_modes

PART = cantilever("hex20", (0.12, 0.012, 0.006), (6, 2, 1))
X = PART.mesh.points[:, 0]
TOP = PART.mesh.node_sets["z1"]


def singular(nodes, judged):
    """Where along the bar the points lie that rest on the load."""
    force = {"f": Force(nodes, (0, 0, 1))}
    surface = modal_model(PART, solve_modes(PART, 1), 0.02, force, judged=judged).surface
    return surface.points[
        [surface.singularity(node) == "load point" for node in range(len(surface.points))], 0
    ]


@pytest.mark.parametrize("judged", [False, True])
@pytest.mark.parametrize("face", ["z1", "x1"])
def test_a_force_on_a_whole_face_has_no_load_point(face, judged):
    assert not len(singular(PART.mesh.node_sets[face], judged))


@pytest.mark.parametrize("judged", [False, True])
def test_a_force_on_one_node_has(judged):
    assert np.isclose(singular(TOP[np.isclose(X[TOP], 0.08)][:1], judged), 0.08).any()


def test_a_patch_is_singular_along_its_inner_edge_only():
    assert np.unique(singular(TOP[X[TOP] > 0.079], judged=False).round(6)).tolist() == [0.08]
