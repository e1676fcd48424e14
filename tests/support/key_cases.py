"""For each key of a study: a small whole study, and a value of that key that changes its answer."""

from copy import deepcopy
from dataclasses import replace

import numpy as np
from support.block_meshes import STEEL, block_mesh, cantilever
from support.cad_files import cad_file
from support.calculix import write_deck
from support.recordings import write_csv

from modalife.fem import solve_modes
from modalife.meshes.part import Clamp
from modalife.meshes.topology import find_skin


def changed(study, key, value):
    """A copy with a dotted key set, or removed by None. In a list of tables, that of the last."""
    study = table = deepcopy(study)
    *parents, last = key.split(".")
    for name in parents:
        table = table.setdefault(name, {})
        table = table[-1] if isinstance(table, list) else table
    table[last] = deepcopy(value)
    if value is None:
        del table[last]
    return study


def mm(*values):
    return [f"{value} mm" for value in values]


def write_files():
    """All that the studies name, in the working folder."""
    bar = cantilever("hex20", (0.12, 0.012, 0.006), (4, 1, 1))
    write_deck(replace(bar, materials=(STEEL, STEEL), element_materials=np.array([0, 0, 1, 1])), "bar.inp")
    write_deck(cantilever("hex20", (0.13, 0.012, 0.006), (4, 1, 1)), "long.inp")
    write_deck(replace(bar, mesh=block_mesh("tet4", (0.12, 0.012, 0.006), (4, 1, 1)), clamps=()), "tets.inp")
    block = block_mesh("hex20", (0.06, 0.006, 0.012), (10, 1, 2))
    (cells,) = block.blocks
    x, _, z = block.points[cells.nodes].mean(axis=1).T
    stepped = replace(block, blocks=(replace(cells, nodes=cells.nodes[(x < 0.018) | (z < 0.006)]),))
    write_deck(replace(bar, mesh=stepped, clamps=(Clamp(block.node_sets["x0"]),)), "step.inp")
    modes, skin = solve_modes(bar, 3), find_skin(bar.mesh)
    for name, factor in (("modes.npz", 1e6), ("other.npz", 2e6)):
        np.savez(
            name,
            points=bar.mesh.points[skin.nodes],
            triangles=np.searchsorted(skin.nodes, skin.triangles),
            frequencies=modes.frequencies,
            stresses=factor * modes.stresses,
            displacements=modes.shapes[:, skin.nodes],
            participation=modes.participation,
        )
    for name, seed in (("record", 0), ("other", 1)):
        random = np.random.default_rng(seed)
        noise = [np.convolve(random.normal(size=2000), np.hanning(5), "same") for _ in range(2)]
        np.save(f"{name}.npy", np.transpose(noise))
        write_csv(f"{name}.csv", "frequency [Hz],a,b", [20, 90, 200], *random.uniform(0.01, 0.1, (2, 3)))
    for name, length in (("strap.brep", 40), ("long.brep", 44)):
        with cad_file(name) as occ:
            drills = [(3, occ.addCylinder(x, 8, -1, 0, 0, 8, radius)) for x, radius in ((8, 2), (24, 2.5))]
            occ.cut([(3, occ.addBox(0, 0, 0, length, 16, 6))], drills)
            occ.addBox(length, 0, 0, 8, 16, 6)


SN = {"slope": 6, "intercept": 1e18}
BAND = {"band": ["20 Hz", "200 Hz"], "rms": "5 g"}
NOISE = {"base": "z", **BAND, "duration": "2 s"}
PSD = [["20 Hz", "0.1 g^2/Hz"], ["200 Hz", "0.02 g^2/Hz"]]
RECORD = {"file": "record.npy", "column": 1, "unit": "g", "rate": "1 kHz"}
PSD_FILE = {"file": "record.csv", "column": "a", "unit": "g^2/Hz"}
SINE = {"base": "z", "frequency": "90 Hz", "amplitude": "2 g", "duration": "2 s"}
SWEEP = {"base": "z", "signal": "sweep", "duration": "2 s"}
TONE = {"frequency": "45 Hz", "amplitude": "9 g"}
MODES = [
    {"frequency": "100 Hz", "input": [0.5, 0.2], "stress": [3e5, 0, 0, 1e5, 0, 0], "displacement": [0, 0, 1]},
    {
        "frequency": "150 Hz",
        "input": [0.4, -0.6],
        "stress": [1e5, 4e5, 0, 0, 0, 0],
        "displacement": [0, 1, 0],
    },
]
SIGNALS = {
    "gaussian": NOISE,
    "hermite": NOISE | {"signal": "hermite", "kurtosis": 5},
    "phase-selection": NOISE | {"signal": "phase-selection", "kurtosis": 5},
    "beta": NOISE | {"signal": "beta", "kurtosis": 5, "burst": "0.2 s"},
    "modulated": NOISE | {"signal": "modulated", "kurtosis": 5, "modulation_band": ["2 Hz", "4 Hz"]},
    "recording": {"base": "z", "recording": RECORD},
    "sine": SINE,
    "sweep": SWEEP | {"band": ["50 Hz", "200 Hz"], "amplitude": "2 g"},
    **{
        shape: {"base": "z", "signal": shape, "amplitude": "50 g", "width": "20 ms", "period": "0.2 s"}
        | {"duration": "0.4 s"}
        for shape in ("half-sine", "haversine", "triangle", "sawtooth")
    },
}
TOGETHER = {"inputs": [{"base": "x", **BAND}, {"base": "z", **BAND}], "coherence": 0.5, "duration": "2 s"}


def table(load=NOISE, **tables):
    model = {"damping": 0.05, "stress_unit": "MPa", "modes": MODES}
    return {"model": model, "sn": SN, "load": load, **tables}


def on(model, load=None, **tables):
    load = load or {"base": [0, 1, 2], "band": ["100 Hz", "500 Hz"], "rms": "20 g", "duration": "0.5 s"}
    return {"model": {"damping": 0.05, **model}, "sn": SN, "load": load, **tables}


METAL = {"youngs_modulus": "200 GPa", "poisson": 0.3, "density": "8000 kg/m^3"}
ROOT, TIP = {"plane": "x", "at": "0 mm"}, {"plane": "x", "at": "120 mm"}
PUSH = {"force": "z", "where": TIP, "band": ["100 Hz", "500 Hz"], "rms": "20 N", "duration": "0.5 s"}
SPECTRAL = {"analysis": {"methods": ["dirlik"]}}

TABLE = table()
DECK = on({"mesh": "bar.inp", "units": "m-kg-s"})
MESH = on({"mesh": "bar.inp", "length_unit": "m"}, material=METAL, clamp={"where": ROOT})
RESULTS = on({"results": "modes.npz", "units": "m-kg-s"})
SPECIMEN = on({"specimen": "notched-beam", "mesh_size": "12 mm", "mode_count": 1}, NOISE, **SPECTRAL)
CAD = on(
    {"cad": "strap.brep", "length_unit": "mm", "mesh_size": "8 mm", "elements_per_circle": 6},
    {"base": [0, 1, 2], "band": ["100 Hz", "5 kHz"], "rms": "20 g"},
    material=METAL,
    bolt={"where": {"hole": "H1"}},
    **SPECTRAL,
)

FREE = on({"mesh": "bar.inp", "length_unit": "m"}, PUSH, material=METAL)
TETS = changed(MESH, "model.mesh", "tets.inp")
PUSHED = DECK | {"load": PUSH}
SLIDING = changed(changed(PUSHED, "load.where", None), "model.sliding_base", {"axis": "z", "mass": "0.1 kg"})
RAYLEIGH = changed(
    changed(TABLE, "model.damping", None), "model.rayleigh", {"alpha": "40 1/s", "beta": "1e-5 s"}
)
WEIGHTED = DECK | {"mass": {"mass": "5 g", "where": TIP}}
PROPPED = DECK | {"clamp": {"where": TIP, "axes": "z", "stiffness": "50 N/mm"}}
HALF = DECK | {"clamp": {"where": {"set": "Y0"}, "axes": "y"}}
GOODMAN = SN | {"mean_stress": "goodman", "ultimate_strength": "600 MPa"}
PULL = {"force": "100 N", "direction": "z", "where": TIP}
STEADY = DECK | {"sn": GOODMAN, "static": {"gravity": "-z", "acceleration": "100 g", "force": PULL}}
PROBED = DECK | {"probe": {"name": "gauge", "at": mm(30, 6, 6)}}
STEPS = [{"load": "rough", "time": "1 h"}, {"load": "mild", "time": "2 h"}]
DUTY = table([NOISE | {"name": "rough"}, NOISE | {"name": "mild", "rms": "3 g"}], duty={"steps": STEPS})
SERVICE = DUTY | {"duty": [{"name": "a", "steps": STEPS}, {"name": "b", "steps": STEPS[:1]}]}
SERVICE |= {"fds": {"test_duration": "1 h", "band": ["50 Hz", "100 Hz"]}}
del SERVICE["model"]
RETUNED = table(NOISE | {"mode": 1, "damping": 0.03})
GATED = table(NOISE | {"gate": {"on": "0.5 s", "off": "0.5 s"}})
TONES = table(SINE | {"tones": [TONE]})
BASTENAIRE = {"bastenaire": {"a": 1e8, "b": "300 MPa", "c": 2}, "endurance_limit": "5 MPa"}


def curve(**keys):
    return table(sn=keys)


def methods(*names, **keys):
    return table(SIGNALS["beta"], analysis={"methods": list(names), **keys})


def _of_input(prefix, wrap):
    """The keys of one input, in the study that `wrap` makes of a study with that input as its load."""

    def of(**keys):
        return wrap(table({"base": "z", "duration": "2 s", **keys}))

    recorded, filed = of(recording=RECORD, signal="gaussian"), of(psd_file=PSD_FILE)
    cases = {
        "base": (wrap(DECK), "y"),
        "force": (wrap(PUSHED), "y"),
        "input": (wrap(changed(TABLE, "load.input", 1)), 2),
        "band": (of(**BAND), ["20 Hz", "120 Hz"]),
        "rms": (of(psd=PSD), "9 g"),
        "psd": (of(psd=PSD), [["20 Hz", "0.1 g^2/Hz"], ["200 Hz", "0.1 g^2/Hz"]]),
        "psd_file.file": (filed, "other.csv"),
        "psd_file.column": (filed, "b"),
        "psd_file.unit": (filed, "(m/s^2)^2/Hz"),
        "recording.file": (recorded, "other.npy"),
        "recording.column": (recorded, 2),
        "recording.unit": (recorded, "m/s^2"),
        "recording.rate": (recorded, "900 Hz"),
        "recording.start": (recorded, "0.5 s"),
        "recording.end": (recorded, "1.5 s"),
        "recording.resolution": (recorded, "20 Hz"),
    }
    return {f"{prefix}.{key}": case for key, case in cases.items()} | _of_where(
        f"{prefix}.where", wrap(PUSHED)
    )


def _as_second_input(study):
    shared = {key: value for key, value in study["load"].items() if key in ("duration", "signal")}
    own = {key: value for key, value in study["load"].items() if key not in shared}
    first = {"base": "z", "input": 1, **BAND}
    return study | {"load": shared | {"inputs": [first, own]}}


def _of_where(prefix, study):
    """Each on the bar, which has no holes and faces by name: `REFUSED` has those."""

    def at(**where):
        return changed(study, prefix, where)

    box = at(box=[mm(85, -1, -1), mm(121, 13, 7)])
    cylinder = at(cylinder="z", centre=mm(120, 6, 6), radius="17 mm", length="40 mm")
    cases = {
        "body": (at(body="SOLID1"), "X1"),
        "set": (at(set="X1"), "SOLID1"),
        "plane": (at(plane="y", at="6 mm", box=[mm(85, -1, -1), mm(121, 13, 7)]), "z"),
        "at": (at(**TIP), "90 mm"),
        "box": (box, [mm(115, -1, -1), mm(121, 13, 7)]),
        "cylinder": (changed(cylinder, f"{prefix}.length", "70 mm"), "x"),
        "centre": (cylinder, mm(90, 6, 6)),
        "radius": (cylinder, "35 mm"),
        "length": (cylinder, "2 mm"),
        "point": (at(point=mm(120, 0, 0)), mm(90, 0, 0)),
        "tolerance": (at(**TIP), "31 mm"),
    }
    return {f"{prefix}.{key}": case for key, case in cases.items()}


_SOFT_TIP = CAD | {"clamp": {"where": {"hole": "H2"}, "stiffness": "1e4 N/mm"}}
_BOLTED_BY = {
    key: changed(CAD, "bolt.where", where)
    for key, where in {
        "diameter": {"diameter": "4 mm"},
        "box": {"box": [mm(0, 0, 0), mm(16, 16, 6)]},
        "plane": {"plane": "x", "at": "8 mm"},
    }.items()
}

# The key changes the numbers of the study.
ACTS = {
    "model.specimen": (SPECIMEN, "nasrallah-beam"),
    "model.cad": (CAD, "long.brep"),
    "model.mesh": (DECK, "long.inp"),
    "model.results": (RESULTS, "other.npz"),
    "model.modes.frequency": (TABLE, "160 Hz"),
    "model.modes.input": (TABLE, [0.8, 0.1]),
    "model.modes.stress": (TABLE, [0, 0, 0, 0, 0, 5e5]),
    "model.modes.damping": (TABLE, 0.03),
    "model.modes.displacement": (TABLE, [2, 0, 0]),
    "model.dimensions": (SPECIMEN, {"thickness": "1.2 mm"}),
    "model.mesh_size": (SPECIMEN, "9 mm"),
    "model.accuracy": (SPECIMEN, 0.9),
    "model.max_elements": (changed(SPECIMEN, "model.accuracy", 0.9), 1000),
    "model.bodies": (CAD, "body 1"),
    "model.elements_per_circle": (CAD, 8),
    "model.length_unit": (changed(MESH, "model.mode_count", 2), "ft"),
    "model.units": (RESULTS, "mm-t-s"),
    "model.quadratic": (TETS, True),
    "model.sliding_base.axis": (SLIDING, [0, 1, 1]),
    "model.sliding_base.mass": (SLIDING, "1 kg"),
    "model.mode_count": (DECK, 1),
    "model.stress_unit": (TABLE, "ksi"),
    "model.damping": (DECK, 0.03),
    "model.rayleigh.alpha": (RAYLEIGH, "50 1/s"),
    "model.rayleigh.beta": (RAYLEIGH, "1e-4 s"),
    "material.youngs_modulus": (MESH, "100 GPa"),
    "material.poisson": (MESH, 0.2),
    "material.density": (MESH, "7000 kg/m^3"),
    "material.set": (DECK | {"material": METAL}, "SOLID1"),
    "clamp.axes": (PROPPED, "yz"),
    "clamp.stiffness": (PROPPED, "20 N/mm"),
    **_of_where("clamp.where", PROPPED),
    "clamp.where.hole": (_SOFT_TIP, ["H1", "H2"]),
    "clamp.where.diameter": (changed(_SOFT_TIP, "clamp.where.hole", ["H1", "H2"]), "5 mm"),
    "clamp.where.face": (changed(_SOFT_TIP, "clamp.where", {"face": "F1"}), "F2"),
    "bolt.washer": (CAD, "12 mm"),
    "bolt.stiffness": (CAD, "1e5 N/mm"),
    "bolt.where.hole": (CAD, "H2"),
    "bolt.where.diameter": (_BOLTED_BY["diameter"], "5 mm"),
    "bolt.where.box": (_BOLTED_BY["box"], [mm(16, 0, 0), mm(32, 16, 6)]),
    "bolt.where.at": (_BOLTED_BY["plane"], "24 mm"),
    "bolt.where.plane": (_BOLTED_BY["plane"], "y"),
    "bolt.where.tolerance": (_BOLTED_BY["plane"], "17 mm"),
    "mass.mass": (WEIGHTED, "9 g"),
    "mass.centre": (WEIGHTED, mm(130, 6, 3)),
    "mass.offset": (WEIGHTED, mm(0, 10, 0)),
    "mass.inertia": (WEIGHTED, ["5 kg*mm^2"] * 3),
    **_of_where("mass.where", WEIGHTED),
    "static.gravity": (STEADY, "z"),
    "static.acceleration": (STEADY, "300 g"),
    "static.force.force": (STEADY, "50 N"),
    "static.force.direction": (STEADY, "y"),
    **_of_where("static.force.where", STEADY),
    **_of_input("load", lambda study: study),
    **_of_input("load.inputs", _as_second_input),
    "load.inputs.phase": (table(TOGETHER), "90 deg"),
    "load.coherence": (table(TOGETHER), 0.9),
    "load.signal": (table(SIGNALS["half-sine"]), "triangle"),
    "load.duration": (TABLE, "3 s"),
    "load.sample_rate": (TABLE, "5 kHz"),
    "load.seed": (TABLE, 1),
    "load.scale": (TABLE, 1.5),
    "load.kurtosis": (table(SIGNALS["hermite"]), 4),
    "load.skewness": (table(SIGNALS["hermite"]), 0.3),
    "load.burst": (table(SIGNALS["beta"]), "0.25 s"),
    "load.modulation_band": (table(SIGNALS["modulated"]), ["1 Hz", "5 Hz"]),
    "load.gate.on": (GATED, "1.5 s"),
    "load.gate.off": (GATED, "1.5 s"),
    "load.tones.frequency": (TONES, "mode 2"),
    "load.tones.amplitude": (TONES, "5 g"),
    "load.tones.phase": (TONES, "45 deg"),
    "load.amplitude": (table(SINE), "3 g"),
    "load.frequency": (table(SINE), "mode 1"),
    "load.profile": (
        table(SWEEP | {"profile": [["50 Hz", "1 g"], ["200 Hz", "2 g"]]}),
        [["50 Hz", "2 g"], ["200 Hz", "1 g"]],
    ),
    "load.sweep": (table(SIGNALS["sweep"]), "linear"),
    "load.sweep_rate": (table(SIGNALS["sweep"]), "2 oct/s"),
    "load.width": (table(SIGNALS["half-sine"]), "15 ms"),
    "load.period": (table(SIGNALS["half-sine"]), "0.1 s"),
    "load.mode": (RETUNED, 2),
    "load.natural_frequency": (RETUNED, "95 Hz"),
    "load.damping": (RETUNED, 0.04),
    "probe.at": (PROBED, mm(60, 6, 6)),
    "duty.steps.load": (DUTY, "rough"),
    "duty.steps.time": (DUTY, "9 h"),
    "duty.repeat": (DUTY, False),
    "sn.slope": (TABLE, 5),
    "sn.intercept": (TABLE, 1e17),
    "sn.coefficient": (curve(coefficient="900 MPa", exponent=-0.15), "800 MPa"),
    "sn.exponent": (curve(coefficient="900 MPa", exponent=-0.15), -0.2),
    "sn.reference": (curve(slope=6, reference=["90 MPa", 2e6]), ["90 MPa", 1e6]),
    "sn.points": (curve(points=[["200 MPa", 1e5], ["90 MPa", 1e7]]), [["200 MPa", 1e5], ["80 MPa", 1e7]]),
    "sn.bastenaire.a": (curve(**BASTENAIRE), 1e9),
    "sn.bastenaire.b": (curve(**BASTENAIRE), "200 MPa"),
    "sn.bastenaire.c": (curve(**BASTENAIRE), 3),
    "sn.stress": (TABLE, "range"),
    "sn.life": (TABLE, "reversals"),
    "sn.knee": (TABLE, 1e7),
    "sn.slope_after_knee": (curve(**SN, knee=1e7), "haibach"),
    "sn.endurance_limit": (TABLE, "60 MPa"),
    "sn.notch_factor": (TABLE, 1.2),
    "sn.surface_factor": (TABLE, 0.9),
    "sn.survival": (curve(**SN, survival=0.9, scatter=0.2), 0.99),
    "sn.scatter": (curve(**SN, survival=0.9, scatter=0.2), 0.3),
    "sn.mean_stress": (STEADY, "gerber"),
    "sn.ultimate_strength": (STEADY, "900 MPa"),
    "sn.yield_strength": (
        STEADY | {"sn": SN | {"mean_stress": "soderberg", "yield_strength": "500 MPa"}},
        "700 MPa",
    ),
    "sn.walker_exponent": (STEADY | {"sn": SN | {"mean_stress": "walker", "walker_exponent": 0.5}}, 0.7),
    "sn.critical_distance": (on({"mesh": "step.inp", "units": "m-kg-s"}), "2 mm"),
    "analysis.methods": (TABLE, ["narrowband"]),
    "analysis.criterion": (TABLE, "max-normal"),
    "analysis.strength_ratio": (methods("dirlik", criterion="carpinteri-spagnoli", strength_ratio=0.6), 0.8),
    "analysis.screening": (DECK, 0.5),
    "analysis.residue": (TABLE, "discard"),
    "analysis.levels": (methods("manson-halford"), 4),
    "analysis.braccesi_kurtosis": (methods("braccesi"), "input"),
    "analysis.braccesi_duration": (methods("braccesi"), "1 s"),
    "fds.slope": (SERVICE, 4),
    "fds.q": (SERVICE, 20),
    "fds.band": (SERVICE, ["60 Hz", "120 Hz"]),
    "fds.points_per_octave": (SERVICE, 6),
    "fds.test_duration": (SERVICE, "2 h"),
    "fds.duty": (SERVICE, "b"),
}
# The study is refused without the key, and runs with it.
PERMITS = {"model.free": (FREE, True), "clamp.symmetry": (HALF, False)}
# The key's text stands in the summary.
NAMES = {"title": TABLE, "load.name": TABLE, "probe.name": PROBED, "duty.name": DUTY}
_BY_NAME = {"hole": "H1", "face": "F1", "diameter": "4 mm"}
_PLACED = {
    "mass": WEIGHTED,
    "static.force": STEADY,
    "load": PUSHED,
    "load.inputs": _as_second_input(PUSHED),
}
# The study runs without the key, and is refused with it.
REFUSED = {
    **{
        f"{owner}.where.{key}": (study, value)
        for owner, study in _PLACED.items()
        for key, value in _BY_NAME.items()
    },
    "bolt.where.face": (CAD, "F1"),
    "bolt.where.body": (CAD, "body 2"),
    "bolt.where.set": (CAD, "HOLES"),
    "bolt.where.cylinder": (CAD, "z"),
    "bolt.where.centre": (CAD, mm(8, 8, 0)),
    "bolt.where.radius": (CAD, "2 mm"),
    "bolt.where.length": (CAD, "2 mm"),
    "bolt.where.point": (CAD, mm(8, 8, 0)),
}
# In these studies the key can do nothing, and a warning names it.
IDLE = [
    ("model.damping", changed(TABLE, "model.modes", [mode | {"damping": 0.02} for mode in MODES]), 0.03),
    ("model.free", DECK, True),
    ("model.quadratic", DECK, True),
    ("material", DECK, [METAL | {"set": ["SOLID0", "SOLID1"]}, METAL]),
    ("clamp", MESH, [{"where": ROOT}, {"where": ROOT, "stiffness": "5 N/mm"}]),
    ("mass", DECK, {"mass": "5 g", "where": ROOT}),
    ("mass.where.tolerance", changed(WEIGHTED, "mass.where", {"set": "X1"}), "20 mm"),
    ("static.force", STEADY, PULL | {"where": ROOT}),
    ("load.input", DECK, 2),
    ("load.seed", table(SINE), 1),
    ("load.inputs.phase", table(TOGETHER | {"coherence": [[1, 0], [0, 1]]}), "90 deg"),
    ("sn.scatter", TABLE, 0.2),
    ("analysis.strength_ratio", TABLE, 0.6),
    ("analysis.residue", table(**SPECTRAL), "repeat"),
    ("analysis.screening", DECK | SPECTRAL, 0.5),
    ("fds.duty", changed(SERVICE, "fds.test_duration", None), "b"),
]
