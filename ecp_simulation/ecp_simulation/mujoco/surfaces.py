"""Cams and rolling surfaces as the grids of nodes that `contact_patches` searches."""

from typing import Any

import mujoco
import numpy as np

from ecp_description.arrays import Array
from ecp_description.export.mjcf.bodies import RIGID, Skeleton, add, friction
from ecp_description.export.mjcf.contacts import cam_surface
from ecp_description.export.mjcf.frames import transform
from ecp_description.model import Bands, Body, Cam, Rolling

from .rolling import Face, faces

_SPHERES_ACROSS = 10  # a contact line's length over the radius of the spheres at its ends
_IDEAL_BANDS = Bands(stiffness=1e7)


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
        track, own = faces(joint)
        grid = self._add_grid(body, _ruled_nodes(track))
        bands = joint.bands or _IDEAL_BANDS
        held = {"band_stiffness": bands.stiffness, "band_slack": bands.slack}
        for side in range(2):
            edge = np.zeros((len(own.edges), 4, 3))
            edge[:, 0] = own.edges[:, side]
            edge[:, 1] = own.tangents[:, side]
            patch = grid | held | {"edge": self._add_nodes(edge), "side": side}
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


def _ruled_nodes(face: Face) -> Array:
    """Return a face as a grid of two columns, which straight lines join."""
    ruling = np.diff(face.edges, axis=1).repeat(2, axis=1)
    twist = np.diff(face.tangents, axis=1).repeat(2, axis=1)
    return np.stack([face.edges, face.tangents, ruling, twist], axis=2)
