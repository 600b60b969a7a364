"""Name the things in a picture of a mechanism."""

import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from scipy.spatial.transform import Rotation

from ecp_description.arrays import Array
from ecp_description.export.mjcf.frames import Track, transform
from ecp_description.model import BASE, Mechanism, Rolling
from ecp_reports.scene import Scene

from .meshes import placed
from .picture import draw, pixels_of

_DPI = 100
_MARGIN = 0.2  # of the width, on each side, for the words
_FONT = 1 / 85  # points for each pixel of the width
_MOST_STRANDS = 8
_AXIS_LENGTH = 0.1  # of the scene's size
_AXIS_COLOURS = ("#d22", "#2a2", "#24d")
_CONTACT_COLOUR = "#a0f"


def draw_labelled(
    mechanism: Mechanism,
    scene: Scene,
    frame: int,
    q: Array,
    size: tuple[int, int],
    view: tuple[float, float],
) -> Array:
    """Return `draw`'s picture with names beside it, and the base's axes and contact lines over it.

    Args:
        q: The coordinates at that frame.
        size: Width and height [pixels].
        view: Azimuth and elevation [rad].
    """
    width, height = size
    margin = round(_MARGIN * width)
    inner = width - 2 * margin
    figure = Figure(figsize=(width / _DPI, height / _DPI), dpi=_DPI)
    canvas = FigureCanvasAgg(figure)
    axes = figure.add_axes((0, 0, 1, 1), xlim=(-margin, inner + margin), ylim=(height, 0))
    axes.set_axis_off()
    axes.imshow(draw(scene, frame, inner, height, view), extent=(0, inner, height, 0))
    axes.set_xlim(-margin, inner + margin)

    def locate(points: Array) -> Array:
        return pixels_of(points, scene, frame, inner, height, view)

    for axis, colour in zip(_AXIS_LENGTH * scene.size * np.eye(3), _AXIS_COLOURS, strict=True):
        axes.plot(*locate(np.array([0 * axis, axis])).T, color=colour)
    places = _landmarks(mechanism, scene, frame)
    for body, ends in _contact_lines(mechanism, scene, frame, q).items():
        axes.plot(*locate(ends).T, "--", color=_CONTACT_COLOUR, linewidth=2)
        places[f"contact line of {body}"] = ends[0]

    pixels = dict(zip(places, locate(np.array(list(places.values()))), strict=True))
    from_left = sorted(pixels, key=lambda name: pixels[name][0])
    half = len(from_left) // 2
    for names, x, align in ((from_left[:half], 0, "right"), (from_left[half:], inner, "left")):
        rows = np.linspace(0, height, len(names) + 2)[1:-1]
        for y, name in zip(rows, sorted(names, key=lambda name: pixels[name][1]), strict=True):
            axes.plot(*np.transpose([(x, y), pixels[name]]), ".-k", markevery=[1], linewidth=0.6)
            axes.text(
                x, y, f" {name} ", ha=align, va="center", size=_FONT * width, parse_math=False
            )
    canvas.draw()
    return np.asarray(canvas.buffer_rgba())[..., :3]


def _landmarks(mechanism: Mechanism, scene: Scene, frame: int) -> dict[str, Array]:
    """Return a point [m] for each thing that has a name."""
    places = {"base frame": np.zeros(3), "tool": scene.tool[frame]}
    places |= {name: path[len(path) * 3 // 4] for name, path in scene.paths.items()}
    bodies = {BASE, *(body.name for body in mechanism.bodies)}  # a scene also moves bits of band
    for mesh in (mesh for mesh in scene.meshes if mesh.body in bodies):
        name = "base (fixed link)" if mesh.body == BASE else f"body {mesh.body}"
        vertex = mesh.vertices[mesh.vertices[:, 0].argmin()] if mesh.body == BASE else None
        if vertex is None:
            off_centre = np.linalg.norm(mesh.vertices - mesh.vertices.mean(axis=0), axis=1)
            vertex = mesh.vertices[off_centre.argmin()]
        places.setdefault(name, placed(vertex, scene.poses[mesh.body][frame]))
    for strand in mechanism.strands[:_MOST_STRANDS]:
        stops = [placed(np.array(s.position), scene.poses[s.body][frame]) for s in strand.route]
        if len(stops) > 1:
            places[f"strand {strand.name}"] = (stops[0] + stops[1]) / 2
            if strand is mechanism.strands[0]:
                places[f"anchor of {strand.name}"] = stops[0]
    return places


def _contact_lines(mechanism: Mechanism, scene: Scene, frame: int, q: Array) -> dict[str, Array]:
    """Return the two ends [m] of each rolling body's contact line."""
    lines = {}
    for body in mechanism.bodies:
        if isinstance(joint := body.joint, Rolling):
            t = q[mechanism.coordinate_names.index(joint.coordinates[0])]
            contact = transform(joint.origin) @ Track(joint.contact).at(t)
            half = Rotation.from_matrix(contact[:3, :3]).apply([0, joint.width / 2, 0])
            ends = contact[:3, 3] + np.array([-half, half])
            lines[body.name] = placed(ends, scene.poses[joint.parent][frame])
    return lines
