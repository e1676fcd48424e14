"""A half model gives the whole part's answer, or says that it cannot."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from support.block_meshes import block_mesh, cantilever
from support.calculix import write_deck

import modalife
from modalife.core.errors import InputError, collect_warnings
from modalife.fem import BaseAcceleration, modal_model, solve_modes
from modalife.meshes.part import Clamp
from modalife.meshes.topology import find_skin

HALF = cantilever("hex20", (0.12, 0.006, 0.006), (6, 1, 1))
WHOLE = cantilever("hex20", (0.12, 0.012, 0.006), (6, 2, 1))
CUT = {"where": {"set": "Y0"}, "axes": "y"}
NOISE = {"band": ["20 Hz", "1000 Hz"], "rms": "20 g"}
PUSH = {"band": ["20 Hz", "1000 Hz"], "rms": "20 N", "force": "y"}


def run(load, part=HALF, boundary="", model=None, **tables):
    deck = write_deck(part, "part.inp")
    deck.write_text(deck.read_text().replace("*STEP", f"{boundary}*STEP"))
    return modalife.run(
        {
            "model": {"mesh": "part.inp", "units": "m-kg-s", "damping": 0.02, **(model or {})},
            "sn": {"slope": 6, "intercept": 1e18},
            "analysis": {"methods": ["dirlik"]},
            "load": {"name": "shake", **load},
            **tables,
        }
    )


def life(result):
    return result.cases[0].hotspot.lives["dirlik"]


def doubts(result):
    return [text for text in result.warnings if "symmetry" in text]


HALVES = {
    "study": {"clamp": CUT},
    "named in the deck": {"boundary": "*BOUNDARY\nY0, YSYMM\n"},
    "numbered in the deck": {"boundary": "*BOUNDARY\nY0, 2, 2\n"},
}


@pytest.mark.parametrize("half", HALVES.values(), ids=HALVES)
def test_a_half_shaken_in_its_plane_lasts_as_the_whole(half):
    result = run(NOISE | {"base": "z"}, **half)
    assert life(result) == pytest.approx(life(run(NOISE | {"base": "z"}, WHOLE)), rel=0.01)
    assert not doubts(result)
    surface = result.model.surface
    assert not surface.points[surface.regions["clamp edge"], 0].any()


@pytest.mark.parametrize("half", HALVES.values(), ids=HALVES)
@pytest.mark.parametrize("base", ["y", "-y", [0, 1, 1]])
def test_a_half_shaken_across_its_plane_is_refused_by_name(half, base):
    with pytest.raises(InputError, match=r"load 'shake'.* plane of symmetry y = 0 mm.*whole part"):
        run(NOISE | {"base": base}, **half)


@pytest.mark.parametrize(("keys", "base"), [({"axes": "xz"}, "z"), ({"stiffness": "1e12 N/mm"}, "y")])
def test_a_side_that_may_be_a_cut_is_doubted_until_it_is_declared(keys, base):
    (doubt,) = doubts(run(NOISE | {"base": base}, clamp=CUT | keys))
    assert "side y = 0 mm" in doubt and "whole part" in doubt
    assert not doubts(run(NOISE | {"base": base}, clamp=CUT | keys | {"symmetry": False}))
    assert not doubts(run(NOISE | {"base": "z" if base == "y" else "y"}, clamp=CUT | keys))


def test_a_cut_through_a_clamped_length_is_still_a_cut():
    grip = {"where": {"box": [["0 mm", "0 mm", "0 mm"], ["20 mm", "6 mm", "6 mm"]]}}
    with pytest.raises(InputError, match="symmetry"):
        run(NOISE | {"base": "y"}, clamp=[CUT, grip])


def test_a_plane_of_antisymmetry_takes_only_the_load_across_it():
    half = {"boundary": "*BOUNDARY\nY0, YASYMM\n"}
    across = run(NOISE | {"base": "y"}, **half)
    assert life(across) == pytest.approx(life(run(NOISE | {"base": "y"}, WHOLE)), rel=0.01)
    with pytest.raises(InputError, match=r"along z.* symmetry y = 0 mm"):
        run(NOISE | {"base": "z"}, **half)


@pytest.mark.parametrize(
    ("load", "more"),
    [
        (PUSH | {"where": {"set": "X1"}}, {}),
        (PUSH, {"model": {"sliding_base": {"axis": "y", "mass": "1 kg"}}}),
        (NOISE | {"base": "z"}, {"static": {"gravity": "-y"}}),
        (
            NOISE | {"base": "z"},
            {"static": {"force": {"force": "9 N", "direction": "y", "where": {"set": "X1"}}}},
        ),
    ],
)
def test_forces_and_gravity_across_the_plane_are_refused(load, more):
    with pytest.raises(InputError, match="symmetry y = 0 mm"):
        run(load, clamp=CUT, **more)


def test_a_force_on_the_far_side_is_a_pinch():
    assert "pinch" in doubts(run(PUSH | {"where": {"set": "Y1"}}, clamp=CUT))[0]


def test_a_real_sliding_support_can_be_declared():
    guide = {"where": {"set": "X1"}, "axes": "x"}
    with pytest.raises(InputError, match="symmetry = false"):
        run(NOISE | {"base": "x"}, clamp=guide)
    result = run(NOISE | {"base": "x"}, clamp=guide | {"symmetry": False})
    assert not doubts(result)
    # Each end bears half of the bar's inertia; a quarter of the way along, half of that is left.
    surface, expected = result.model.surface, 7850 * 0.12 / 4 * 20 * 9.80665 / 1e6
    there = np.isclose(surface.points[:, 0], 0.09)
    assert result.cases[0].rms_map[there] == pytest.approx(expected, rel=0.05)


def test_a_side_that_alone_holds_an_axis_is_a_real_support():
    rollers = [{"where": {"set": f"{axis.upper()}0"}, "axes": axis} for axis in "xyz"]
    assert not doubts(run(NOISE | {"base": "x"}, replace(HALF, clamps=()), clamp=rollers))


def test_a_foot_that_is_bolted_to_a_table_is_a_real_support():
    mesh = block_mesh("hex20", (0.06, 0.03, 0.005), (6, 3, 1))
    x, y, z = mesh.points.T
    seats = np.flatnonzero((abs(x - 0.015) < 0.0051) & (abs(y - 0.015) < 0.0051) & (abs(z - 0.0025) > 0.002))
    part = replace(HALF, mesh=mesh, clamps=(Clamp(seats), Clamp(mesh.node_sets["z0"], (2,))))
    assert not doubts(run(NOISE | {"base": "z"}, part))


def test_the_python_interface_and_imported_modes_say_so_too():
    part = replace(HALF, clamps=(*HALF.clamps, Clamp(HALF.mesh.node_sets["y0"], (1,))))
    modes, skin = solve_modes(part, 4), find_skin(part.mesh)
    with pytest.raises(InputError, match="symmetry y = 0 mm"):
        modal_model(part, modes, 0.02, {"y": BaseAcceleration((0, 1, 0))})
    np.savez(
        "half.npz",
        points=part.mesh.points[skin.nodes],
        triangles=np.searchsorted(skin.nodes, skin.triangles),
        frequencies=modes.frequencies,
        stresses=1e6 * modes.stresses,
        displacements=modes.shapes[:, skin.nodes],
        participation=modes.participation,
    )
    model = {"results": Path("half.npz"), "units": "m-kg-s", "damping": 0.02}
    for base, doubted in (("y", True), ("z", False)):
        study = {"model": model, "sn": {"slope": 6, "intercept": 1e18}, "load": NOISE | {"base": base}}
        with collect_warnings():
            assert bool(doubts(modalife.run(study | {"analysis": {"methods": "dirlik"}}))) == doubted
