"""Which columns of a plain table are the position, and what its clock means."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from ecp_description.errors import InputError
from ecp_evaluation.mocap.formats.reading import read_take

TIME = np.arange(60) / 50
POINTS = 0.3 + 0.1 * np.c_[np.sin(TIME), np.cos(2 * TIME), TIME]
TURNS = Rotation.from_rotvec(np.c_[TIME, 0.4 * TIME, 0.2 - TIME]).as_quat()
OTHER = 0.5 + 0.2 * np.c_[np.cos(3 * TIME), TIME**2, np.sin(2 * TIME)]


def written(tmp_path, *groups, time=TIME):
    """Each group is a pattern of headings, with P for the position, Q or W for the quaternion."""
    heads = ["time"]
    columns = [time]
    for group in groups:
        role, pattern = group.split(":", 1) if group[1] == ":" else ("", group)
        axes, values = {
            "P": ("xyz", POINTS),
            "Q": ("xyzw", TURNS),
            "W": ("wxyz", np.roll(TURNS, 1, 1)),
            "S": ("sxyz", np.roll(TURNS, 1, 1)),
        }.get(role, ("xyz", OTHER))
        heads += [pattern.format(a=axis, A=axis.upper()) for axis in axes]
        columns += list(values.T)
    np.savetxt(tmp_path / "take.csv", np.transpose(columns), "%.6f", ",", header=",".join(heads))
    return tmp_path / "take.csv"


@pytest.mark.parametrize(
    "groups",
    [
        ["F{a}", "T{a}", "P:{a}"],
        ["F{a}", "M{a}", "P:tip_{a}"],
        ["force_{a}", "P:pos_{a}", "torque_{a}", "Q:quat_{a}"],
        ["tool_f{a}", "P:tool_{a}", "tool_r{a}", "tool_v_{a}"],
        ["P:p_WB_R_{a} [m]", "W:q_WB_{a}", "v_WB_R_{a} [m s^-1]", "b_w_S_{a} [rad s^-1]"],
        ["W:q_WB_{a}", "P:p_WB_{a}", "w_WB_{a}", "a_WB_{a}"],
        ["P:wrist_R_{a}", "S:e_{a}"],
        ["Q:spin_{a}", "P:Hand {A} (m)", "Sensor {A} (N)"],
        ["P:{a}", "W:{a}"],
        ["P:{a}_tip", "{a}_tip_vel", "{a}_err"],
        ["wrench.force.{a}", "twist.linear.{a}", "P:pose.position.{a}", "Q:pose.orientation.{a}"],
        ["Gyro{A}", "Acc{A}", "P:Pos{A}", "R{A}"],
        ["P:force_plate_pos_{a}", "force_plate_force_{a}", "cop_{a} [mm]"],
        ["P:{a}/m", "euler_{a}/deg"],
    ],
)
def test_the_position_is_told_from_what_is_beside_it(tmp_path, groups):
    take = read_take(written(tmp_path, *groups))
    np.testing.assert_allclose(take.positions, POINTS, atol=1e-6)
    assert (take.quaternions is not None) == any(group[:2] in ("Q:", "W:") for group in groups)
    if take.quaternions is not None:
        np.testing.assert_allclose(take.quaternions, TURNS, atol=1e-6)


@pytest.mark.parametrize(
    ("groups", "body"),
    [
        (["hand_L_{a}", "P:hand_R_{a}"], "hand_R"),
        (["hand_{a}", "P:hand_R_{a}"], "hand_R"),
        (["L_heel_{a}", "P:R_heel_{a}"], "R_heel"),
        (["P:marker_A_{a}", "marker_B_{a}"], "marker_A"),
        (["P:A{a}", "B{a}"], "A"),
        (["M1_{a}", "P:M2_{a}"], "M2"),
        (["{A}1", "P:{A}2"], "2"),
        (["P:{a}", "target_{a}"], "xyz"),
    ],
)
def test_two_readings_are_listed(tmp_path, groups, body):
    path = written(tmp_path, *groups)
    with pytest.raises(InputError, match=f"several bodies.*'{body}'"):
        read_take(path)
    np.testing.assert_allclose(read_take(path, body).positions, POINTS, atol=1e-6)


@pytest.mark.parametrize("group", ["F{a}", "Q:q{a}", "{a} [N]", "velocity_{a}"])
def test_a_table_with_no_position_is_refused(tmp_path, group):
    with pytest.raises(InputError, match="x, y, z of a position"):
        read_take(written(tmp_path, group))


def test_tum_needs_no_header(tmp_path):
    np.savetxt(
        tmp_path / "a.txt", np.c_[1.3e9 + TIME, POINTS, TURNS], "%.4f", header="ground truth"
    )
    take = read_take(tmp_path / "a.txt")
    assert (take.format, take.gaps) == ("TUM", 0)
    np.testing.assert_allclose(take.positions, POINTS, atol=1e-4)
    np.savetxt(tmp_path / "a.txt", np.c_[TIME, TURNS, POINTS])
    with pytest.raises(InputError, match="no header row"):
        read_take(tmp_path / "a.txt")


def test_a_trc_file_gives_each_marker(tmp_path):
    header = (
        "PathFileType\t4\t(X/Y/Z)\twalk.trc\nDataRate\tCameraRate\tNumFrames\tNumMarkers\tUnits\n"
        "150.0\t150.0\t60\t2\tmm\nFrame#\tTime\tR.ASIS\t\t\tL.ASIS\t\t\n\t\tX1\tY1\tZ1\tX2\tY2\tZ2\n\n"
    )
    rows = [[i + 1, f"{i / 150:.3f}", *1e3 * OTHER[i], *1e3 * POINTS[i]] for i in range(60)]
    rows[7][5:] = ["", "", ""]
    (tmp_path / "a").write_text(header + "".join("\t".join(map(str, row)) + "\n" for row in rows))
    take = read_take(tmp_path / "a", "l.asis")
    assert (take.format, take.unit, take.gaps) == ("TRC", "mm", 1)
    np.testing.assert_allclose(take.time, np.arange(60) / 150)
    np.testing.assert_allclose(take.positions[8:], 1e3 * POINTS[8:])


def test_qualisys_may_head_all_its_bodies_once(tmp_path):
    header = (
        "NO_OF_FRAMES\t60\nFREQUENCY\t50\nBODY_NAMES\ta\tb\tc\n"
        "X\tY\tZ\tRoll\tPitch\tYaw\tResidual\n"
    )
    rest = ["0", "0", "0", "0.2", ""]
    rows = [[*a, *rest, *a, *rest, *b, *rest] for a, b in zip(OTHER, POINTS, strict=True)]
    (tmp_path / "a").write_text(header + "".join("\t".join(map(str, row)) + "\n" for row in rows))
    np.testing.assert_allclose(read_take(tmp_path / "a", "c").positions, POINTS)


@pytest.mark.parametrize(
    ("time", "note"),
    [
        (np.arange(60) / 2, "head it 'time [ms]'"),
        (np.where(np.arange(60) % 20, 1.6e9 + TIME, 0), "'time' is 0 in 3 of its rows"),
        (TIME + 1.6e9 * (TIME > 0.1), "'time' jumps"),
    ],
)
def test_a_slip_of_the_clock_is_named(tmp_path, time, note):
    assert note in " ".join(read_take(written(tmp_path, "P:{a}", time=time)).notes)
