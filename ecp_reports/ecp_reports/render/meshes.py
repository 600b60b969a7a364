"""Triangle meshes of a mechanism's shapes, with normals that keep sharp edges sharp."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import trimesh
from scipy import sparse

from ecp_description.arrays import Array
from ecp_description.errors import InputError
from ecp_description.model import Shape
from ecp_description.shapes import CORDS

MAX_STL_BYTES = 200 << 20
_CREASE = np.radians(40)

Parts = Mapping[str, trimesh.Trimesh] | Path | str | None
"""Where meshes come from: solids [mm] by file name, a design folder, or nowhere."""


@dataclass(frozen=True)
class Mesh:
    """Triangles in a body's frame [m]. `edges` are the pairs of vertices along its creases."""

    body: str
    vertices: Array
    normals: Array
    faces: Array
    edges: Array
    colour: tuple[float, ...]
    name: str = ""

    def named(self, name: str) -> "Mesh":
        """Return it under the name of the part that it shows."""
        return replace(self, name=name)


def placed(points: Array, pose: Array) -> Array:
    """Return points moved by a pose x, y, z, qx, qy, qz, qw."""
    x, y, z, w = (pose[3:] / np.linalg.norm(pose[3:])).tolist()
    skew = np.array([[0, z, -y], [-z, 0, x], [y, -x, 0]])  # SciPy's rotations cost more to make.
    return points @ (np.eye(3) + 2 * (w * skew + skew @ skew)) + pose[:3]


def thickened(mesh: Mesh, radius: float) -> Mesh:
    """Return a drawn cord thicker by a radius [m], so that it shows; any other mesh as it is."""
    if not mesh.name.endswith(CORDS):
        return mesh
    # Vertices are doubled along creases, and must move together.
    _, place = np.unique(mesh.vertices.round(7), axis=0, return_inverse=True)
    outward = np.zeros((place.max() + 1, 3))
    np.add.at(outward, place.ravel(), mesh.normals)
    outward /= np.maximum(np.linalg.norm(outward, axis=1, keepdims=True), 1e-9)
    return replace(
        mesh, vertices=mesh.vertices + radius * outward[place.ravel()], edges=mesh.edges[:0]
    )


def shape_mesh(body: str, shape: Shape, parts: Parts) -> Mesh | None:
    """Return a shape's mesh, or None if it needs a file and `parts` is None."""
    if shape.kind == "mesh":
        if parts is None:
            return None
        solid = _part(shape.file, parts)
        scale = np.full(3, 1e-3)
    else:
        solid = primitive(shape.kind)
        scale = np.array(shape.size)
    vertices = placed(solid.vertices * scale, np.array(shape.pose.row()))
    return shaded(body, vertices, solid.faces, shape.colour).named(Path(shape.file).stem)


def primitive(kind: str) -> trimesh.Trimesh:
    """Return a box, a sphere or a cylinder of unit extents."""
    if kind == "box":
        return trimesh.creation.box()
    if kind == "sphere":
        return trimesh.creation.icosphere(2, radius=0.5)
    return trimesh.creation.cylinder(0.5, 1.0, sections=40)


def _part(name: str, parts: Mapping[str, trimesh.Trimesh] | Path | str) -> trimesh.Trimesh:
    if isinstance(parts, Mapping):
        return parts[name]
    path = (Path(parts).parent if Path(parts).is_file() else Path(parts)) / name
    if not path.is_file():
        raise InputError(f"{path}: the mechanism names this part, but it is missing")
    if path.stat().st_size > MAX_STL_BYTES:
        raise InputError(f"{path}: larger than the limit of {MAX_STL_BYTES:,} bytes")
    try:
        solid = trimesh.load_mesh(path, file_type="stl")
    except Exception as error:  # trimesh has no error class of its own.
        raise InputError(f"{path}: not a readable STL file ({error})") from None
    if not len(solid.faces):
        raise InputError(f"{path}: not an STL file, or one with no triangles")
    return solid


def shaded(body: str, vertices: Array, faces: Array, colour: tuple[float, ...]) -> Mesh:
    """Return a mesh whose normals are averaged only over faces that meet gently."""
    solid = trimesh.Trimesh(vertices * 1e3, faces, process=False)  # Its tolerances suit mm.
    flat = np.repeat(solid.face_normals, 3, axis=0)
    corners = np.asarray(faces).ravel()
    count = len(corners)
    owns = sparse.csr_matrix((np.ones(count), (np.arange(count), corners)))
    own, other = (owns @ owns.T).nonzero()
    gentle = np.einsum("ij,ij->i", flat[own], flat[other]) > np.cos(_CREASE)
    weights = (solid.face_angles.ravel()[other] + 1e-9) * gentle
    normals = sparse.csr_matrix((weights, (own, other)), shape=(count, count)) @ flat
    normals /= np.maximum(np.linalg.norm(normals, axis=1, keepdims=True), 1e-300)
    keys = corners * 2**24 + (np.round(normals * 127).astype(np.int64) + 127) @ [65536, 256, 1]
    _, first, renumbered = np.unique(keys, return_index=True, return_inverse=True)
    copy_of = np.zeros(len(vertices), int)
    copy_of[corners] = renumbered
    real = solid.area_faces[solid.face_adjacency].min(axis=1, initial=np.inf) > 1e-6
    creases = solid.face_adjacency_edges[real & (solid.face_adjacency_angles > _CREASE)]
    return Mesh(
        body,
        vertices[corners[first]],
        normals[first],
        renumbered.reshape(-1, 3),
        copy_of[creases],
        colour,
    )


def tube(body: str, starts: Array, ends: Array, radius: float, colour: tuple[float, ...]) -> Mesh:
    """Return a round rod [m] along each segment."""
    long = np.linalg.norm(ends - starts, axis=1) > 1e-9
    starts = starts[long]
    ends = ends[long]
    along = (ends - starts) / np.linalg.norm(ends - starts, axis=1, keepdims=True)
    side = np.cross(along, np.eye(3)[np.argmin(np.abs(along), axis=1)])
    side /= np.linalg.norm(side, axis=1, keepdims=True)
    angle = np.arange(8)[:, None] * np.pi / 4
    ring = np.cos(angle) * side[:, None] + np.sin(angle) * np.cross(along, side)[:, None]
    reach = 0.3 * radius * along  # Overlaps hide the wedges at bends.
    normals = np.concatenate([ring, ring], axis=1)
    centres = np.repeat(np.stack([starts - reach, ends + reach], axis=1), 8, axis=1)
    a = np.arange(8)
    b = np.roll(np.arange(8), -1)
    cap = np.c_[0 * a, a, b][1:-1]
    faces = np.r_[np.c_[a, b, b + 8], np.c_[a, b + 8, a + 8], cap[:, ::-1], cap + 8]
    faces = (faces + 16 * np.arange(len(starts))[:, None, None]).reshape(-1, 3)
    vertices = (centres + radius * normals).reshape(-1, 3)
    return Mesh(body, vertices, normals.reshape(-1, 3), faces, np.zeros((0, 2), int), colour)
