"""python -m benchmarks.scaling: each stage at ten times its size, and the memory of ten hours."""

import sys
import tempfile
import time
from pathlib import Path

import numpy as np

from benchmarks.harness import race, run_process
from benchmarks.modes import clamped_y
from modalife.analysis.maps import damage_map, spectral_maps
from modalife.analysis.raters import Counting
from modalife.analysis.response import Response
from modalife.cli.terminal import print_table
from modalife.core.errors import collect_warnings
from modalife.core.text import format_number
from modalife.examples import example_path
from modalife.fatigue import Basquin
from modalife.fatigue.strength import Strength
from modalife.fem import solve_modes
from modalife.sources.build_load import build_load
from modalife.statespace import Criterion, Input, ModalModel, System
from modalife.study.load_sections import LoadSection
from modalife.study.study import parse_section

BASE = {"nodes": 2000, "modes": 9, "duration": 60}
BAND = {"band": ["100 Hz", "1500 Hz"], "rms": "91 N", "sample_rate": "12 kHz"}
STRENGTH = Strength(Basquin.from_intercept(5.54, 3.548e17))


def stages(nodes, modes, duration):
    rng = np.random.default_rng(0)
    stresses, force = 1e5 * rng.normal(size=(modes, nodes, 6)), Input("force", rng.uniform(0.05, 0.2, modes))
    system = System(ModalModel(np.geomspace(200, 1900, modes), 0.005, stresses, {"force": force}), "force")
    section = parse_section(LoadSection, {**BAND, "duration": f"{duration} s"})
    response = Response(system, build_load(section), Criterion(), simulated=True)
    one_output = np.ones((1, system.channel_count))
    return {
        "signal": lambda: sum(block.size for block in build_load(section).signal().blocks()),
        "integrator": lambda: sum(block.size for block in response.blocks(one_output, "")),
        "Dirlik map": lambda: spectral_maps(response, STRENGTH, ["dirlik"], [1.0]),
        "rainflow map": lambda: damage_map(Counting(response, STRENGTH), [1.0], np.arange(nodes)),
    }


def growth():
    base = race(stages(**BASE), rounds=3)
    grown = [race(stages(**BASE | {key: 10 * size}), rounds=1) for key, size in BASE.items()]
    rows = [
        [
            stage,
            format_number(timing.seconds),
            *(f"{other[stage].seconds / timing.seconds:.1f}" for other in grown),
        ]
        for stage, timing in base.items()
    ]
    with tempfile.TemporaryDirectory() as folder:
        small, large = (clamped_y(elements, Path(folder)) for elements in (5000, 50_000))
    solves = {
        "base": lambda: solve_modes(small, 10),
        "nodes": lambda: solve_modes(large, 10),
        "modes": lambda: solve_modes(small, 100),
    }
    solve_modes(small, 10)
    first, *others = (timing.seconds for timing in race(solves, rounds=1, warm=False).values())
    rows.append(
        ["modes of 5,000 tet10", format_number(first), *(f"{other / first:.1f}" for other in others), "-"]
    )
    print_table(f"Time at ten times {BASE}, as a factor", ["Stage", "Base [s]", *BASE], rows)


def memory():
    model = example_path("scatter").read_text().partition("[[load]]")[0]
    random = "".join(f"{key} = {value!r}\n" for key, value in BAND.items())
    loads = {
        "Gaussian, one minute": f"{random}duration = '60 s'",
        "Gaussian": f"{random}duration = '10 h'",
        "bursts": f"{random}duration = '10 h'\nsignal = 'beta'\nkurtosis = 7\nburst = '0.5 s'",
        "recording": "recording = { file = 'force.wav', unit = 'N' }",
    }
    rows = []
    with tempfile.TemporaryDirectory() as name:
        folder, command = Path(name), [sys.executable, "-m", "modalife"]
        for kind, load in loads.items():
            if kind == "recording":
                run_process([*command, "synth", "study.toml", "--out", "force.wav"], folder)
            (folder / "study.toml").write_text(f"{model}[[load]]\n{load}\n")
            start = time.perf_counter()
            peak = run_process([*command, "run", "study.toml"], folder)[1]
            rows.append([kind, format_number(time.perf_counter() - start), f"{peak:.2f}"])
    print_table("modalife run, ten hours at 12 kHz on one mode", ["Load", "Seconds", "Peak [GB]"], rows)


if __name__ == "__main__":
    with collect_warnings():
        growth()
    memory()
