"""python -m benchmarks.planes: what whole maps cost under each criterion, in seconds of one core."""

import time

import numpy as np

from modalife.analysis import Analysis, LoadCase, analyse
from modalife.cli.terminal import print_table
from modalife.fatigue import Basquin, Goodman
from modalife.fatigue.strength import Strength
from modalife.loads import PSD
from modalife.loads.recipe import Recipe
from modalife.loads.synthesis import synthetic_load
from modalife.statespace import Criterion, Input, ModalModel

NODES, MODES = 20_000, 9
CURVE = Basquin.from_intercept(5.54, 3.548e17)
LOAD = synthetic_load(Recipe("gaussian", duration=60, spectrum=PSD.flat(100, 1500, rms=91)), ("N",))


def seconds(criterion, method, static, nodes=NODES):
    """Every mode has a stress of its own direction at every node, which is the hardest for the search."""
    rng, frequencies = np.random.default_rng(0), np.geomspace(200, 1900, MODES)
    stresses = 10 * frequencies[:, None, None] ** 1.5 * rng.normal(size=(MODES, nodes, 6))
    force = Input("force", rng.uniform(0.05, 0.2, MODES))
    steady = 20 * rng.normal(size=(nodes, 6)) if static else None
    model = ModalModel(frequencies, 0.005, stresses, {"force": force}, static_stress=steady)
    analysis = Analysis(
        Strength(CURVE, Goodman(900) if static else None), (method,), Criterion(criterion, 0.6)
    )
    start = time.process_time()
    analyse(model, [LoadCase("noise", LOAD, ("force",))], analysis)
    return time.process_time() - start


if __name__ == "__main__":
    seconds("von-mises", "rainflow", False, nodes=10)
    columns = [(method, static) for method in ("dirlik", "rainflow") for static in (False, True)]
    print_table(
        f"{NODES:,} nodes, {MODES} modes, 60 s up to 1500 Hz",
        ["Criterion", *(method + ", static mean" * static for method, static in columns)],
        [
            [criterion, *(f"{seconds(criterion, *column):.1f}" for column in columns)]
            for criterion in ("von-mises", "max-normal", "max-shear", "carpinteri-spagnoli")
        ],
    )
