"""Made-up files in each layout that capture software and people write."""

import sqlite3

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from ecp_description.errors import InputError
from ecp_evaluation.mocap.formats.reading import read_take

COUNT, LOST = 40, [0, 1, 17, 18, 19, 39]
FRAME = np.arange(COUNT)
TIME = FRAME / 100
POINTS = np.random.default_rng(0).uniform(100, 900, (COUNT, 3)).round(3)
TURN = Rotation.from_euler("XYZ", [10, 20, 30], degrees=True)


def joined(values):
    return ",".join(f"{value:.9g}" for value in np.ravel(values))


QUATERNION, ROTATION_VECTOR = joined(TURN.as_quat()), joined(TURN.as_rotvec())
BODY = "1,2,3,0.4," + joined(TURN.as_matrix().T)
MOTIVE = "Format Version,{},Take Name,made up,Rotation Type,{},Length Units,Millimeters\n\n"
QTM = "NO_OF_FRAMES,40\nNO_OF_CAMERAS,8\nFREQUENCY,100\nDESCRIPTION,--\n"
QTM_3D = QTM + "DATA_INCLUDED,3D\nMARKER_NAMES,other,tool\n"
QTM_6D = QTM + "DATA_INCLUDED,6D\nBODY_NAMES,other,tool\nBODY_FILTERS,No filter,No filter\n\n"
SIX = "X,Y,Z,Roll,Pitch,Yaw,Residual," + ",".join(f"Rot[{i}]" for i in range(9))
NONE = "0,0,0,0,0,0,-1" + ",0" * 9


def motive(version, rotation, *things, labels=("", "", ""), parent=False):
    columns = [
        (kind, name, str(number), "Root", quantity, axis)
        for number, (kind, name, parts) in enumerate(things)
        for quantity, axes in parts.items()
        for axis in axes or [""]
    ]
    kinds, names, ids, parents, quantities, axes = map(",".join, zip(*columns, strict=True))
    rows = [f",{label},{row}" for label, row in zip(labels, (kinds, names, ids), strict=True)]
    rows += [f",Parent,{parents}"] * parent + [f",,{quantities}", f"Frame,Time (Seconds),{axes}"]
    return MOTIVE.format(version, rotation) + "\n".join(rows)


POSE = {"Rotation": "XYZW", "Position": "XYZ", "Error Per Marker": ""}
PLACE = {"Position": "XYZ"}

# The header, a row, and what stands between < and > in a row that is a gap.
LAYOUTS = {
    "motive 1.21": (
        motive("1.21", "Quaternion", ("Rigid Body", "tool", POSE), ("Marker", "tool", PLACE)),
        f"{{f}},{{t}},<{QUATERNION},{{p}},0.1>,1,2,3",
        ",,,,,,,",
    ),
    "motive euler": (
        motive("1.2", "XYZ", ("Rigid Body", "tool", {"Rotation": "XYZ"} | PLACE)),
        "{f},{t},<10,20,30,{p}>",
        ",,,,,",
    ),
    "motive bone": (
        motive(
            "1.24",
            "Quaternion",
            ("Bone", "arm:tool", POSE),
            labels=("Type", "Name", "ID"),
            parent=True,
        ),
        f"{{f}},{{t}},<{QUATERNION},{{p}},0>",
        "",
    ),
    "motive raw and solved marker": (
        motive("1.23", "XYZ", ("Marker", "tool", PLACE), ("Rigid Body Marker", "tool", PLACE)),
        "{f},{t},<{p}>,1,2,3",
        ",,",
    ),
    "tracker": (
        "Objects\n100\n,,Global Angle tool:tool,,,,,\nFrame,Sub Frame,RX,RY,RZ,TX,TY,TZ\n"
        ",,rad,rad,rad,mm,mm,mm",
        f"{{n}},0,<{ROTATION_VECTOR},{{p}}>",
        ",,,,,",
    ),
    "tracker quaternion": (
        "Objects\n100\n,,Global Angle (Quaternion) tool:root\n"
        "Frame,Sub Frame,RX,RY,RZ,RW,TX,TY,TZ\n,,,,,,mm,mm,mm",
        f"{{n}},0,<{QUATERNION},{{p}}>",
        "",
    ),
    "nexus after events and segments": (
        "Events\n100\nSubject,Context,Name,Time (s)\n" + "rig,Left,Strike,0.1\n" * 80 + "\n"
        "Segments\n100\n,,rig:root\nFrame,Sub Frame,RX,RY,RZ,TX,TY,TZ\n,,deg,deg,deg,mm,mm,mm\n"
        "1,0,1,2,3,4,5,6\n\nTrajectories\n100\n,,rig:tool,,,,,\n"
        "Frame,Sub Frame,X,Y,Z,X',Y',Z'\n,,mm,mm,mm,mm/s,mm/s,mm/s",
        "{n},0,<{p}>,1,1,1",
        ",,",
    ),
    "vicon with no units": ("TRAJECTORIES\n100,Hz\n,tool\nField #,X,Y,Z", "{n},<{p}>", ",,"),
    "qtm 3d bare": (QTM_3D[:-1], "1.5,2.5,3.5,<{p}>", "0.000,0.000,0.000"),
    "qtm 3d blank": (QTM + "MARKER_NAMES,tool", "<{p}>", ",,"),
    "qtm 3d counted": (
        QTM_3D + "TRAJECTORY_TYPES,Measured,Mixed",
        "{n},{t},1,2,3,<{p}>",
        "NULL,NULL,NULL",
    ),
    "qtm 3d typed": (QTM_3D[:-1], "1,2,3,Measured,<{p},Gap-filled>", "0,0,0,-"),
    "qtm 3d headed": (
        QTM_3D.replace("100", "EXT").replace("DATA_", "EVENT,hit,1,0.1\n" * 70 + "DATA_")
        + "Frame,Time,other X,other Y,other Z,other Type,tool X,tool Y,tool Z,tool Type",
        "{n},{t},1,2,3,Measured,<{p}>,Measured",
        "0,0,0",
    ),
    "qtm 6d bare": (QTM_6D, f"1,2,3,{BODY},,<{{p}},{BODY}>,", NONE),
    "qtm 6d headed": (
        QTM_6D + f"Frame,Time,other {SIX},,tool {SIX}",
        f"{{n}},{{t}},1,2,3,{BODY},,<{{p}},{BODY}>,",
        NONE,
    ),
    "qtm 6d angles only": (QTM_6D, "{n},{t},1,2,3,4,5,6,0.1,,<{p},4,5,6,0.1>", "1,1,1,0,0,0,-1"),
    "qtm 3d and 6d": (
        QTM + f"MARKER_NAMES,dot\nBODY_NAMES,tool\nFrame,Time,dot X,dot Y,dot Z,tool {SIX}",
        f"{{n}},{{t}},1,2,3,<{{p}},{BODY}>",
        NONE,
    ),
    "units": ("Time (ms),X (mm),Y (mm),Z (mm)", "{ms},<{p}>", ",,"),
    "suffixes": ("time_ms,x_mm,y_mm,z_mm,vx,vy,vz", "{ms},<{p}>,1,1,1", "NaN,NaN,NaN"),
    "unlabelled ms": ("timestamp,PosX,PosY,PosZ", "{ms},<{p}>", ",,"),
    "tum": ("# timestamp,tx,ty,tz,qx,qy,qz,qw", f"{{t}},<{{p}}>,{QUATERNION}", "0,0,0"),
    "topic echo": (
        "%time,field.header.seq,field.pose.position.x,field.pose.position.y,field.pose.position.z,"
        + ",".join(f"field.pose.orientation.{axis}" for axis in "xyzw"),
        f"{{ns}},{{n}},<{{p}}>,{QUATERNION}",
        "nan,nan,nan",
    ),
    "split stamp": ("sec,nanosec,px,py,pz,valid", "17,{f}0000000,{p},<1>", "0"),
    "two bodies": (
        "t,base_x,base_y,base_z,tool_x,tool_y,tool_z",
        "{t},1,2,3,<{p}>",
        ",,",
    ),
    "frames only": ("Frame,X,Y,Z", "{n},<{p}>", ",,"),
}


def write(file, layout):
    header, row, gap = LAYOUTS[layout]
    before, inside, after = row.replace(">", "<").split("<")
    lines = [
        (before + (gap if f in LOST else inside) + after).format(
            f=f, n=f + 1, t=f / 100, ms=10 * f, ns=17 * 10**17 + f * 10**7, p=joined(POINTS[f])
        )
        for f in range(COUNT)
    ]
    text = "\n".join([header, *lines, ""])
    file.write_text(text.replace(",", "\t") if layout.startswith("qtm") else text)
    return "tool" if "tool" in header else None


def check(take):
    seen = np.setdiff1d(FRAME, LOST)
    assert take.gaps == len(LOST)
    np.testing.assert_allclose(take.positions[take.seen], POINTS[seen])
    np.testing.assert_allclose(take.time - take.time[0], TIME, atol=1e-6)
    if take.quaternions is not None:
        assert abs(take.quaternions[5] @ TURN.as_quat()) == pytest.approx(1)


@pytest.mark.parametrize("layout", LAYOUTS)
def test_every_layout_gives_the_same_take(layout, tmp_path):
    take = read_take(tmp_path / "take", write(tmp_path / "take", layout))
    check(take)
    assert take.timed == (layout != "frames only")
    assert (take.quaternions is not None) == any(
        turn in LAYOUTS[layout][1] for turn in (QUATERNION, ROTATION_VECTOR, BODY, "10,20,30")
    )


@pytest.mark.parametrize("kind", ["transforms", "tf", "mocap4r2"])
def test_other_messages_in_a_bag(writers, kind, tmp_path):
    points = POINTS.copy()
    points[LOST] = np.nan
    writers[kind](tmp_path / "bag", TIME, points, np.tile(TURN.as_quat(), (COUNT, 1)))
    for file in tmp_path.glob("bag/*.db3"):  # as Humble records it, with no definitions
        database = sqlite3.connect(file)
        database.execute("DELETE FROM message_definitions")
        database.commit()
        database.close()
    check(read_take(tmp_path / "bag/metadata.yaml", "tool"))


def test_markers_with_one_name_must_be_told_apart(tmp_path):
    header = motive("1.23", "XYZ", ("Marker", "tip", PLACE), ("Marker", "tip", PLACE))
    (tmp_path / "take").write_text(header + "\n0,0,1,2,3,4,5,6\n")
    with pytest.raises(InputError, match="'tip#1', 'tip#2'"):
        read_take(tmp_path / "take", "tip")
    assert read_take(tmp_path / "take", "tip#2").positions.tolist() == [[4, 5, 6]]


def test_bodies_that_share_columns_are_refused(tmp_path):
    rows = "".join(f"{t},a,{t},1,1\n{t},b,5,5,{t}\n" for t in TIME)
    (tmp_path / "take").write_text("time,name,x,y,z\n" + rows)
    with pytest.raises(InputError, match="take turns"):
        read_take(tmp_path / "take")
