"""A picture for each step of an assembly: its parts in colour, and the earlier ones in grey."""

import base64
import io
from collections.abc import Sequence

import numpy as np
from PIL import Image

from ecp_description.arrays import Array
from ecp_reports.scene import COLOURS, Scene

from .meshes import Mesh, placed, tube
from .raster import rasterise

_SIZE = (600, 420)
_EARLIER = (0.86, 0.87, 0.88)
_LIGHT = np.array([-0.38, 0.62, 0.69])


def step_pictures(scene: Scene, steps: Sequence[Sequence[str]]) -> list[str]:
    """Return a PNG's data URL for each step, from the names of its parts; empty if it has none.

    A step that names the part `strands` shows the wires and springs.
    """
    camera = scene.camera(*scene.view)
    radius = scene.size / 500
    lines = [
        tube("base", line[:-1], line[1:], max(own, radius), COLOURS[key]).named("strands")
        for key, line, own in zip(scene.strands, scene.routes[0], scene.radii, strict=True)
    ]
    meshes = [*scene.meshes, *lines]
    corners = [placed(m.vertices, scene.poses[m.body][0])[m.faces] @ camera.T for m in meshes]
    shown: set[str] = set()
    pictures = []
    for names in steps:
        shown |= set(names)
        chosen = [i for i, mesh in enumerate(meshes) if mesh.name in shown and len(mesh.faces)]
        if not any(meshes[i].name in names for i in chosen):
            pictures.append("")
            continue
        colours = [_colour(meshes[i], names) for i in chosen]
        # The view closes in on the step's own parts; a board would make them small.
        own = [i for i in chosen if meshes[i].name in names]
        framed = np.concatenate(
            [corners[i] for i in own if meshes[i].name != "board" or len(own) == 1]
        )
        pictures.append(_url(_draw([corners[i] for i in chosen], np.array(colours), framed)))
    return pictures


def _colour(mesh: Mesh, names: Sequence[str]) -> tuple[float, ...]:
    return mesh.colour[:3] if mesh.name in names else _EARLIER


def _draw(parts: list[Array], colours: Array, framed: Array) -> Array:
    """Return rows of RGB bytes: flat shading, and a line round each part. `framed` fills it."""
    width, height = _SIZE
    triangles = np.concatenate(parts)
    owner = np.repeat(np.arange(len(parts)), [len(part) for part in parts])
    low = framed.min(axis=(0, 1))
    high = framed.max(axis=(0, 1))
    normals = np.cross(*np.diff(triangles, axis=1).swapaxes(0, 1))
    front = normals[:, 2] > 0
    normals = normals[front] / np.linalg.norm(normals[front], axis=1, keepdims=True)
    scale = 0.8 * (np.array(_SIZE) / np.maximum(high - low, 1e-9)[:2]).min()
    fitted = (triangles[front] - (low + high) / 2) * scale * [1, -1, 1] + [width / 2, height / 2, 0]
    nearest, depth = rasterise(fitted, width, height)
    light = 0.5 + 0.5 * (normals @ _LIGHT).clip(0)
    image = np.vstack([colours[owner[front]] * light[:, None], np.ones(3)])[nearest]
    parts_seen = np.r_[owner[front], -1][nearest]
    depth[nearest < 0] = 0
    edge = np.zeros((height, width), bool)
    for a, b in ((np.s_[1:], np.s_[:-1]), (np.s_[:, 1:], np.s_[:, :-1])):
        edge[a] |= (parts_seen[a] != parts_seen[b]) | (np.abs(depth[a] - depth[b]) > 8)
    image[edge] *= 0.55
    return (255 * image).astype(np.uint8)


def _url(pixels: Array) -> str:
    data = io.BytesIO()
    Image.fromarray(pixels).save(data, "png", compress_level=3)
    return "data:image/png;base64," + base64.b64encode(data.getvalue()).decode()
