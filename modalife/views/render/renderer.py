"""pyvista pictures from a process of their own: without OpenGL, VTK ends its process instead of raising."""

from __future__ import annotations

import io
import os
import subprocess
import sys
import threading
from collections.abc import Iterable, Mapping
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass, field
from typing import IO, TYPE_CHECKING, Any, Self

import numpy as np
from numpy.typing import NDArray

from modalife.core.arrays import FloatArray
from modalife.core.errors import MissingSoftware
from modalife.views.render.camera import ASPECT, View
from modalife.views.render.layers import Layer
from modalife.views.render.overlay import Overlay

if TYPE_CHECKING:
    from modalife.statespace import Surface

Pixels = NDArray[np.uint8]

NO_OPENGL = (
    "The 3D pictures could not be drawn, because pyvista found no working OpenGL. On Debian or Ubuntu, "
    "install it with 'sudo apt-get install libegl1 libgl1-mesa-dri libosmesa6' (no display is needed); "
    "elsewhere, install Mesa or a graphics driver."
)
NO_DISPLAY = (
    "There is no display that can open an OpenGL window. Save a picture with --png FILE or --gif FILE, "
    "open report.html in a browser, or connect with 'ssh -X'."
)
# A driver that hangs must not hold up the results for ever.
_SECONDS_PER_PICTURE = 120


@dataclass(frozen=True, eq=False)
class Shot:
    """One picture. `marks` are positions to ring, by label. `phase` scales the layer's motion.

    The `overlay` is not rendered with the part: `pictures` draws it afterwards.
    """

    layer: Layer
    view: View
    width: int = 1050
    marks: Mapping[str, FloatArray] = field(default_factory=dict)
    phase: float = 1.0
    element_edges: bool = False
    overlay: Overlay | None = None


class Renderer:
    """Draws one set of pictures. Loading VTK takes seconds, so make it early and it loads meanwhile."""

    def __init__(self) -> None:
        # -P: a file of the user's in the working folder must not shadow a library.
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-m", "modalife.views.render.render_process", str(os.getpid())],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
        )
        self._thread = ThreadPoolExecutor(1)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._process.kill()
        self._thread.shutdown()
        with suppress(OSError):
            self._process.__exit__(None, None, None)

    def draw(self, surface: Surface, shots: Iterable[Shot]) -> Future[list[Pixels]]:
        """Begin to draw. The future gives (height, width, 3) for each shot, or raises `MissingSoftware`."""
        return self._thread.submit(self._draw, surface, shots)

    def _draw(self, surface: Surface, shots: Iterable[Shot]) -> list[Pixels]:
        requests, answers = self._process.stdin, self._process.stdout
        assert requests and answers
        pictures: list[Pixels] = []
        for shot in shots:
            watchdog = threading.Timer(_SECONDS_PER_PICTURE, self._process.kill)
            watchdog.start()
            try:
                if not pictures:
                    send(requests, points=surface.points, triangles=surface.triangles)
                send(requests, **_request(shot, surface))
                answer = receive(answers)
            except OSError:
                answer = None
            finally:
                watchdog.cancel()
            if answer and "missing" in answer:
                raise MissingSoftware(str(answer["missing"]))
            # A broken driver can also give a black picture.
            if answer is None or not answer["pixels"].any():
                raise MissingSoftware(NO_OPENGL)
            pictures.append(answer["pixels"])
        return pictures


def render(surface: Surface, shots: Iterable[Shot]) -> list[Pixels]:
    with Renderer() as renderer:
        return renderer.draw(surface, shots).result()


def _request(shot: Shot, surface: Surface) -> dict[str, Any]:
    layer = shot.layer
    request = {
        "size": [shot.width, round(shot.width / ASPECT)],
        "levels": layer.levels,
        "palette": layer.scale.palette(),
        "blend": bool(layer.scale.ticks),
        "marks": np.reshape(list(shot.marks.values()), (-1, 3)),
        "labels": np.array(list(shot.marks), dtype=str),
        **vars(shot.view),
    }
    if layer.face_levels is not None and len(layer.face_levels):
        request["face_levels"] = layer.face_levels
    if shot.element_edges and surface.edges is not None:
        request["edges"] = surface.edges
    return request if layer.motion is None else {**request, "motion": shot.phase * layer.motion}


def send(stream: IO[bytes], **arrays: Any) -> None:
    message = io.BytesIO()
    np.savez(message, **arrays)
    stream.write(message.tell().to_bytes(8))
    stream.write(message.getbuffer())
    stream.flush()


def receive(stream: IO[bytes]) -> dict[str, Any] | None:
    """The arrays of one `send`, or None if the other process has ended."""
    length = int.from_bytes(stream.read(8))
    message = stream.read(length)
    return dict(np.load(io.BytesIO(message))) if 0 < length == len(message) else None
