"""Made-up takes, written in each format by code that shares nothing with the readers."""

import struct

import numpy as np
import pytest
from rosbags.rosbag2 import StoragePlugin, Writer
from rosbags.typesys import Stores, get_types_from_msg, get_typestore
from scipy.spatial.transform import Rotation


def _rows(values, separator=",", blank=""):
    return "".join(
        separator.join(blank if v != v else f"{v:.10g}" for v in row) + "\n"
        for row in values.tolist()
    )


def _motive(path, time, points, turns):
    header = [
        "Format Version,1.23,Take Name,made up,Rotation Type,Quaternion,Length Units,Millimeters\n",
        ",Type" + ",Rigid Body" * 7 + ",Marker" * 3,
        ",Name" + ",tool" * 7 + ",Unlabeled 7" * 3,
        ",ID" + ',"1"' * 10,
        "," + ",Rotation" * 4 + ",Position" * 6,
        "Frame,Time (Seconds),X,Y,Z,W,X,Y,Z,X,Y,Z\n",
    ]
    table = np.c_[np.arange(len(time)), time, turns, 1e3 * points, points]
    path.write_text("\n".join(header) + _rows(table))


def _vicon(path, time, points, turns):
    devices = "Devices\n1000\n,,Plate\nFrame,Sub Frame,Fx\n,,N\n" + "1,0,0.5\n" * 100
    header = f"\nTrajectories\n{1 / time[1]:g}\n,,rig:tool,,,\nFrame,Sub Frame,X,Y,Z\n,,mm,mm,mm\n"
    table = np.c_[1 + np.arange(len(time)), 0 * time, 1e3 * points]
    path.write_text(devices + header + _rows(table) + "\nJoints\n100\n,,knee\n")


def _qualisys(path, time, points, turns):
    header = f"NO_OF_FRAMES\t{len(time)}\nNO_OF_BODIES\t2\nFREQUENCY\t{1 / time[1]:g}\n"
    header += "DATA_INCLUDED\t6D\nBODY_NAMES\ttable\ttool\n"
    lost = np.isnan(points[:, 0])
    matrices = Rotation.from_quat(np.nan_to_num(turns, nan=1)).as_matrix().transpose(0, 2, 1)
    body = np.c_[1e3 * points, np.zeros((len(time), 4)), matrices.reshape(-1, 9)]
    body[lost] = np.eye(16)[6] * -1
    table = np.c_[1 + np.arange(len(time)), time, body * 0 + 1, np.full(len(time), np.nan), body]
    path.write_text(header + _rows(table, "\t"))


def _c3d(path, time, points, turns):
    def parameter(name, shape, text):
        content = struct.pack("bB", -1, len(shape)) + bytes(shape) + text + b"\0"
        return (
            struct.pack("bb", len(name), 1) + name + struct.pack("<H", len(content) + 2) + content
        )

    counts = 2, 0x50, 1, 0, 1, min(len(time), 0xFFFF), 0
    header = struct.pack("<BBHHHHHfHHf", *counts, -0.1, 3, 0, 1 / time[1])
    section = bytes([1, 80, 1, 84]) + struct.pack("bb", 5, -1) + b"POINT\3\0\0"
    section += parameter(b"LABELS", (4, 1), b"tool") + parameter(b"UNITS", (2,), b"mm")
    data = np.c_[np.nan_to_num(1e3 * points), -1.0 * np.isnan(points[:, 0])].astype("<f4")
    path.write_bytes(header.ljust(512, b"\0") + section.ljust(512, b"\0") + data.tobytes())


def _plain(path, time, points, turns):
    path.write_text("Time,X,Y,Z\n" + _rows(np.c_[time, 1e3 * points], blank="NaN"))


_STORE = get_typestore(Stores.ROS2_JAZZY)


def _bag(storage, kind="geometry_msgs/msg/PoseStamped"):
    def write(path, time, points, turns):
        store = _STORE
        for name, fields in {
            "Marker": "int8 id_type\nint32 marker_index\nstring marker_name\n"
            "geometry_msgs/Point translation",
            "RigidBody": "string rigid_body_name\nMarker[] markers\ngeometry_msgs/Pose pose",
            "RigidBodies": "std_msgs/Header header\nuint32 frame_number\nRigidBody[] rigidbodies",
        }.items():
            store.register(get_types_from_msg(fields, f"mocap4r2_msgs/msg/{name}"))
        types = {name.split("/")[-1]: made for name, made in store.types.items()}
        rigid = "Rigid" in kind
        with Writer(path, version=9, storage_plugin=storage) as bag:
            link = bag.add_connection(
                "/bodies" if rigid else "/vrpn/tool/pose", kind, typestore=store
            )
            for when, p, r in zip(time + 1.7e9, *map(np.nan_to_num, (points, turns)), strict=True):
                stamp = types["Time"](*divmod(round(when * 1e9), 10**9))
                header, body = types["Header"](stamp, "world"), types["Point"](*p)
                if "Point" not in kind:
                    body = types["Pose"](body, types["Quaternion"](*r))
                if rigid:
                    marker = types["Marker"](1, 7, "m", types["Point"](1, 2, 3))
                    message = store.types[kind](
                        header, 0, [types["RigidBody"]("tool", [marker], body)]
                    )
                elif "Transform" in kind or "TF" in kind:
                    move = types["Transform"](types["Vector3"](*p), body.orientation)
                    message = types["TransformStamped"](header, "tool", move)
                    message = store.types[kind]([message]) if "TF" in kind else message
                else:
                    message = store.types[kind](header, body)
                bag.write(link, round(when * 1e9), store.serialize_cdr(message, kind))

    return write


WRITERS = {
    "motive": _motive,
    "vicon": _vicon,
    "qualisys": _qualisys,
    "c3d": _c3d,
    "plain": _plain,
    "mcap": _bag(StoragePlugin.MCAP),
    "sqlite": _bag(StoragePlugin.SQLITE3),
    "points": _bag(StoragePlugin.MCAP, "geometry_msgs/msg/PointStamped"),
    "transforms": _bag(StoragePlugin.MCAP, "geometry_msgs/msg/TransformStamped"),
    "tf": _bag(StoragePlugin.MCAP, "tf2_msgs/msg/TFMessage"),
    "mocap4r2": _bag(StoragePlugin.SQLITE3, "mocap4r2_msgs/msg/RigidBodies"),
}


@pytest.fixture(scope="session")
def writers():
    return WRITERS
