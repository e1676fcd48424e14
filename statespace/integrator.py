"""Time histories of a system, streamed in blocks."""

from collections.abc import Iterable, Iterator
from itertools import chain

import numpy as np
from numpy.typing import ArrayLike

from modalife.core.arrays import FloatArray
from modalife.core.errors import InputError
from modalife.core.kernels import compiled
from modalife.statespace.recursion import Hold, recursion
from modalife.statespace.system import Output, Place, System

# The recursion leaps this many samples at a time; matrix products fill in those between.
_STRIDE = 32
# Strides in one product, so that it stays in cache.
_ROWS = 256
_BLOCK = 1 << 16


def integrate(
    system: System,
    blocks: Iterable[FloatArray],
    rate: float,
    weights: FloatArray | None = None,
    *,
    top_frequency: float | None = None,
    hold: Hold = "band-limited",
    acceleration: bool = False,
) -> Iterator[FloatArray]:
    """The response of a system from rest, streamed in blocks.

    Parameters
    ----------
    system
        The model and its inputs.
    blocks
        The input in N or m/s², each (inputs, n).
    rate
        The sample rate, in Hz.
    weights
        The outputs per unit of each channel, (outputs, channels). By default the channels themselves.
    top_frequency
        The input's highest frequency in Hz, if it is known.
    hold
        "band-limited" is exact for the smooth signal that the samples stand for, up to `top_frequency` (at
        most 0.45 of the rate), so the answer does not depend on the rate. "linear" joins the samples by
        straight lines, as `scipy.signal.lsim` does.
    acceleration
        Whether the modal channels are the second derivatives of the coordinates.

    Returns
    -------
    Iterator
        Blocks of `weights @ channels`, (outputs, n), which have the input's total length.

    Examples
    --------
    >>> model = ModalModel([100], 0.05, [[1, 0, 0, 0, 0, 0]], {"tip": Input("force", np.ones(1))})
    >>> steady = [np.ones((1, 500)), np.ones((1, 500))]  # 1 N for a second
    >>> mode, force = np.hstack(list(integrate(System(model, ("tip",)), steady, rate=1000)))
    >>> round(float(mode[900]) * (2 * np.pi * 100) ** 2, 2)  # it settles at 1 / ω²
    1.0
    """
    if not 0 < rate < np.inf:
        raise InputError(f"The sample rate is {rate}. Give it in Hz, above zero.")
    model, inputs = system.model, len(system.inputs)
    feedback, modal_taps = recursion(
        model.frequencies / rate, model.damping, (top_frequency or rate) / rate, hold, acceleration
    )
    modes, count = modal_taps.shape
    taps = np.zeros((modes + inputs, inputs, count))
    taps[:modes] = system.gains[:, :, None] * modal_taps[:, None] / (1 if acceleration else rate**2)
    taps[modes:, :, count // 2] = np.eye(inputs)
    feedback = np.vstack([feedback, np.zeros((inputs, 2))])
    mix = np.ascontiguousarray(np.eye(len(taps)) if weights is None else weights, dtype=float)
    if mix.ndim != 2 or mix.shape[1] != len(taps):
        raise InputError(f"The weights must be (outputs, {len(taps)}): a column per mode, then per input.")

    step = _stride_matrices(taps, feedback, mix)
    state = np.zeros_like(feedback)
    waiting = np.zeros((inputs, count - 1))
    # The taps look ahead, so the first outputs lie before time zero and the last need zeros after the end.
    given, made = 0, 1 - count // 2
    for block in chain(_pieces(blocks, inputs), [None]):
        given += 0 if block is None else block.shape[1]
        waiting = np.concatenate(
            [waiting, np.zeros((inputs, count + _STRIDE)) if block is None else block], axis=1
        )
        strides = (waiting.shape[1] - count + 1) // _STRIDE
        outputs = np.empty((len(mix), strides, _STRIDE))
        _advance(waiting, *step, state, outputs)
        if not np.isfinite(state).all():
            raise InputError("The input holds NaN or infinity. Remove or fill those samples.")
        wanted = outputs.reshape(len(mix), strides * _STRIDE)[:, max(-made, 0) : given - made]
        waiting, made = waiting[:, strides * _STRIDE :], made + strides * _STRIDE
        if wanted.shape[1]:
            yield np.ascontiguousarray(wanted)


def simulate(
    system: System,
    samples: ArrayLike,
    rate: float,
    output: Output = "stress",
    at: Place = 0,
    *,
    hold: Hold = "band-limited",
) -> FloatArray:
    """The history of an output at one place, from rest.

    Parameters
    ----------
    system
        The model and its inputs.
    samples
        The input in N or m/s², (n,) or (inputs, n).
    rate
        The sample rate, in Hz.
    output
        "stress" in MPa, "displacement" in m or "acceleration" in m/s².
    at
        A node's index, or a position in metres.
    hold
        What the input does between its samples; see `integrate`.

    Returns
    -------
    numpy.ndarray
        The history, (components, n).

    Examples
    --------
    >>> stress = [[(2 * np.pi * 100) ** 2, 0, 0, 0, 0, 0]]  # 1 MPa under a steady 1 N
    >>> system = System(ModalModel([100], 0.05, stress, {"tip": Input("force", np.ones(1))}), ("tip",))
    >>> force = np.sin(2 * np.pi * 100 * np.arange(800) / 800)
    >>> round(float(simulate(system, force, rate=800)[0].max()), 1)  # at resonance, Q = 10
    10.0
    """
    weights = system.weights(output, at).T
    blocks = [np.atleast_2d(np.asarray(samples, dtype=float))]
    history = integrate(system, blocks, rate, weights, hold=hold, acceleration=output == "acceleration")
    return np.concatenate([np.empty((len(weights), 0)), *history], axis=1)


def _pieces(blocks: Iterable[FloatArray], inputs: int) -> Iterator[FloatArray]:
    for block in blocks:
        if block.ndim != 2 or len(block) != inputs:
            raise InputError(
                f"The system has {inputs} inputs, so blocks must be ({inputs}, n), not {block.shape}."
            )
        for start in range(0, block.shape[1], _BLOCK):
            yield block[:, start : start + _BLOCK]


def _stride_matrices(
    taps: FloatArray, feedback: FloatArray, mix: FloatArray
) -> tuple[FloatArray, FloatArray, FloatArray]:
    """The recursion unrolled over one stride, on its window of input and each channel's last two values.

    Gives the next state from the window (window, states), the next state from the state
    (channels, 2, 2), and the outputs from both (outputs, window + states, stride).
    """
    channels, inputs, count = taps.shape
    forced = np.zeros((_STRIDE + 2, channels, inputs, _STRIDE + count - 1))
    free = np.zeros((_STRIDE + 2, channels, 2))
    free[0, :, 0] = free[1, :, 1] = 1
    last, before = feedback[:, :1], feedback[:, 1:]
    for now in range(2, _STRIDE + 2):
        free[now] = last * free[now - 1] + before * free[now - 2]
        forced[now] = last[..., None] * forced[now - 1] + before[..., None] * forced[now - 2]
        forced[now, :, :, now - 2 : now - 2 + count] += taps
    windows = forced.reshape(_STRIDE + 2, channels, -1)
    from_window = np.tensordot(mix, windows[2:], axes=(1, 1)).transpose(0, 2, 1)
    from_state = np.einsum("oc,tcs->ocst", mix, free[2:]).reshape(len(mix), 2 * channels, _STRIDE)
    return (
        np.ascontiguousarray(windows[-2:].transpose(2, 1, 0)).reshape(-1, 2 * channels),
        np.ascontiguousarray(free[-2:].transpose(1, 0, 2)),
        np.ascontiguousarray(np.concatenate([from_window, from_state], axis=1)),
    )


@compiled
def _advance(
    samples: FloatArray,
    push: FloatArray,
    leap: FloatArray,
    observe: FloatArray,
    state: FloatArray,
    outputs: FloatArray,
) -> None:
    width = len(push) // len(samples)
    all_windows, all_known = np.empty((_ROWS, len(push))), np.empty((_ROWS, observe.shape[1]))
    for first in range(0, outputs.shape[1], _ROWS):
        rows = min(_ROWS, outputs.shape[1] - first)
        windows, known = all_windows[:rows], all_known[:rows]
        for row in range(rows):
            for source in range(len(samples)):
                # Unsigned, since the check for negative indices would stop the copy from vectorising.
                start, column = np.uint64((first + row) * _STRIDE), np.uint64(source * width)
                for index in range(np.uint64(width)):
                    windows[row, column + index] = known[row, column + index] = samples[source, start + index]
        pushed = np.dot(windows, push)
        for row in range(rows):
            for channel in range(len(state)):
                before, last = state[channel, 0], state[channel, 1]
                known[row, len(push) + 2 * channel], known[row, len(push) + 2 * channel + 1] = before, last
                # A free decay would end in subnormal numbers, which are slow.
                if abs(before) + abs(last) < 1e-200:
                    before = last = 0.0
                for which in range(2):
                    free = leap[channel, which, 0] * before + leap[channel, which, 1] * last
                    state[channel, which] = free + pushed[row, 2 * channel + which]
        for output in range(len(outputs)):
            np.dot(known, observe[output], outputs[output, first : first + rows])
