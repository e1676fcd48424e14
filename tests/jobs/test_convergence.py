"""Whole runs on CAD parts with default settings, against published and independent values."""

import json
import math
from pathlib import Path

import pytest
from support.cad_files import boxes, cad_file
from support.parts import ALUMINIUM, SHAKEN, SN, drilled, fused, plane, slow_force, strap_study, study, turned

import modalife
from modalife.core.errors import InputError

ROOT = {"where": plane("x", 0)}


def hot_spot(result):
    return result.summary()["cases"][0]["hotspot"]


def test_a_hole_in_a_strip_has_howlands_stress_concentration():
    # Howland (1930): 3.14 on the gross section for d/W = 0.2. The strip is thin, as his is.
    cad = drilled("strip.step", (0, -25, 0, 200, 50, 1), (100, 0, 10))
    result = modalife.run(study(cad, slow_force("x", plane("x", 200), 50), None, "max-normal", clamp=ROOT))
    assert hot_spot(result)["rms_mpa"] == pytest.approx(3.14, rel=0.02)
    assert (hot_spot(result)["feature"], hot_spot(result)["stress_kind"]) == ("hole H1", "nodal")
    assert result.summary()["mesh"]["converged"] is True


def test_a_shoulder_fillet_has_tiptons_stress_concentration():
    # Tipton, Sorem and Rolovic (1996), for a shaft in tension. Some copies print + 0.0232; a fine
    # axisymmetric mesh in CalculiX gives 2.112 here, which is this sign's 2.107 and not the other's 2.068.
    big, small, radius = 30, 20, 2
    q = big / small
    root = math.sqrt((3.43 - 3.41 * q**2 - 0.0232 * q**4) / (1 - 8.85 * q**2 - 0.078 * q**4))
    published = 0.493 + 0.48 * q**-2.43 + (radius / small) ** -0.48 * root
    outline = [(0, 0), (0, 15), (50, 15), (50, 12, (52, 12)), (52, 10), (100, 10), (100, 0)]
    load = slow_force("x", plane("x", 100), 100 * math.pi)
    result = modalife.run(study(turned("shaft.step", outline), load, None, "max-normal", clamp=ROOT))
    assert hot_spot(result)["rms_mpa"] == pytest.approx(published, rel=0.02)
    assert hot_spot(result)["feature"].startswith("fillet R2 ")


def test_a_bolted_strap_has_the_structural_stress_of_a_separate_calculation():
    # 10.55 MPa is extrapolated from 0.4 t and t on a mesh of 0.12 mm, whose worst node has 45.5 MPa.
    result = modalife.run(strap_study(), "results")
    found, mesh = hot_spot(result), result.summary()["mesh"]
    assert found["rms_mpa"] == pytest.approx(10.55, rel=0.03)
    assert (found["stress_kind"], found["feature"], found["doubt"]) == (
        "structural",
        "washer's rim at hole H1",
        None,
    )
    assert found["position_m"][0] == pytest.approx(0.021, abs=3e-4)
    assert mesh["converged"] and mesh["life_change"] <= 0.1 and mesh["frequency_change"] <= 0.005
    assert mesh["passes"] == len(mesh["history"]) > 2 and mesh["elements"] < 15_000
    assert not result.warnings
    assert modalife.load("results").summary() == json.loads(Path("results/summary.json").read_text())


def pin(model=None, **tables):
    cad = turned("pin.step", [(0, 0), (0, 15), (10, 15), (10, 5), (100, 5), (100, 0)])
    return modalife.run(
        study(cad, SHAKEN, model, clamp=ROOT, mass={"mass": "50 g", "where": plane("x", 100)}, **tables)
    )


def test_the_life_of_a_sharp_corner_converges():
    results = [pin(), pin({"accuracy": 0.03}), pin({"accuracy": 0.1, "mesh_size": "2.5 mm"})]
    lives = [hot_spot(result)["life_s"]["dirlik"] for result in results]
    assert lives == pytest.approx([lives[1]] * 3, rel=0.15)
    kept = pin({"mesh_size": "3 mm"})
    stated = kept.model.surface.stress_errors[kept.cases[0].hotspot.node]
    assert abs(hot_spot(results[1])["rms_mpa"] / hot_spot(kept)["rms_mpa"] - 1) < stated
    assert any(f"may be off by {stated:.0%}" in text for text in kept.warnings)
    for result in results:
        assert result.model.meshing.converged and hot_spot(result)["stress_kind"] == "critical-distance"
        assert hot_spot(result)["position_m"][0] == pytest.approx(0.01, abs=1e-4)
        assert result.summary()["critical_distance"]["source"].startswith("estimated")
        assert [warning for warning in result.warnings if "critical distance" in warning] == list(
            result.warnings
        )


def test_a_given_critical_distance_acts_by_the_corners_power_law():
    short, long = (
        pin({"mesh_size": "3 mm"}, sn={**SN, "critical_distance": length}) for length in ("0.05 mm", "0.2 mm")
    )
    # Williams (1952): at a right angle the stress goes with the distance to the power -0.456.
    assert hot_spot(short)["rms_mpa"] / hot_spot(long)["rms_mpa"] == pytest.approx(4**0.456, rel=0.05)
    assert long.summary()["critical_distance"] == {"length_m": pytest.approx(2e-4), "source": "given"}
    assert not any("critical distance" in text for text in long.warnings)


def two_notches():
    """In tension, the wide hole has a Kt of 3.14, and the narrow groove one above 4."""
    with cad_file("two.step") as occ:
        groove = [occ.addCylinder(150, 24.75, -1, 0, 0, 4, 0.15), occ.addBox(149.85, 24.75, -1, 0.3, 2, 4)]
        cuts = [occ.addCylinder(60, 0, -1, 0, 0, 4, 5), *groove]
        occ.cut([(3, occ.addBox(0, -25, 0, 200, 50, 2))], [(3, tag) for tag in cuts])
    return study("two.step", slow_force("x", plane("x", 200), 100), None, "max-normal", clamp=ROOT)


def test_a_site_that_the_coarse_mesh_underrates_is_found(monkeypatch):
    from modalife.jobs import rating

    worst, rate = [], rating.rate_loads

    def noted(checked, loads, model):
        found = rate(checked, loads, model)
        worst.append(model.surface.points[found.severities[0].argmax(), 0])
        return found

    monkeypatch.setattr(rating, "rate_loads", noted)
    result = modalife.run(two_notches())
    assert worst[0] == pytest.approx(0.06, abs=0.006)
    assert hot_spot(result)["position_m"][0] == pytest.approx(0.15, abs=3e-4)
    # An edge notch of depth t and radius r has a Kt of about 0.855 + 2.21 √(t/r).
    assert hot_spot(result)["rms_mpa"] == pytest.approx(0.855 + 2.21 * math.sqrt(0.4 / 0.15), rel=0.1)


def test_small_radii_stay_coarse_where_they_are_not_stressed(cli):
    with cad_file("rounded.step") as occ:
        plate = occ.addBox(0, 0, 0, 60, 35, 4)
        lengthwise = [tag for _, tag in occ.getEntities(1) if occ.getMass(1, tag) == pytest.approx(60)]
        occ.fillet([plate], lengthwise, [0.5])
    from modalife.jobs.study_model import modes_for
    from modalife.study.study import parse_study

    model, _ = modes_for(parse_study(study("rounded.step", SHAKEN, clamp=ROOT)), [], count=1)
    assert model.meshing.converged and model.meshing.elements < 15_000
    zoned = model.surface.points[model.surface.kinds > 0, 0]
    assert 1e-3 < zoned.max() < 2e-3
    # Between the beam's frequency and that of a plate which cannot bend across.
    beam = 0.1615 * 4e-3 / 0.06**2 * math.sqrt(68.9e9 / 2700)
    assert beam < model.frequencies[0] < beam / math.sqrt(1 - 0.33**2)


def test_a_clamps_edge_is_read_around_a_rounding():
    with cad_file("soap.step") as occ:
        plate = occ.addBox(0, 0, 0, 60, 12, 4)
        occ.fillet([plate], [tag for _, tag in occ.getEntities(1)], [0.5])
    result = modalife.run(
        study("soap.step", slow_force("z", plane("x", 60), 1), {"accuracy": 0.2}, clamp=ROOT)
    )
    assert result.model.meshing.converged and hot_spot(result)["position_m"][0] < 5e-3
    assert hot_spot(result)["rms_mpa"] == pytest.approx(60 / (12 * 4**2 / 6), rel=0.15)


def test_past_the_budget_the_best_answer_comes_with_how_far_it_settled():
    result = modalife.run(strap_study({"accuracy": 0.005, "max_elements": 4000}))
    mesh = result.summary()["mesh"]
    assert mesh["converged"] is False and mesh["elements"] <= 4000
    (warning,) = [text for text in result.warnings if "did not converge within 4,000 elements" in text]
    assert f"{mesh['life_change']:.1%}" in warning and "max_elements" in warning


def test_a_pass_that_cannot_be_meshed_leaves_the_one_before(monkeypatch):
    from modalife.sources import cad_source

    original = cad_source.mesh_model

    def only_coarse(model, sizing):
        if len(sizing.grading):
            raise InputError("no luck")
        return original(model, sizing)

    monkeypatch.setenv("MODALIFE_CACHE", "cache")
    monkeypatch.setattr(cad_source, "mesh_model", only_coarse)
    result = modalife.run(strap_study())
    assert result.summary()["mesh"]["passes"] == 1 and result.summary()["mesh"]["converged"] is False
    assert any("no luck" in text and "no second pass" in text for text in result.warnings)


@pytest.mark.parametrize("size", [3, 2, 1.5])
def test_a_given_mesh_size_is_kept_and_doubted(size):
    result = modalife.run(strap_study({"mesh_size": f"{size} mm"}))
    mesh = result.summary()["mesh"]
    assert (mesh["passes"], mesh["converged"]) == (1, None)
    surface = result.model.surface
    rim = surface.regions["clamp edge"]
    stated = surface.stress_errors[rim[result.cases[0].rms_map[rim].argmax()]]
    assert hot_spot(result)["rms_mpa"] == pytest.approx(10.55, rel=stated) and stated <= 0.3
    assert any(
        "coarse" in text and "washer's rim at hole H1" in text and "accuracy" in text
        for text in result.warnings
    )


def test_a_life_on_a_singular_node_carries_its_doubt():
    cad = fused("sheet.step", (0, 0, 0, 30, 20, 2), (30, 0, 0, 30, 20, 2))
    result = modalife.run(study(cad, SHAKEN, {"mesh_size": "5 mm"}, clamp=ROOT))
    assert hot_spot(result)["doubt"].startswith("on a clamp edge")
    assert any(hot_spot(result)["doubt"] in text for text in result.warnings)


def test_the_edge_between_two_materials_is_judged_by_its_structural_stress():
    cad = boxes("two.step", (0, -5, -2, 30, 10, 4), (30, -5, -2, 60, 10, 4))
    steel = {"set": "body 1", "youngs_modulus": "210 GPa", "poisson": 0.3, "density": "7850 kg/m^3"}
    tables = {"material": [ALUMINIUM, steel], "clamp": ROOT}
    result = modalife.run({**study(cad, slow_force("z", plane("x", 90), 1), {"mesh_size": "2 mm"}), **tables})
    surface = result.model.surface
    seam = surface.regions["material edge"]
    assert {surface.feature(node) for node in seam} == {"edge between two materials"}
    assert result.cases[0].rms_map[seam].max() == pytest.approx(60 / (10 * 4**2 / 6), rel=0.15)


def test_a_specimen_is_refined_only_if_asked():
    tables = {
        "sn": SN,
        "analysis": {"methods": ["dirlik"]},
        "load": [{**SHAKEN, "band": ["10 Hz", "60 Hz"], "rms": "1 g"}],
    }
    coarse = {"specimen": "jiang-beam", "damping": 0.02, "mesh_size": "9 mm"}
    kept, refined, fine = (
        modalife.run({"model": {**coarse, **keys}, **tables})
        for keys in ({}, {"accuracy": 0.1}, {"mesh_size": "2 mm"})
    )
    assert len(kept.model.meshing.passes) == 1 and refined.model.meshing.converged
    assert hot_spot(refined)["rms_mpa"] == pytest.approx(hot_spot(fine)["rms_mpa"], rel=0.025)
    assert hot_spot(refined)["feature"] == "notch 1"


def test_each_load_is_refined_where_it_does_its_own_damage():
    cad = drilled("strip.step", (0, -25, 0, 400, 50, 1), (100, 0, 10), (300, 0, 10))
    loads = [{**slow_force("x", plane("x", x), 50), "name": f"at {x}"} for x in (0, 400)]
    result = modalife.run(
        {**study(cad, SHAKEN, None, "max-normal", clamp={"where": plane("x", 200)}), "load": loads}
    )
    assert [case.hotspot.rms for case in result.cases] == pytest.approx([3.14] * 2, rel=0.02)
    assert [case.hotspot.feature for case in result.cases] == ["hole H1", "hole H2"]
