import math

import numpy as np
import pytest

from ecp_control.mount.sensing import DOWN, Frames, imu_gravity
from ecp_description.errors import RunError

LEVEL = (0.0, 0.0, 0.0, 1.0)
PITCHED = (0.0, math.sin(math.pi / 12), 0.0, math.cos(math.pi / 12))  # nose down by 30 degrees
YAWED = (0.0, 0.0, math.sqrt(0.5), math.sqrt(0.5))
DOWNHILL = np.array([9.81 / 2, 0, -9.81 * math.sqrt(3) / 2])
FELT = (-DOWNHILL).tolist()


@pytest.mark.parametrize(
    ("orientation", "acceleration"),
    [(PITCHED, None), (PITCHED, [0, 0, 0]), (PITCHED, [3, 0, 9]), (None, FELT), (LEVEL, FELT)],
)
def test_an_imu_gives_gravity_by_its_orientation_or_else_its_acceleration(
    orientation, acceleration
):
    assert imu_gravity(orientation, acceleration) == pytest.approx(DOWNHILL)


@pytest.mark.parametrize(
    ("orientation", "acceleration", "words"),
    [
        (None, [0, 0, 1], "acceleration of 1 m/s"),
        (LEVEL, [0, 0, 1], "acceleration of 1 m/s"),
        ((0, 0, 0, 0), [0, 0, math.nan], "no orientation"),
        (None, None, "no orientation"),
        (PITCHED, [0, 0, -9.8], "has up where"),
    ],
)
def test_an_imu_that_makes_no_sense_is_refused(orientation, acceleration, words):
    with pytest.raises(RunError, match=words):
        imu_gravity(orientation, acceleration)


@pytest.fixture
def frames():
    tree = Frames(timeout=0.5)
    tree.add("/odom", "cart", PITCHED, stamp=1.0, heard=10.0)
    tree.add("cart", "base", YAWED, stamp=0.0, heard=math.inf)
    tree.add("cart", "imu", (1.0, 0.0, 0.0, 0.0), stamp=0.0, heard=math.inf)
    return tree


def test_frames_turn_a_vector_down_and_across_the_tree(frames):
    x, _, z = DOWNHILL
    assert frames.turn(DOWN, "odom", "base", 10.4) == pytest.approx([0, -x, z])
    # Between two frames of the cart, the cart's own transform may be as old as it likes.
    assert frames.turn([x, 0, -z], "imu", "base", 99.0) == pytest.approx([0, -x, z])


def test_a_transform_that_is_old_repeated_broken_or_missing_is_refused(frames):
    frames.add("odom", "cart", PITCHED, stamp=1.0, heard=10.5)
    with pytest.raises(RunError, match="from odom to cart is out of date"):
        frames.turn(DOWN, "odom", "base", 10.6)
    frames.add("odom", "cart", (0, 0, 0, 0), stamp=2.0, heard=10.6)
    with pytest.raises(RunError, match="no unit quaternion"):
        frames.turn(DOWN, "odom", "base", 10.6)
    frames.add("base", "cart", LEVEL, stamp=3.0, heard=10.6)  # a loop
    with pytest.raises(RunError, match="does not join odom to base"):
        frames.turn(DOWN, "odom", "base", 10.6)
