import numpy as np
import pytest

import modalife


@pytest.mark.parametrize(("bottom", "height"), [(-1, 0.5e-3), (-1.1, -0.5e-3)])
def test_the_two_sides_of_a_shell_are_one_crack_on_the_worse_side(bottom, height):
    points = np.array([[x, y, 0] for x in np.linspace(0, 100, 11) for y in (0, 10)])
    stresses = np.zeros((1, 22, 6))
    stresses[0, :, 0] = 2.6e4 * (1 - points[:, 0] / 100) * (1 - points[:, 1] / 100)
    np.savez(
        "strip.npz",
        points=points,
        quads=2 * np.arange(10)[:, None] + [0, 2, 3, 1],
        thickness=1.0,
        frequencies=[83.5],
        stresses=stresses,
        bottom_stresses=bottom * stresses,
        participation=[[0, 0, 2.6e-3]],
        mass=7.85e-6,
    )
    study = {
        "model": {"results": "strip.npz", "units": "mm-t-s", "damping": 0.02},
        "sn": {"slope": 6, "intercept": 1e18},
        "load": {"base": "z", "band": ["20 Hz", "100 Hz"], "rms": "1 g"},
        "analysis": {"methods": ["dirlik"]},
    }
    (site,) = modalife.run(study).summary()["cases"][0]["sites"]
    assert site["position_m"] == pytest.approx([0, 0, height])
