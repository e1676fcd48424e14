"""Whole studies drawn from a seed: every source of modes, signal, criterion and kind of S-N curve."""

import copy
from dataclasses import replace

import numpy as np
from support.block_meshes import cantilever
from support.study_writing import Amount, Arrow, ModeSet, Record, Writer

import modalife

SOURCES = ("typed", "deck", "imported", "specimen")
CRITERIA = ("von-mises", "max-normal", "signed-von-mises", "max-shear", "carpinteri-spagnoli")
RANDOM = ("gaussian", "table", "two inputs", "hermite", "beta", "modulated", "phase-selection", "recording")
SIGNALS = (*RANDOM, "sine on random", "sine", "dwell", "sweep", "half-sine")
ESTIMATORS = ("dirlik", "narrowband", "tovo-benasciutti")


def hz(value):
    return Amount(value, "frequency")


def mpa(value):
    return Amount(1e6 * value, "stress")


def seconds(value):
    return Amount(value, "time")


def draw(seed, source, signal=None, criterion=None):
    """A problem for `Writer`. Neighbouring seeds take the signals and the criteria in turn."""
    rng = np.random.default_rng([seed, SOURCES.index(source)])
    turn = 4 * seed + SOURCES.index(source)
    signal, criterion = signal or SIGNALS[turn % len(SIGNALS)], criterion or CRITERIA[turn % len(CRITERIA)]
    problem = {"typed": _typed, "deck": _deck, "imported": _imported, "specimen": _specimen}[source](rng)
    problem["sn"] = _curve(rng)
    if source in ("deck", "specimen") and rng.random() < 0.6:
        problem["static"] = {
            "gravity": _arrow(rng),
            "acceleration": Amount(rng.uniform(20, 200), "acceleration"),
        }
        problem["sn"] |= _mean_rule(rng)
    problem["load"] = [{"name": "first", **_load(rng, source, signal)}]
    if rng.random() < 0.3:
        problem["load"].append({"name": "second", **_load(rng, source, "gaussian")})
        steps = [{"load": name, "time": seconds(rng.uniform(10, 99))} for name in ("first", "second")]
        problem["duty"] = [{"steps": steps}]
    problem["analysis"] = _analysis(rng, source, signal, criterion)
    # Near the knee of the curve, where its shape matters.
    trial = {key: value for key, value in problem.items() if key != "duty"}
    for load, case in zip(problem["load"], run(trial).cases, strict=True):
        load["scale"] = float(f"{rng.uniform(25, 50) / case.hotspot.rms:.3g}")
    return problem


def run(problem, **ways):
    return modalife.run(Writer(**ways).write(problem))


def lives(problem, **ways):
    """Every life of a run, by case, place and method."""
    return lives_in(run(problem, **ways).summary())


def lives_in(summary):
    return {
        (case["name"], place, method): life or np.inf
        for case in (*summary["cases"], *summary["duties"])
        for place, point in {"hot spot": case["hotspot"], **case["probes"]}.items()
        for method, life in point["life_s"].items()
    }


def numbers(value, path=()):
    """The path of each number that may take any value near its own."""
    if isinstance(value, dict | list):
        for key, item in value.items() if isinstance(value, dict) else enumerate(value):
            yield from numbers(item, (*path, key))
    elif isinstance(value, ModeSet):
        for name in ("frequencies", "damping", "gains", "stresses"):
            yield from ((*path, name, mode) for mode in range(len(value.frequencies)))
    elif isinstance(value, Arrow):
        yield (*path, "value", 0)
    elif isinstance(value, float | Amount):
        yield path


def times(value, path, factor):
    """A copy with the number at `path` multiplied."""
    if not path:
        return replace(value, value=value.value * factor) if isinstance(value, Amount) else value * factor
    step, rest = path[0], path[1:]
    if isinstance(value, ModeSet | Arrow):
        return replace(value, **{step: times(getattr(value, step), rest, factor)})
    changed = copy.copy(value)
    changed[step] = times(value[step], rest, factor)
    return changed


def _arrow(rng):
    return Arrow(rng.normal(size=3))


def _modes(rng, points):
    count = rng.integers(2, 5)
    frequencies = np.sort(rng.uniform(40, 220, count))
    stresses = 1e6 * rng.normal(size=(count, points, 6)) * frequencies[:, None, None] ** 2
    if rng.random() < 0.5:  # a free surface
        stresses[..., [2, 4, 5]] = 0
    return ModeSet(frequencies, rng.uniform(0.02, 0.06, count), stresses, rng.normal(size=(count, 3)))


def _typed(rng):
    return {"model": {"source": _modes(rng, 1)}}


def _imported(rng):
    points = np.array([[0.02 * x, 0.02 * y, 0] for x in range(6) for y in range(2)])
    modes = _modes(rng, len(points))
    shapes = rng.normal(size=(len(modes.frequencies), len(points), 3))
    probe = {"name": "gauge", "at": Arrow(points[rng.integers(len(points))], "length")}
    return {"model": {"source": replace(modes, points=points, displacements=shapes)}, "probe": [probe]}


def _deck(rng):
    """A skewed bar with a weight beside its tip, so that nothing is symmetric. It breaks at a waist."""
    size = rng.uniform([0.14, 0.018, 0.011], [0.18, 0.022, 0.013])
    part = cantilever(str(rng.choice(["hex20r", "hex8i", "tet10"])), size, (6, 1, 1))
    x, y, z = part.mesh.points.T
    waist = np.interp(x / size[0], [0, 1 / 6, 1 / 2, 5 / 6, 1], [1, 1, 0.4, 1, 1])
    points = np.c_[x, waist * (y + rng.uniform(0.1, 0.3) * z), waist * z * (1 + rng.uniform(5, 15) * y)]
    weight = {
        "mass": Amount(rng.uniform(0.05, 0.15), "mass"),
        "where": {"set": "X1"},
        "offset": Arrow(rng.uniform(-0.01, 0.01, 3), "length"),
    }
    source = replace(part, mesh=replace(part.mesh, points=points))
    return {"model": {"source": source, "damping": rng.uniform(0.02, 0.06)}, "mass": [weight]}


def _specimen(rng):
    model = {
        "specimen": "jiang-beam",
        "mesh_size": Amount(0.03, "length"),
        "damping": rng.uniform(0.02, 0.06),
    }
    return {"model": model | {"dimensions": {"tip_mass": Amount(rng.uniform(0.002, 0.006), "mass")}}}


def _curve(rng):
    line = {"slope": rng.uniform(4, 8), "reference": [mpa(rng.uniform(80, 120)), 1e5]}
    forms = [
        line,
        line | {"knee": 1e6, "slope_after_knee": "haibach"},
        line | {"endurance_limit": mpa(rng.uniform(15, 25))},
        {"points": [[mpa(200), 1e4], [mpa(rng.uniform(70, 90)), 1e6], [mpa(45), 1e8]]},
    ]
    scatter = {"survival": rng.uniform(0.55, 0.7), "scatter": rng.uniform(0.1, 0.3)}
    return forms[rng.integers(len(forms))] | (scatter if rng.random() < 0.3 else {})


def _mean_rule(rng):
    rules = [
        {"mean_stress": "goodman", "ultimate_strength": mpa(900)},
        {"mean_stress": "gerber", "ultimate_strength": mpa(900)},
        {"mean_stress": "walker", "walker_exponent": rng.uniform(0.4, 0.6)},
    ]
    return rules[rng.integers(len(rules))]


def _place(rng, source, column):
    """The keys that say where an input acts, and the kind of its level."""
    is_force = source != "specimen" and rng.random() < 0.4
    if source == "typed":
        keys = {"input": column}
    else:
        keys = {"force": _arrow(rng), "where": {"set": "X1"}} if is_force else {"base": _arrow(rng)}
    return keys, "force" if is_force else "acceleration"


def _load(rng, source, signal):
    place, kind = _place(rng, source, 1)
    low, high = rng.uniform(15, 30), rng.uniform(240, 300)
    band, level = [hz(low), hz(high)], Amount(rng.uniform(5, 20), kind)
    length = {"duration": seconds(2.0)}
    random = {"seed": int(rng.integers(1000)), **length}
    flat = {**place, "band": band, "rms": level, **random}
    tone = {"frequency": hz(rng.uniform(50, 200)), "amplitude": level}
    match signal:
        case "gaussian":
            return flat
        case "table":
            rows = [[hz(f), Amount(rng.uniform(0.2, 2), f"{kind} PSD")] for f in (low, 90.0, high)]
            return {**place, "psd": rows, **random}
        case "two inputs":
            other, its_kind = _place(rng, source, 2)
            inputs = [
                {**place, "band": band, "rms": level},
                {**other, "band": band, "rms": Amount(9.0, its_kind)},
            ]
            return {"inputs": inputs, "coherence": rng.uniform(0.1, 0.7), **random}
        case "hermite" | "phase-selection":
            return flat | {"signal": signal, "kurtosis": rng.uniform(4, 5)}
        case "beta":
            return flat | {"signal": signal, "kurtosis": rng.uniform(4, 5), "burst": seconds(0.1)}
        case "modulated":
            return flat | {
                "signal": signal,
                "kurtosis": rng.uniform(4, 5),
                "modulation_band": [hz(2.0), hz(8.0)],
            }
        case "recording":
            return {
                **place,
                "recording": Record(np.convolve(rng.normal(size=2000), np.hanning(7)), 1000, kind),
            }
        case "sine on random":
            return flat | {"tones": [tone]}
        case "sine":
            return {**place, **tone, **length}
        case "dwell":
            return {**place, "frequency": "mode 1", "amplitude": level, **length}
        case "sweep":
            return {**place, "signal": signal, "band": band, "amplitude": level, **length}
    return {
        **place,
        "signal": signal,
        "amplitude": level,
        "width": seconds(0.006),
        "period": seconds(0.5),
        **length,
    }


def _analysis(rng, source, signal, criterion):
    methods = ["rainflow"]
    if signal in RANDOM and criterion != "signed-von-mises":
        methods.append(str(rng.choice(ESTIMATORS)))
    if rng.random() < 0.2:
        methods.append("manson-halford")
    table = {"criterion": criterion, "methods": methods}
    if criterion == "carpinteri-spagnoli":
        table["strength_ratio"] = rng.uniform(0.6, 0.75)
    return table
