"""The inputs of a load on a modal table, against Miles' formula for the sum of their gains."""

import math

import pytest
from support import oscillator as one

import modalife
from modalife.core.errors import InputError

NOISE = {"band": ["10 Hz", "410 Hz"], "rms": "200 m/s^2"}


def run(gains, *loads):
    return modalife.run(one.study(*loads, modes=[one.MODE | {"input": gains}], methods=["dirlik"]))


def gain(gains, *inputs, **keys):
    """That of a single input with the same stress."""
    result = run(gains, {"inputs": [NOISE | each for each in inputs], **keys})
    return result.cases[0].hotspot.rms / one.MILES_RMS * one.GAIN


@pytest.mark.parametrize(
    ("first", "second", "expected"),
    [
        ({"base": "x"}, {"base": "y"}, math.hypot(0.05, 1.0)),
        ({}, {}, math.hypot(0.05, 1.0)),
        ({"base": "x"}, {"base": "y", "input": 2}, math.hypot(0.05, 1.0)),
        ({"base": "x", "input": 1}, {"base": "y"}, math.hypot(0.05, 1.0)),
        ({"base": "y", "input": 2}, {"base": "x"}, math.hypot(0.5, 0.1)),
        ({"input": 1}, {"input": 1}, math.hypot(0.05, 0.1)),
    ],
)
def test_several_inputs_take_the_columns_in_order(first, second, expected):
    assert gain([0.05, 0.5], first, second | {"rms": "400 m/s^2"}) == pytest.approx(expected, rel=0.005)


@pytest.mark.parametrize(("key", "rms"), [("base", "200 m/s^2"), ("force", "200 N")])
@pytest.mark.parametrize(("direction", "expected"), [("z", 0.7), ("-z", 0.3), ([0, -1, -2], 0.3)])
def test_a_direction_keeps_its_sign(key, rms, direction, expected):
    inputs = {key: "x", "rms": rms}, {key: direction, "rms": rms}
    assert gain([0.2, 0.5], *inputs, coherence=1) == pytest.approx(expected, rel=0.005)


def test_inputs_along_one_axis_may_share_a_single_column():
    assert gain(0.5, {"base": "z"}, {"base": "z"}) == pytest.approx(0.5 * 2**0.5, rel=0.005)


@pytest.mark.parametrize("gains", [0.5, [0.1, 0.2, 0.3]])
def test_too_few_or_too_many_columns_are_refused(gains):
    with pytest.raises(InputError, match="2 inputs, but each mode lists"):
        gain(gains, {"base": "x"}, {"base": "z"})


def test_loads_of_their_own_do_not_share_a_column_unnoticed():
    along_x, along_y = NOISE | {"base": "x"}, NOISE | {"base": "y"}
    with pytest.raises(InputError, match="'load 1' and 'load 2' act in different ways"):
        run([0.05, 0.5], along_x, along_y)

    def doubts(*arguments):
        return " ".join(text for text in run(*arguments).warnings if "model.modes.input" in text)

    assert "cannot tell them apart" in doubts(0.5, along_x, along_y)
    assert "first of the 2 values" in doubts([0.05, 0.5], along_y)
    assert not doubts([0.05, 0.5], along_x, along_y | {"input": 2})
    assert not doubts(0.5, along_x, NOISE | {"base": "-x"})
