"""Bodies that only contact holds: their coordinates, read off their poses, and their faults."""

import mujoco
import numpy as np

from ecp_description.arrays import Array
from ecp_description.export.mjcf.bodies import body_name
from ecp_description.export.mjcf.frames import Chart, Track
from ecp_description.model import Body, Rolling

LIFT = 0.01  # of the contact line's length
CAM_LIFT = 0.05  # of a sphere's radius
SLIP = 0.05  # of the contact line's length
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
        self._line = Track(self.joint.contact) if isinstance(self.joint, Rolling) else None
        # A length that makes turns comparable with shifts.
        self._size = self.joint.width if isinstance(self.joint, Rolling) else _CAM_SIZE
        self._jacobians = np.zeros((2, 2, 3, model.nv))
        self._actual = self._ideal = np.eye(4)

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
            if self._line:
                values = np.clip(values, *self._line.span)
            if np.abs(step).max() < _CONVERGED:
                break
        self._actual = actual
        self._ideal = ideal
        for body, (linear, angular) in zip((self._own, self._parent), self._jacobians, strict=True):
            mujoco.mj_jac(model, data, linear, angular, data.xpos[self._own], body)
        linear, angular = back @ (self._jacobians[0] - self._jacobians[1])
        rates = np.empty((3, 4, model.nv))  # of the pose's entries
        rates[:, 3] = linear
        rates[:, :3] = self._size * np.einsum("ijk,jd,kc->icd", _CROSS, angular, actual[:3, :3])
        return values, inverse @ rates.reshape(12, -1)

    def share(self, q: Array) -> float:
        """Return how far along its track, from 0 to 1, a rolling body is at coordinates q."""
        return float(np.interp(q[self.columns[0]], self._line.span, (0, 1))) if self._line else 0.0

    def fault(self, values: Array) -> str:
        """Say how a rolling body, as last located, has left its track; nothing if it has not."""
        if self._line is None:
            return ""
        width = self._size
        line = self._chart.origin @ self._line.at(values[0])
        ends = line @ np.array([[0, 0], [-width / 2, width / 2], [0, 0], [1, 1]])
        moved = self._actual @ np.linalg.solve(self._ideal, ends)
        shift = line[:3, :3].T @ (moved - ends)[:3]
        if shift[2].max() > LIFT * width:
            return f"{self.name} lifted off its rolling surface"
        if np.linalg.norm(shift, axis=0).max() > SLIP * width:
            return f"{self.name} slipped off its track"
        return ""


_CROSS = -np.cross(np.eye(3)[:, None], np.eye(3)).transpose(2, 1, 0)
