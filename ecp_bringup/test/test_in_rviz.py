"""The real RViz, under Xvfb with software rendering. `-s` shows where its screenshots are."""

import os
import shutil
import subprocess

import numpy as np
import pytest
from PIL import Image, ImageGrab

from ecp_description.files.mechanism_file import load_mechanism
from ecp_fixtures.launching import evaluated, need

pytestmark = [pytest.mark.ros, pytest.mark.timeout(900)]

TASK = "waypoints: [{time: 0, q: {t: 0}}, {time: 3, q: {t: 0.6}}]"
VIEW = np.s_[100:740, 400:1250]  # of the window, the part that shows the scene
ALIKE = 0.995  # least cosine between a colour and the same under other light


@pytest.fixture
def display():
    if not shutil.which("Xvfb"):
        pytest.skip("needs Xvfb")
    reading, writing = os.pipe()
    screen = ["-screen", "0", "1280x800x24", "-nolisten", "tcp"]
    with subprocess.Popen(
        ["Xvfb", "-displayfd", str(writing), *screen], pass_fds=[writing]
    ) as xvfb:
        os.close(writing)
        with os.fdopen(reading) as number:
            yield f":{number.readline().strip()}"
        xvfb.terminate()


def pixels_of(colour, picture):
    """Return the places in the view that have a colour, however it is lit."""
    view = np.asarray(picture.convert("RGB"), float)[VIEW]
    lengths = np.linalg.norm(view, axis=2) * np.linalg.norm(colour[:3])
    return np.argwhere(view @ colour[:3] > ALIKE * lengths)


def test_the_link_is_drawn_and_follows_a_move(display, designed, ros2_launch, peer, tmp_path):
    need("rviz2")
    folder = designed("helix_joint")
    mechanism = load_mechanism(folder)
    colour = mechanism.bodies[0].shapes[0].colour
    screen = {"DISPLAY": display, "LIBGL_ALWAYS_SOFTWARE": "1", "XDG_RUNTIME_DIR": str(tmp_path)}

    def link(name):
        picture = ImageGrab.grab(xdisplay=display)
        picture.save(tmp_path / name)
        return pixels_of(colour, picture)

    with ros2_launch("sim", "seen", screen, design=folder, rviz="true"), peer("seen") as test:
        for _ in range(120):
            test.idle(1.0)
            if len(before := link("before.png")) > 1000:
                break
        assert len(before) > 1000, "the link was never drawn"
        evaluated(test, TASK)
        test.idle(2.0)
        after = link("after.png")
        said = [line for line in next(tmp_path.glob("seen_*.log")).open() if "[rviz2" in line]
    print("screenshots:", tmp_path)
    assert np.linalg.norm(after.mean(axis=0) - before.mean(axis=0)) > 20
    with Image.open(tmp_path / "after.png") as picture:
        for shape in mechanism.base[:2]:  # one link of the design, in two colours
            assert len(pixels_of(shape.colour, picture)) > 100
    assert not [line for line in said if "ERROR" in line or "WARN" in line]
