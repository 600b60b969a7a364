"""Read a design folder's STEP files back, and measure them against its `mechanism.yaml`.

The model is sampled midway between its stored points, where no spline is pinned.
"""

from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from scipy.interpolate import CubicSpline, make_interp_spline
from scipy.spatial.transform import Rotation

from ecp_description.arrays import Array
from ecp_description.files.mechanism_file import load_mechanism
from ecp_description.model import Cam, Curve, Mechanism, Pose, Rolling, Spool

SAMPLES = 7
"""Along each way of a surface."""


class Read(NamedTuple):
    """What one STEP file holds."""

    surfaces: list[Any]
    curves: list[Any]
    points: Array


def read_step(path: Path) -> Read:
    """Return a file's surfaces, its free curves and its vertices [mm]."""
    from OCP.BRep import BRep_Tool
    from OCP.BRepAdaptor import BRepAdaptor_Curve
    from OCP.ShapeAnalysis import ShapeAnalysis_Surface
    from OCP.STEPControl import STEPControl_Reader
    from OCP.TopAbs import TopAbs_EDGE, TopAbs_FACE, TopAbs_SHAPE, TopAbs_VERTEX
    from OCP.TopExp import TopExp_Explorer
    from OCP.TopoDS import TopoDS

    reader = STEPControl_Reader()
    reader.ReadFile(str(path))
    if not reader.TransferRoots():
        raise RuntimeError(f"{path} does not read back")

    def shapes(kind: Any, name: str, outside: Any = TopAbs_SHAPE) -> Iterator[Any]:
        cast = getattr(TopoDS, f"{name}_s", None) or getattr(TopoDS, name)
        found = TopExp_Explorer(reader.OneShape(), kind, outside)
        while found.More():
            yield cast(found.Current())
            found.Next()

    vertices = [BRep_Tool.Pnt_s(vertex).Coord() for vertex in shapes(TopAbs_VERTEX, "Vertex")]
    return Read(
        [ShapeAnalysis_Surface(BRep_Tool.Surface_s(face)) for face in shapes(TopAbs_FACE, "Face")],
        [BRepAdaptor_Curve(edge) for edge in shapes(TopAbs_EDGE, "Edge", TopAbs_FACE)],
        np.reshape(vertices, (-1, 3)),
    )


def step_error(folder: Path) -> float:
    """Return how far the model's surfaces, contours and anchors are from the files' [mm]."""
    mechanism = load_mechanism(folder)
    files = {path.stem: read_step(path) for path in (folder / "cad").glob("*.step")}
    errors = [_anchor_error(mechanism, files)]
    for body in mechanism.bodies:
        if isinstance(joint := body.joint, Cam):
            errors += [_nearest_surface(points, files)[1] for points in _cam_faces(joint)]
        if isinstance(joint, Rolling):
            for points in _pitch_surfaces(joint):
                name, error = _nearest_surface(points, files)
                faces = files[name.removesuffix("_pitch")].surfaces
                errors += [error, *(_unevenness(points, face) for face in faces)]
    for strand in mechanism.strands:
        for term in strand.terms:
            if isinstance(term, Spool):
                errors.append(_contour_error(term, files[f"{strand.name}_pitch"]))
    return float(max(errors))


def _between(values: Any) -> Array:
    """Return some of the midpoints of a rising series."""
    middles = np.convolve(values, [0.5, 0.5], "valid")
    return middles[np.linspace(0, len(middles) - 1, SAMPLES).round().astype(int)]


def _in_parent(origin: Pose, points: Array) -> Array:
    return 1e3 * (Rotation.from_quat(origin.quaternion).apply(points) + origin.position)


def _cam_faces(joint: Cam) -> Iterator[Array]:
    for follower in joint.followers:
        grid = np.array(follower.surface)
        rows, columns = (np.arange(count) for count in grid.shape[:2])
        along = CubicSpline(rows, grid)
        centre, du, dv = (
            CubicSpline(columns, along(_between(rows), i), axis=1)(_between(columns), j)
            for i, j in ((0, 0), (1, 0), (0, 1))
        )
        normals = np.cross(du, dv)
        normals /= np.linalg.norm(normals, axis=-1, keepdims=True)
        # In a far corner the centres' surface may fold, and turn its normal over.
        normals *= np.sign(normals @ normals[SAMPLES // 2, SAMPLES // 2])[..., None]
        yield _in_parent(joint.origin, (centre - follower.radius * normals).reshape(-1, 3))


def _pitch_surfaces(joint: Rolling) -> tuple[Array, Array]:
    """Return points of the two surfaces that roll on each other, each in its own body [mm]."""
    t = np.repeat(_between(joint.contact.t), 3)
    across = joint.width * np.tile([-0.37, 0.0, 0.37], SAMPLES)

    def frames(curve: Curve) -> tuple[Array, Rotation]:
        poses = make_interp_spline(curve.t, curve.poses, k=5)(t)
        return poses[:, :3], Rotation.from_quat(poses[:, 3:])

    middle, turn = frames(joint.contact)
    fixed = middle + turn.apply(np.outer(across, [0, 1, 0]))
    origin, turn = frames(joint.motion)
    return _in_parent(joint.origin, fixed), 1e3 * turn.inv().apply(fixed - origin)


def _project(surface: Any, point: Array) -> tuple[float, bool]:
    """Return a point's distance from a surface, and whether its foot is clear of the edges."""
    from OCP.gp import gp_Pnt

    foot = np.array(surface.ValueOfUV(gp_Pnt(*point), 1e-6).Coord())
    low, high = np.reshape(surface.Surface().Bounds(), (2, 2)).T
    inset = 1e-3 * (high - low)
    return surface.Gap(), bool(np.all((foot > low + inset) & (foot < high - inset)))


def _nearest_surface(points: Array, files: dict[str, Read]) -> tuple[str, float]:
    """Return the file with the surface that some points lie on, and their greatest distance."""
    surfaces = [(name, each) for name, read in files.items() for each in read.surfaces]
    probes = points[[0, len(points) // 2, -1]]
    name, surface = min(surfaces, key=lambda pair: max(_project(pair[1], p)[0] for p in probes))
    return name, max(_project(surface, point)[0] for point in points)


def _unevenness(pitch: Array, face: Any) -> float:
    """Return how far a link's face is from parallel to its pitch surface, half a band away."""
    gaps = [gap for gap, inside in (_project(face, point) for point in pitch) if inside]
    return float(np.ptp(gaps)) if gaps else 0.0


def _anchor_error(mechanism: Mechanism, files: dict[str, Read]) -> float:
    anchors = [stop.position for strand in mechanism.strands for stop in strand.route]
    anchors += [body.joint.origin.position for body in mechanism.bodies]
    vertices = np.vstack([read.points for read in files.values()])
    return float(
        np.linalg.norm(1e3 * np.array(anchors)[:, None] - vertices, axis=2).min(axis=1).max()
    )


def _contour_error(term: Spool, read: Read) -> float:
    from OCP.gp import gp_Pnt
    from OCP.ShapeAnalysis import ShapeAnalysis_Curve

    contour = 1e3 * np.array(term.contour)
    arc = np.r_[0, np.cumsum(np.linalg.norm(np.diff(contour, axis=0), axis=1))]

    def gap(curve: Any, x: float, y: float) -> float:
        found = ShapeAnalysis_Curve().Project(curve, gp_Pnt(x, y, 0), 1e-6, gp_Pnt(), 0.0)
        return float(found[0] if isinstance(found, tuple) else found)

    points = CubicSpline(arc, contour)(_between(arc))
    return max(min(gap(curve, *point) for curve in read.curves) for point in points)
