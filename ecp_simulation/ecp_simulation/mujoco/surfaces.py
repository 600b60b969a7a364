"""Cams and rolling surfaces as the grids of nodes that `contact_patches` searches."""

from typing import Any

import mujoco
import numpy as np

from ecp_description.arrays import Array
from ecp_description.export.mjcf.bodies import RIGID, Skeleton, add, friction
from ecp_description.export.mjcf.contacts import cam_surface
from ecp_description.export.mjcf.frames import Track, transform
from ecp_description.model import Body, Cam, Rolling

_STATIONS = 201  # along a rolling surface
_SPHERES_ACROSS = 10  # a contact line's length over the radius of the spheres at its ends
_X_AXIS, _ORIGIN = 0, 3  # columns of a homogeneous transform


def _carried(transforms: Array, points: Array) -> Array:
    """Return homogeneous points under each transform, as [transform, point, xyz]."""
    return (points @ transforms.transpose(0, 2, 1))[..., :3]


class Surfaces:
    """Adds a sphere and a tile to a skeleton for each point of contact.

    Attributes:
        nodes: For each, a point [m] and its derivatives by u, v and both.
        owners: The free body of each patch.
    """

    def __init__(self, skeleton: Skeleton) -> None:
        self.nodes = np.zeros((0, 4, 3))
        self.owners: list[str] = []
        self._skeleton = skeleton
        self._pairs = add(skeleton.root, "contact")
        self._patches: list[dict[str, Any]] = []
        for body in skeleton.mechanism.bodies:
            if isinstance(body.joint, Rolling):
                self._add_rolling(body, body.joint)
            elif isinstance(body.joint, Cam):
                for follower in body.joint.followers:
                    rows = np.arange(len(follower.surface))
                    columns = len(follower.surface[0])
                    grid = self._add_grid(body, cam_surface(follower, rows, np.arange(columns)))
                    self._add_patch(body, follower.radius, follower.centre, grid | {"edge": -1})

    def bind(self, model: mujoco.MjModel) -> list[dict[str, Any]]:
        """Return each patch's fields, given the compiled model."""
        for index, patch in enumerate(self._patches):
            sphere, tile = (model.geom(f"patch{index}.{part}") for part in ("sphere", "tile"))
            model.geom_sameframe[[sphere.id, tile.id]] = 0  # they are moved
            patch |= {"sphere": sphere.id, "body": sphere.bodyid[0]}
            patch |= {"tile": tile.id, "parent": tile.bodyid[0]}
        return self._patches

    def _add_nodes(self, nodes: Array) -> int:
        first = len(self.nodes)
        self.nodes = np.concatenate([self.nodes, nodes.reshape(-1, 4, 3)])
        return first

    def _add_grid(self, body: Body, grid: Array) -> dict[str, Any]:
        """Add a surface given in a body's joint frame."""
        origin = transform(body.joint.origin)
        grid = grid @ origin[:3, :3].T
        grid[:, :, 0] += origin[:3, 3]
        return {"first": self._add_nodes(grid), "rows": len(grid), "columns": grid.shape[1]}

    def _add_rolling(self, body: Body, joint: Rolling) -> None:
        motion = Track(joint.motion)
        contact = Track(joint.contact)
        span = max(motion.span[0], contact.span[0]), min(motion.span[1], contact.span[1])
        t, cell = np.linspace(*span, _STATIONS, retstep=True)
        line = np.array([contact.at(x) for x in t])
        line_rate = np.array([contact.slope(x) for x in t])
        # Columns run whichever way makes d/du x d/dv point into the body.
        forwards = np.sum(line_rate[:, :, _ORIGIN] * line[:, :, _X_AXIS])
        across = joint.width * np.sign(forwards)
        ends = np.array([[0, -across / 2, 0, 1], [0, across / 2, 0, 1]])
        ruling = np.array([[0, across, 0, 0]] * 2)
        by_u = cell * line_rate
        nodes = [_carried(line, ends), _carried(by_u, ends)]
        nodes += [_carried(line, ruling), _carried(by_u, ruling)]
        track = self._add_grid(body, np.stack(nodes, axis=2))

        # The same line as the rolling body sees it.
        to_body = np.linalg.inv([motion.at(x) for x in t])
        pose_rate = np.array([motion.slope(x) for x in t])
        own_line = to_body @ line
        own_by_u = cell * to_body @ (line_rate - pose_rate @ to_body @ line)
        for side in range(len(ends)):
            edge = np.zeros((len(t), 4, 3))
            edge[:, 0] = _carried(own_line, ends)[:, side]
            edge[:, 1] = _carried(own_by_u, ends)[:, side]
            patch = track | {"edge": self._add_nodes(edge), "side": side}
            self._add_patch(body, joint.width / _SPHERES_ACROSS, (0, 0, 0), patch)

    def _add_patch(self, body: Body, radius: float, centre: Any, fields: dict[str, Any]) -> None:
        assert isinstance(body.joint, Rolling | Cam)
        bodies = self._skeleton.bodies
        grip = friction(body.joint)
        sphere, tile = (f"patch{len(self._patches)}.{part}" for part in ("sphere", "tile"))
        add(bodies[body.name], "geom", name=sphere, pos=centre, size=radius)
        add(bodies[body.joint.parent], "geom", name=tile, type="box", size=[radius] * 3)
        touch = {"friction": (grip, grip)} if grip else {"condim": 1}
        add(self._pairs, "pair", geom1=tile, geom2=sphere, margin=radius, solimp=RIGID, **touch)
        self._patches.append(fields | {"radius": radius})
        self.owners.append(body.name)
