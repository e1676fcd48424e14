"""The process that `Renderer` starts. It reads shots from standard input and answers with pixels."""

import os
import sys

import numpy as np

from modalife.core.errors import not_loading
from modalife.core.processes import end_with
from modalife.views.render.camera import View
from modalife.views.render.renderer import receive, send


def main() -> None:
    end_with(int(sys.argv[1]))
    # VTK and the graphics drivers print on standard output, which must carry only pictures.
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)
    try:
        import pyvista

        from modalife.views.render.scene import Scene
    except Exception as error:  # a broken library raises anything
        # The parent listens once it has sent the part and a shot.
        receive(sys.stdin.buffer), receive(sys.stdin.buffer)
        send(answers, missing=f"The 3D pictures could not be drawn: {not_loading('pyvista', error)}")
        return
    plotter = pyvista.Plotter(off_screen=True, theme=pyvista.themes.DocumentTheme())
    # The pictures are made larger than they are shown, which smooths them at less cost.
    plotter.disable_anti_aliasing()
    if (part := receive(sys.stdin.buffer)) is None:
        return
    scene = Scene(plotter, part["points"], part["triangles"])
    plotter.show(auto_close=False, interactive=False)
    while (shot := receive(sys.stdin.buffer)) is not None:
        width, height = shot["size"].tolist()
        # pyvista's own setter would draw the last picture once more.
        plotter.render_window.SetSize(width, height)
        scene.colour(shot["levels"], shot["palette"], bool(shot["blend"]))
        if "face_levels" in shot:
            scene.colour_faces(shot["face_levels"], shot["palette"])
        scene.draw_edges(shot.get("edges"))
        scene.move(shot.get("motion"))
        scene.look(View(shot["centre"], shot["axes"], float(shot["half_height"])))
        scene.mark(shot["marks"], shot["labels"].tolist(), radius=4 + width / 80)
        plotter.render()
        send(answers, pixels=np.asarray(plotter.image)[..., :3])


if __name__ == "__main__":
    main()
