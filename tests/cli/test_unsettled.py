"""A life on a singular node, or on a mesh that did not converge, never stands as a plain answer."""

import csv
import re
from dataclasses import replace
from html import unescape
from pathlib import Path

import meshio
import numpy as np
import pytest
from support.block_meshes import block_mesh
from support.made_results import bar_model

import modalife
from modalife.analysis import Analysis, Duty, LoadCase, analyse
from modalife.core.text import format_life
from modalife.fatigue import Basquin
from modalife.fatigue.strength import Strength
from modalife.loads.recipe import Recipe, Tone
from modalife.loads.synthesis import synthetic_load
from modalife.results.store import save
from modalife.statespace import Input
from modalife.statespace.meshing_record import Meshing, MeshPass
from modalife.views import write_outputs
from modalife.views.viewer.state import ViewerState

MARK, DOUBT = "(not settled)", "on a clamp edge, where stress grows without limit"
# Four elements along the beam and one through it leave no reading clear of the clamp.
STUDY = """
[model]
mesh = "beam.vtu"
length_unit = "m"
damping = 0.02
[material]
youngs_modulus = "70 GPa"
poisson = 0.3
density = "2700 kg/m^3"
[[clamp]]
where = { plane = "x", at = "0 m" }
[sn]
slope = 6
intercept = 1e18
[[probe]]
name = "middle"
at = ["100 mm", "0 mm", "4 mm"]
[[load]]
name = "shake"
base = "z"
band = ["20 Hz", "700 Hz"]
rms = "9 g"
duration = "4 s"
[[duty]]
name = "day"
steps = [{ load = "shake", time = "1 h" }]
"""


@pytest.fixture
def coarse():
    mesh = block_mesh("hex8", (0.2, 0.008, 0.004), (4, 2, 1))
    meshio.write("beam.vtu", meshio.Mesh(mesh.points, [("hexahedron", mesh.blocks[0].nodes)]))
    Path("beam.toml").write_text(STUDY)
    return "beam.toml"


def headline_of(folder):
    page = Path(folder, "report.html").read_text(encoding="utf-8")
    found = re.search(r'class="answer">\s*<div.*?<strong.*?>(.*?)</strong><span>(.*?)</span>', page, re.S)
    return found[1], unescape(found[2])


def assert_marked(text, answer):
    """Each life and interval of the hot spot is there, and each time with the mark."""
    for words in (*map(format_life, answer.lives.values()), str(answer.confidence)):
        followers = re.findall(rf"(?<![\d.]){re.escape(words)}(.{{0,14}})", text)
        assert followers and all(after == f" {MARK}" for after in followers), words


def test_a_run_marks_the_life_wherever_it_shows_it(cli, coarse):
    printed = cli("run", coarse, "--out", "out")
    result = modalife.load("out")
    (case,), (duty,) = result.cases, result.duties
    point, probe = case.hotspot, case.probes["middle"]
    assert (point.stress_kind, point.feature, probe.doubt) == ("structural", "edge of clamp 1", None)
    assert DOUBT in point.doubt and duty.doubt == point.doubt
    assert f"Duty 'day': the hot spot is {DOUBT}" in printed.err

    tables, _, last = printed.out.rpartition("Life: ")
    assert last.startswith("Not settled. This mesh gives") and DOUBT in last
    assert "Mesh: 8 elements, 1 pass, not refined" in tables and "edge of clamp 1" in tables
    value, remark = headline_of("out")
    assert value == "Not settled" and DOUBT in remark and str(duty.confidence) in remark
    body = Path("out/report.html").read_text(encoding="utf-8").partition("<h2")[2]
    for text in (tables, re.sub("<script.*?</script>", "", body, flags=re.S), case._repr_html_()):
        assert_marked(text, point)
        assert DOUBT in text
    assert_marked(point._repr_html_(), point)
    assert_marked(duty._repr_html_(), duty)
    assert MARK in result._repr_html_() and MARK not in probe._repr_html_()

    shown = cli("show", "out", "--png", "life.png")
    assert MARK in shown.out and DOUBT in shown.out and "Mesh: 8 elements" in shown.out
    state = ViewerState(result, case, "life", 1, point.node)
    assert MARK in state.title and MARK in state.reading_text() and DOUBT in state.reading()["doubt"]
    assert MARK not in state.at(probe.node).reading_text()
    kinds = meshio.read("out/results.vtu").point_data["stress_kind"]
    assert (kinds[point.node], kinds[probe.node]) == (1, 0)


def test_modes_gives_the_mesh_and_marks_a_singular_peak(cli, coarse):
    out = cli("modes", coarse, "--count", "1").out
    assert f"structural {MARK}" in out and DOUBT in out and "Mesh: 8 elements, 1 pass" in out


def test_a_design_marks_its_level(cli, coarse):
    out = cli("design", coarse, "--target-life", "2 h", "--band", "--out", "plan").out
    assert DOUBT in out.splitlines()[0] and re.search(rf"by dirlik .* {re.escape(MARK)}", out)
    assert next(line for line in out.splitlines() if line.startswith(" shake")).count(MARK) == 3
    value, remark = headline_of("plan")
    assert value == "Not settled" and " g RMS" in remark and DOUBT in remark


def test_a_sweep_marks_its_runs(cli, coarse):
    Path(coarse).write_text(STUDY + '[sweep.vary]\n"model.damping" = [0.02, 0.04]\n')
    printed = cli("sweep", coarse, "--workers", "1", "--out", "swept")
    assert "2 (2 not settled)" in printed.out and DOUBT in printed.out, printed.err
    assert headline_of("swept")[0] == "Not settled"
    rows = csv.DictReader(Path("swept/sweep.csv").read_text(encoding="utf-8-sig").splitlines())
    found = {(row["case"], row["place"], row["stress_kind"], DOUBT in row["unsettled"]) for row in rows}
    places = ("hot spot", "structural", True), ("middle", "nodal", False)
    assert found == {(case, *place) for case in ("shake", "day") for place in places}


def analysed(model, inputs=("base z",), probes=None):
    sine = synthetic_load(Recipe("sine", 1.0, tones=(Tone(120, 5.0),)), ("m/s^2",))
    cases = [LoadCase(name, sine, (name,)) for name in inputs]
    analysis = Analysis(Strength(Basquin(6, 100, 1e7)), probes=probes or {})
    return analyse(model, cases, analysis, [Duty("day", tuple((name, 60.0) for name in inputs))])


def with_corner(model, node):
    return replace(model, surface=replace(model.surface, regions={"sharp corner": np.array([node])}))


def test_a_duty_cycle_has_the_doubt_of_its_own_hot_spot():
    model = bar_model(modes=2, divisions=(4, 2, 1))
    # Each load stresses a place of its own most, and both stress node 10 nearly as much.
    stresses = np.zeros_like(model.stresses)
    stresses[0, [0, 10], 0] = stresses[1, [20, 10], 0] = 2e5, 1.9e5
    inputs = {name: Input("base", gains) for name, gains in zip("ab", np.eye(2), strict=True)}
    model = replace(model, frequencies=[120.0, 120.0], stresses=stresses, inputs=inputs)
    result = analysed(with_corner(model, 10), "ab")
    assert [case.hotspot.doubt for case in result.cases] == [None, None]
    assert "sharp corner" in result.duties[0].unsettled
    assert [text.partition(":")[0] for text in result.warnings if "sharp corner" in text] == ["Duty 'day'"]


def test_a_probe_has_the_doubt_of_any_node_that_it_reads():
    model = bar_model(divisions=(4, 2, 1))
    near, far = model.surface.points[model.surface.triangles[0, :2]]
    probes = {"between": tuple(0.7 * near + 0.3 * far), "clear": tuple(near)}
    result = analysed(with_corner(model, model.surface.triangles[0, 1]), probes=probes)
    assert list(result.duties[0].probe_doubts) == ["between"]
    keys = result.summary()["cases"][0]["probes"]
    assert "sharp corner" in keys["between"]["doubt"] and keys["clear"]["doubt"] is None


def test_an_early_results_file_gets_its_doubts_from_the_surface():
    result = analysed(bar_model(divisions=(4, 2, 1)))
    (case,), (duty,) = result.cases, result.duties
    early = replace(
        result,
        model=with_corner(result.model, case.hotspot.node),
        cases=(replace(case, hotspot=replace(case.hotspot, stress_kind=None)),),
        duties=(replace(duty, stress_kind=None),),
    )
    save(early, "early.h5")
    loaded = modalife.load("early.h5")
    assert "sharp corner" in loaded.cases[0].unsettled and "sharp corner" in loaded.duties[0].unsettled


@pytest.mark.parametrize("converged", [True, False])
def test_a_refinement_that_did_not_converge_is_marked_at_the_headline(converged):
    meshing = Meshing((MeshPass(900, 50.0), MeshPass(2500, 40.0, 0.2, 0.004)), 0.1, converged)
    save(analysed(replace(bar_model(divisions=(4, 2, 1)), meshing=meshing)), "results.h5")
    write_outputs(modalife.load("."), ".")
    value, remark = headline_of(".")
    assert (value == "Not settled") == ("but the mesh did not converge" in remark) == (not converged)
