"""Draw one frame of a scene as a shaded, outlined picture."""

import numpy as np
from scipy import ndimage

from ecp_description.arrays import Array
from ecp_description.model import BASE
from ecp_reports.scene import COLOURS, Scene

from .meshes import Mesh, placed, primitive, shaded, tube
from .raster import blend, rasterise

_FINE = 2  # Samples along each side of a pixel.
_LIGHT = np.array([-0.38, 0.62, 0.69])  # In the camera's axes: from over the left shoulder.


def draw(
    scene: Scene, frame: int, width: int, height: int, view: tuple[float, float] | None = None
) -> Array:
    """Return rows of RGB bytes: an orthographic view (azimuth, elevation [rad]) on white."""
    camera = scene.camera(*(view or scene.best_view(frame)))
    meshes = scene.meshes + _lines(scene, frame)
    corners = []
    normals = []
    for mesh in meshes:
        pose = scene.poses[mesh.body][frame]
        corners.append((placed(mesh.vertices, pose) @ camera.T)[mesh.faces])
        normals.append((placed(mesh.normals, np.r_[0, 0, 0, pose[3:]]) @ camera.T)[mesh.faces])
    owner = np.repeat(np.arange(len(meshes)), [len(mesh.faces) for mesh in meshes])
    colours = np.array([mesh.colour for mesh in meshes])[owner]
    shape = _FINE * height, _FINE * width
    triangles = _fitted(np.concatenate(corners), _framed(scene, frame) @ camera.T, shape)
    normal = np.concatenate(normals)

    image = np.ones((*shape, 3), np.float32)
    front = np.full(shape, -np.inf)
    solid = colours[:, 3] > 0.99
    for layer in (solid, ~solid):  # What can be seen through goes over what cannot.
        if not layer.any():
            continue
        nearest, depth = rasterise(triangles[layer], shape[1], shape[0])
        nearest[depth < front] = -1
        seen = nearest >= 0
        front = np.maximum(front, depth)
        if not seen.any():
            continue
        facing = blend(triangles[layer], normal[layer], nearest)
        facing /= np.maximum(np.linalg.norm(facing, axis=1, keepdims=True), 1e-9)
        facing *= np.where(facing[:, 2:] < -0.2, -1, 1)  # The inside of an open surface.
        colour = colours[layer][nearest[seen]]
        lit = _lit(colour[:, :3], facing, _sunlit(triangles[solid], depth, seen, facing))
        lit *= _openness(depth, seen)[:, None]
        image[seen] += colour[:, 3:] * (lit - image[seen])
        image[_outline(depth, seen, facing, owner[layer][nearest])] *= 1 - 0.6 * colour[:, 3].mean()
    pixels = image.reshape(height, _FINE, width, _FINE, 3).mean(axis=(1, 3))
    return (255 * pixels.clip(0, 1)).round().astype(np.uint8)


def pixels_of(
    points: Array, scene: Scene, frame: int, width: int, height: int, view: tuple[float, float]
) -> Array:
    """Return the column and row at which `draw` shows each point [m]."""
    camera = scene.camera(*view)
    return _fitted(points @ camera.T, _framed(scene, frame) @ camera.T, (height, width))[:, :2]


def _framed(scene: Scene, frame: int) -> Array:
    """Return the points that a picture must hold."""
    meshes = [*filter(scene.framed, scene.meshes), *_lines(scene, frame)]
    return np.concatenate([placed(m.vertices, scene.poses[m.body][frame]) for m in meshes])


def _lines(scene: Scene, frame: int) -> list[Mesh]:
    size = scene.size
    if scene.close and (held := list(filter(scene.framed, scene.meshes))):
        points = np.concatenate([placed(m.vertices, scene.poses[m.body][frame]) for m in held])
        size = float(np.linalg.norm(np.ptp(points, axis=0)))
    radius = size / 650
    strands = list(zip(scene.strands, scene.routes[frame], scene.radii, strict=True))
    lines = [*strands, *((name, path, 0.0) for name, path in scene.paths.items())]
    meshes = [
        tube(BASE, line[:-1], line[1:], max(own, radius), COLOURS[name])
        for name, line, own in lines
    ]
    ends = [(name, end) for name, line, _ in strands for end in line[:: max(len(line) - 1, 1)]]
    ball = primitive("sphere")
    for name, centre in [*ends, ("tool path", scene.tool[frame])]:
        meshes.append(shaded(BASE, centre + 5 * radius * ball.vertices, ball.faces, COLOURS[name]))
    return meshes


def _fitted(points: Array, shown: Array, shape: tuple[int, int]) -> Array:
    """Scale points to pixels, so that all `shown` is centred with a margin. Rows count down."""
    low = shown.reshape(-1, 3).min(axis=0)
    high = shown.reshape(-1, 3).max(axis=0)
    room = np.array([shape[1], shape[0], 0])
    scale = 0.92 * (room / np.maximum(high - low, 1e-9))[:2].min()
    return (points - (low + high) / 2) * scale * [1, -1, 1] + room / 2


def _sunlit(triangles: Array, depth: Array, seen: Array, facing: Array) -> Array:
    """The share of the light that reaches each pixel, from a depth map seen from the light."""
    towards = _LIGHT * [1, -1, 1] / np.linalg.norm(_LIGHT)
    side = np.cross(towards, [0, 1, 0]) / np.hypot(towards[0], towards[2])
    axes = np.array([side, np.cross(towards, side), towards])
    size = 1400
    cast = triangles @ axes.T
    low = cast.min(axis=(0, 1))
    scale = size / np.ptp(cast.reshape(-1, 3), axis=0)[:2].max()
    blockers = rasterise((cast - low) * scale, size, size)[1]
    row, column = np.nonzero(seen)
    points = np.c_[column + 0.5, row + 0.5, depth[seen]] * scale + 4 * facing * [1, -1, 1]
    x, y, z = (points @ axes.T - low * scale).T
    clear = np.zeros(len(z))
    for dx, dy in 1.5 * (np.array(list(np.ndindex(3, 3))) - 1):
        at = tuple(v.astype(int).clip(0, size - 1) for v in (y + dy, x + dx))
        clear += blockers[at] < z + 2
    return clear / 9


def _lit(colour: Array, facing: Array, sunlit: Array) -> Array:
    halfway = (_LIGHT + np.array([0, 0, 1])) / 1.84
    direct = (facing @ _LIGHT).clip(0) * (0.35 + 0.65 * sunlit)
    gloss = (facing @ halfway).clip(0) ** 40 * sunlit
    fill = 0.46 + 0.16 * facing[:, 2] + 0.08 * facing[:, 1]
    return colour * (fill + 0.5 * direct)[:, None] + 0.14 * gloss[:, None]


def _openness(depth: Array, seen: Array) -> Array:
    """Darken what lies deeper than its surroundings."""
    reach = max(3, len(depth) // 40)
    around = ndimage.uniform_filter(np.where(seen, depth, 0), reach)[seen]
    around /= ndimage.uniform_filter(seen.astype(float), reach)[seen]
    return 1 - 0.2 * ((around - depth[seen]) / reach).clip(0, 1)


def _outline(depth: Array, seen: Array, facing: Array, owner: Array) -> Array:
    """Pixels at silhouettes, creases, steps in depth and borders between shapes."""
    normals = np.zeros((*seen.shape, 3), np.float32)
    normals[seen] = facing
    owner = np.where(seen, owner, -1)
    depth = np.where(seen, depth, 0)
    edge = np.zeros(seen.shape, bool)
    for a, b in ((np.s_[1:], np.s_[:-1]), (np.s_[:, 1:], np.s_[:, :-1])):
        crease = np.einsum("ijk,ijk->ij", normals[a], normals[b]) < 0.8
        step = np.abs(depth[a] - depth[b]) * np.minimum(normals[a], normals[b])[..., 2] > 3
        edge[a] |= (owner[a] != owner[b]) | (seen[a] & (crease | step))
    return edge
