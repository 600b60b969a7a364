"""STEP files of a design's working surfaces, contours and anchor points, through OpenCascade."""

import os
import tempfile
from collections import defaultdict
from dataclasses import dataclass, field
from importlib.util import find_spec
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np
from scipy.interpolate import make_interp_spline
from scipy.spatial.transform import Rotation

from ecp_description.arrays import Array
from ecp_description.model import Rolling, Spool
from ecp_synthesis.design import Design

from .space import part_name, shapes_of

OFF = "ECP_NO_STEP"
"""Set this environment variable to leave STEP out: loading OpenCascade takes over a second."""
_CORNER = np.radians(25)  # A contour that turns by more at a point has a corner there.


@dataclass
class Geometry:
    """What one file holds [mm]: grids [i, j, xyz], polylines [k, xyz] and points."""

    faces: list[Array] = field(default_factory=list)
    contours: list[Array] = field(default_factory=list)
    points: list[Array] = field(default_factory=list)


def available() -> bool:
    """Whether the extra `cad` is installed, and wanted."""
    return not os.environ.get(OFF) and find_spec("OCP") is not None


def geometry_of(design: Design) -> dict[str, Geometry]:
    """Return, by name, each part's own geometry, each body's anchors, and each pitch surface.

    A part's is in the frame of its STL. A body's anchors go with its first part, if that part is
    in the body's frame.
    """
    mechanism = design.mechanism
    found: dict[str, Geometry] = defaultdict(Geometry)
    for name, making in design.kit.making.items():
        found[name] = Geometry(list(making.faces), list(making.contours))
    homes: dict[str, str] = {}
    for body, shape in shapes_of(mechanism):
        if shape.file.startswith("parts/") and shape.pose.row() == (0, 0, 0, 0, 0, 0, 1):
            homes.setdefault(body, part_name(shape.file))
    stops = [stop for strand in mechanism.strands for stop in strand.route]
    stops += [end for closure in mechanism.closures for end in (closure.a, closure.b)]
    places = [(stop.body, stop.position) for stop in stops]
    places += [(body.joint.parent, body.joint.origin.position) for body in mechanism.bodies]
    places.append((mechanism.tool.body, mechanism.tool.pose.position))
    for body, position in dict.fromkeys(places):
        found[homes.get(body, f"{body}_anchors")].points.append(1e3 * np.array(position))
    for body_record in mechanism.bodies:
        if isinstance(joint := body_record.joint, Rolling):
            for link, grid in zip((joint.parent, body_record.name), _pitch(joint), strict=True):
                found[f"{homes.get(link, link)}_pitch"].faces.append(grid)
    for strand in mechanism.strands:
        for term in strand.terms:
            if isinstance(term, Spool):
                line = 1e3 * np.array(term.contour)
                found[f"{strand.name}_pitch"].contours.append(np.c_[line, np.zeros(len(line))])
    return {name: each for name, each in found.items() if any(vars(each).values())}


def step_files(design: Design) -> dict[str, str]:
    """Return the text of each file, by its path in the design folder."""
    return {f"cad/{name}.step": to_step(each) for name, each in geometry_of(design).items()}


def to_step(geometry: Geometry) -> str:
    """Return the text of a STEP file, whose splines pass through all the given points."""
    from OCP.BRep import BRep_Builder
    from OCP.BRepBuilderAPI import (
        BRepBuilderAPI_MakeEdge,
        BRepBuilderAPI_MakeFace,
        BRepBuilderAPI_MakeVertex,
    )
    from OCP.gp import gp_Pnt
    from OCP.Message import Message
    from OCP.STEPControl import STEPControl_AsIs, STEPControl_Writer
    from OCP.TopoDS import TopoDS_Compound

    shapes = [BRepBuilderAPI_MakeFace(_surface(grid), 1e-6).Face() for grid in geometry.faces]
    for contour in geometry.contours:
        shapes += [BRepBuilderAPI_MakeEdge(_curve(run)).Edge() for run in _smooth_runs(contour)]
    shapes += [BRepBuilderAPI_MakeVertex(gp_Pnt(*point)).Vertex() for point in geometry.points]
    compound = TopoDS_Compound()
    builder = BRep_Builder()
    builder.MakeCompound(compound)
    for shape in shapes:
        builder.Add(compound, shape)
    Message.DefaultMessenger_s().ChangePrinters().Clear()  # It would print its statistics.
    writer = STEPControl_Writer()
    writer.Transfer(compound, STEPControl_AsIs)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "part.step"
        writer.Write(str(path))
        return path.read_text(encoding="utf-8")


def _pitch(joint: Rolling) -> tuple[Array, Array]:
    """Return the surfaces that roll on each other, midway through the bands, in their bodies."""
    contact = np.array(joint.contact.poses)
    line = Rotation.from_quat(contact[:, 3:]).apply([0, joint.width / 2, 0])
    fixed = contact[:, None, :3] + np.array([-1, 1])[:, None] * line[:, None]
    motion = make_interp_spline(joint.motion.t, joint.motion.poses, k=5)(joint.contact.t)
    moving = (fixed - motion[:, None, :3]) @ Rotation.from_quat(motion[:, 3:]).as_matrix()
    turn = Rotation.from_quat(joint.origin.quaternion).as_matrix()
    return 1e3 * (fixed @ turn.T + joint.origin.position), 1e3 * moving


def _spline(values: Array, steps: Array) -> tuple[Array, Any, Any, int]:
    """Return the poles, knots, multiplicities and degree of a spline along the first axis."""
    degree = min(3, len(values) - 1)
    spline = make_interp_spline(np.r_[0, np.cumsum(steps)], values, k=degree)
    knots, counts = np.unique(spline.t, return_counts=True)
    return spline.c, _array("double", knots.tolist()), _array("int", counts.tolist()), degree


def _surface(grid: Array) -> Any:
    from OCP.Geom import Geom_BSplineSurface
    from OCP.gp import gp_Pnt

    poles, u_knots, u_counts, u_degree = _spline(grid, np.ones(len(grid) - 1))
    poles, v_knots, v_counts, v_degree = _spline(poles.swapaxes(0, 1), np.ones(grid.shape[1] - 1))
    net = _container("Array2", "gp_Pnt")(1, poles.shape[1], 1, poles.shape[0])
    for j, i in np.ndindex(poles.shape[:2]):
        net.SetValue(i + 1, j + 1, gp_Pnt(*poles[j, i]))
    return Geom_BSplineSurface(net, u_knots, v_knots, u_counts, v_counts, u_degree, v_degree)


def _curve(line: Array) -> Any:
    from OCP.Geom import Geom_BSplineCurve
    from OCP.gp import gp_Pnt

    poles, knots, counts, degree = _spline(line, np.linalg.norm(np.diff(line, axis=0), axis=1))
    points = _array("gp_Pnt", [gp_Pnt(*pole) for pole in poles])
    return Geom_BSplineCurve(points, knots, counts, degree)


def _smooth_runs(contour: Array) -> list[Array]:
    """Cut a polyline at its corners and round its long straights, where a spline would ring."""
    line = contour[np.r_[True, np.linalg.norm(np.diff(contour, axis=0), axis=1) > 1e-6]]
    steps = np.diff(line, axis=0)
    lengths = np.linalg.norm(steps, axis=1)
    cosines = np.sum(steps[1:] * steps[:-1], axis=1) / (lengths[1:] * lengths[:-1])
    uneven = np.abs(np.log(lengths[1:] / lengths[:-1])) > 1
    breaks = np.r_[0, 1 + np.flatnonzero((cosines < np.cos(_CORNER)) | uneven), len(line) - 1]
    return [line[a : b + 1] for a, b in pairwise(breaks) if b > a]


def _array(kind: str, values: list[Any]) -> Any:
    array = _container("Array1", kind)(1, len(values))
    for index, value in enumerate(values, 1):
        array.SetValue(index, value)
    return array


def _container(shape: str, kind: str) -> Any:
    """Return an array's class, by the name that it has in OpenCascade 8 or else in 7."""
    import OCP

    if hasattr(OCP, "collections") and hasattr(OCP.collections, f"{shape}_{kind}"):
        return getattr(OCP.collections, f"{shape}_{kind}")
    package, of = {
        "gp_Pnt": ("TColgp", "Pnt"),
        "double": ("TColStd", "Real"),
        "int": ("TColStd", "Integer"),
    }[kind]
    return getattr(getattr(OCP, package), f"{package}_{shape}Of{of}")
