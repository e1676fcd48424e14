"""The files of `modalife fds`: tables, the report, and the check on the part for ParaView."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np

from modalife.core.files import atomic_folder, file_stem
from modalife.core.text import format_life, format_number, to_json
from modalife.core.units import GRAVITY
from modalife.design.mission.oscillators import DamageSpectra
from modalife.design.mission.spectra import FdsResult
from modalife.design.mission.synthesis import PartCheck, ShakerProfile
from modalife.formats.tables.table import write_table
from modalife.views.figures import new_figure
from modalife.views.report.page import Answer, Block, Figure, Heading, write_page
from modalife.views.vtu import write_vtu


def write_fds(result: FdsResult, folder: str | Path, warnings: Sequence[str] = ()) -> None:
    frequencies, check = result.oscillators.frequencies, result.check
    blocks: list[Block] = [Answer(answers(result)), Heading("Loads"), _spectra_figure(result.loads, result)]
    with atomic_folder(folder, outdated=["check.vtu", "test-base.csv", "test-base-*.csv"]) as staging:
        write_table(
            staging / "spectra.csv",
            ["load", "frequency [Hz]", "fds", "ers [m/s^2]", "srs [m/s^2]"],
            [
                [name, *row]
                for name, item in result.loads.items()
                for row in zip(frequencies, item.fds, item.ers, item.srs, strict=True)
            ],
        )
        for axis, test in result.tests.items():
            rows = zip(frequencies, test.psd.densities / GRAVITY**2, strict=True)
            write_table(
                staging / f"test-{file_stem(axis.replace('-', 'minus '))}.csv",
                ["frequency [Hz]", "PSD [g^2/Hz]"],
                rows,
            )
            both = {"service": test.service, "test": test.test}
            blocks += [Heading(f"Test, {axis}"), _psd_figure(test), _spectra_figure(both, result)]
        if check and check.model.surface is not None:
            maps = {
                "service damage": check.service,
                "test damage": check.test,
                "test over service": check.ratio,
            }
            write_vtu(check.model, maps.items(), staging / "check.vtu")
            blocks += [Heading("On the part"), _check_figure(check)]
        write_page(staging / "report.html", result.title, blocks, warnings)
        (staging / "summary.json").write_text(
            to_json({**result.summary(), "warnings": warnings}), encoding="utf-8"
        )


def answers(result: FdsResult) -> list[tuple[str, str, str]]:
    """The main figures, each with its label and a remark."""
    if not result.tests:
        return [
            (
                f"Extreme response, {name}",
                f"{format_number(item.ers.max() / GRAVITY)} g",
                f"at {item.frequencies[item.ers.argmax()]:.4g} Hz",
            )
            for name, item in result.loads.items()
        ]
    found = [
        (
            f"Test, {axis}",
            f"{format_number(test.psd.rms / GRAVITY)} g RMS",
            f"for {format_life(test.duration)}",
        )
        for axis, test in result.tests.items()
    ]
    if result.check:
        check = result.check.summary()
        low, high = map(format_number, check["ratio_range"])
        remark = f"at the hot spot, by {result.check.method}; {low} to {high} at the nodes that matter"
        found.append(("Test damage over service damage", format_number(check["hotspot_ratio"]), remark))
    return found


def _spectra_figure(curves: Mapping[str, DamageSpectra], result: FdsResult) -> Figure:
    figure = new_figure(10, 3.4)
    labels = {"fds": "Fatigue damage", "ers": "Extreme response [g]", "srs": "Shock response [g]"}
    for axes, (key, label) in zip(figure.subplots(1, 3), labels.items(), strict=True):
        for name, spectra in curves.items():
            values = getattr(spectra, key) / (1 if key == "fds" else GRAVITY)
            axes.loglog(spectra.frequencies, values, "--" if name == "test" else "-", label=name)
        axes.set(xlabel="Natural frequency [Hz]", ylabel=label)
    figure.axes[0].legend()
    return Figure(
        figure, f"Oscillators with Q = {result.oscillators.q:g}, and slope {result.oscillators.slope:g}."
    )


def _psd_figure(test: ShakerProfile) -> Figure:
    figure = new_figure(10, 3.2)
    axes = figure.subplots()
    axes.loglog(test.psd.frequencies, test.psd.densities / GRAVITY**2)
    axes.set(xlabel="Frequency [Hz]", ylabel="PSD [g²/Hz]")
    return Figure(
        figure, f"The Gaussian PSD that does the damage of service in {format_life(test.duration)}."
    )


def _check_figure(check: PartCheck) -> Figure:
    figure = new_figure(10, 3.6)
    axes = figure.subplots()
    shown = np.flatnonzero((check.service > 1e-6 * check.service.max()) & (check.test > 0))
    axes.loglog(check.service[shown], check.ratio[shown], ".", markersize=3, rasterized=True)
    axes.set_ylim(check.ratio[shown].min(initial=0.5) / 1.1, check.ratio[shown].max(initial=2) * 1.1)
    axes.axhline(1, color="grey", linewidth=1)
    axes.set(xlabel="Damage in service", ylabel="Test over service")
    return Figure(figure, "A dot for each node within six decades of the worst.")
