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


class Surfaces:
    """Adds a sphere and a tile to a skeleton for each point of contact.

    Attributes:
        nodes: For each, a point [m] and its derivatives by u, v and both.
        owners: The free body of each seat.
    """

    def __init__(self, skeleton: Skeleton) -> None:
        self.nodes = np.zeros((0, 4, 3))
        self.owners: list[str] = []
        self._skeleton = skeleton
        self._pairs = add(skeleton.root, "contact")
        self._seats: list[dict[str, Any]] = []
        for body in skeleton.mechanism.bodies:
            if isinstance(body.joint, Rolling):
                self._add_rolling(body, body.joint)
            elif isinstance(body.joint, Cam):
                for follower in body.joint.followers:
                    rows, columns = np.arange(len(follower.surface)), len(follower.surface[0])
                    grid = self._add_grid(body, cam_surface(follower, rows, np.arange(columns)))
                    self._add_seat(body, follower.radius, follower.centre, grid | {"edge": -1})

    def bind(self, model: mujoco.MjModel) -> list[dict[str, Any]]:
        """Return each seat's fields, given the compiled model."""
        for index, seat in enumerate(self._seats):
            sphere, tile = (model.geom(f"seat{index}.{part}") for part in ("sphere", "tile"))
            model.geom_sameframe[[sphere.id, tile.id]] = 0  # they are moved
            seat |= {"sphere": sphere.id, "body": sphere.bodyid[0]}
            seat |= {"tile": tile.id, "parent": tile.bodyid[0]}
        return self._seats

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
        motion, contact = Track(joint.motion), Track(joint.contact)
        span = max(motion.span[0], contact.span[0]), min(motion.span[1], contact.span[1])
        t, cell = np.linspace(*span, _STATIONS, retstep=True)
        line, line_rate, pose, pose_rate = (
            np.array([curve(x) for x in t])
            for curve in (contact.at, contact.slope, motion.at, motion.slope)
        )
        # Columns run whichever way makes d/du x d/dv point into the body.
        across = joint.width * np.sign(np.sum(line_rate[:, :, 3] * line[:, :, 0]))
        ends = np.array([[0, -across / 2, 0, 1], [0, across / 2, 0, 1]])
        ruling = np.array([[0, across, 0, 0]] * 2)
        frames = line, cell * line_rate
        grid = np.stack(
            [points @ m.transpose(0, 2, 1) for points in (ends, ruling) for m in frames], axis=2
        )
        track = self._add_grid(body, grid[..., :3])
        back = np.linalg.inv(pose)
        own, own_rate = back @ line, cell * back @ (line_rate - pose_rate @ back @ line)
        for side, end in enumerate(ends):
            edge = np.zeros((len(t), 4, 3))
            edge[:, 0], edge[:, 1] = (own @ end)[:, :3], (own_rate @ end)[:, :3]
            seat = track | {"edge": self._add_nodes(edge), "side": side}
            self._add_seat(body, joint.width / 10, (0, 0, 0), seat)

    def _add_seat(self, body: Body, radius: float, centre: Any, fields: dict[str, Any]) -> None:
        assert isinstance(body.joint, Rolling | Cam)
        bodies, grip = self._skeleton.bodies, friction(body.joint)
        sphere, tile = (f"seat{len(self._seats)}.{part}" for part in ("sphere", "tile"))
        add(bodies[body.name], "geom", name=sphere, pos=centre, size=radius)
        add(bodies[body.joint.parent], "geom", name=tile, type="box", size=[radius] * 3)
        touch = {"friction": (grip, grip)} if grip else {"condim": 1}
        add(self._pairs, "pair", geom1=tile, geom2=sphere, margin=radius, solimp=RIGID, **touch)
        self._seats.append(fields | {"radius": radius})
        self.owners.append(body.name)
