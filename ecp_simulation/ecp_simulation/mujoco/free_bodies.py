"""Bodies that only contact holds: their coordinates, read off their poses, and their faults."""

import math

import mujoco
import numpy as np

from ecp_description.arrays import Array
from ecp_description.export.mjcf.bodies import body_name
from ecp_description.export.mjcf.frames import Chart
from ecp_description.model import Body, Rolling

from .rolling import span

LIFT = 0.01  # of the contact line's length
CAM_LIFT = 0.05  # of a sphere's radius
SLIP = 0.05  # of the contact line's length
OVERRUN = 0.02  # tip over the end of a rolling surface [rad]
_CAM_SIZE = 0.05  # [m]
_NEWTON_STEPS = 5
_CONVERGED = 1e-4  # the next step would be about its square


class FreeBody:
    """A rolling or cam body, which is a free body to MuJoCo."""

    def __init__(self, body: Body, names: list[str], model: mujoco.MjModel) -> None:
        self.name = body.name
        self.joint = body.joint
        self.columns = [names.index(name) for name in body.joint.coordinates]
        self._chart = Chart(body)
        self._own, self._parent = (
            model.body(body_name(n)).id for n in (body.name, body.joint.parent)
        )
        self._span = span(self.joint) if isinstance(self.joint, Rolling) else None
        # A length that makes turns comparable with shifts.
        self._size = self.joint.width if isinstance(self.joint, Rolling) else _CAM_SIZE
        self._jacobians = np.zeros((2, 2, 3, model.nv))

    def locate(
        self, model: mujoco.MjModel, data: mujoco.MjData, guess: Array
    ) -> tuple[Array, Array]:
        """Return the coordinates nearest the body's pose, and their derivatives by the freedoms."""
        back = data.xmat[self._parent].reshape(3, 3).T
        actual = np.eye(4)
        actual[:3, :3] = back @ data.xmat[self._own].reshape(3, 3)
        actual[:3, 3] = back @ (data.xpos[self._own] - data.xpos[self._parent])
        weights = np.array([self._size] * 3 + [1.0])
        values = guess
        for _ in range(_NEWTON_STEPS):
            ideal, slopes = self._chart.at(values)
            slopes = (slopes[:, :3] * weights).reshape(len(values), 12)
            inverse = np.linalg.solve(slopes @ slopes.T + 1e-18 * np.eye(len(values)), slopes)
            step = inverse @ ((actual - ideal)[:3] * weights).ravel()
            values = values + step
            if self._span:
                values = np.clip(values, *self._span)
            if np.abs(step).max() < _CONVERGED:
                break
        for body, (linear, angular) in zip((self._own, self._parent), self._jacobians, strict=True):
            mujoco.mj_jac(model, data, linear, angular, data.xpos[self._own], body)
        linear, angular = back @ (self._jacobians[0] - self._jacobians[1])
        rates = np.empty((3, 4, model.nv))  # of the pose's entries
        rates[:, 3] = linear
        rates[:, :3] = self._size * np.einsum("ijk,jd,kc->icd", _CROSS, angular, actual[:3, :3])
        return values, inverse @ rates.reshape(12, -1)

    def share(self, q: Array) -> float:
        """Return how far along its track, from 0 to 1, a rolling body is at coordinates q."""
        return float(np.interp(q[self.columns[0]], self._span, (0, 1))) if self._span else 0.0

    def fault(self, patch: np.void) -> str:
        """Say how the body has left its surface at one of its patches; nothing if it has not."""
        if self._span is None:
            if not patch["on_surface"]:
                return f"{self.name} slid off the edge of its cam"
            lifted = patch["height"] > CAM_LIFT * patch["radius"]
            return f"{self.name} lifted off its cam" if lifted else ""
        if patch["height"] > LIFT * self._size:
            return f"{self.name} lifted off its rolling surface"
        if math.hypot(*patch["slip"]) > SLIP * self._size or abs(patch["v"] - patch["side"]) > SLIP:
            return f"{self.name} slipped off its track"
        if patch["overrun"] > OVERRUN or not patch["on_surface"]:
            return f"{self.name} rolled off the end of its surface"
        return ""


_CROSS = -np.cross(np.eye(3)[:, None], np.eye(3)).transpose(2, 1, 0)
