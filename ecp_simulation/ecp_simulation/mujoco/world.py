"""The rig's physics: MuJoCo's bodies and contacts, stepped together with strands and servos."""

import math
from collections.abc import Callable

import mujoco
import numpy as np
from scipy.linalg import solve_triangular

from ecp_description.arrays import Array
from ecp_description.errors import InputError, RunError
from ecp_description.export.mjcf.bodies import body_name
from ecp_description.export.mjcf.frames import body_poses, is_free_body, wxyz
from ecp_description.model import Mechanism

from . import forces
from .contact_patches import aim_contacts, lay_tiles, read_pressing
from .free_bodies import FreeBody
from .geometry import specialised
from .model_builder import RigModel
from .rolling import seated
from .servos import RIGID_DRIVE, SOFT_DRIVE, counted
from .settings import RigSettings

SHORTEST_STEP = 5e-6
_PHASE = 0.5  # of the stiffest mode in one step [rad]; the integrator is stable up to 2
_REVIEW = 0.1  # between checks of the stiffest mode [s]
_RESET = 25.0  # integral rate of a rigid drive on a free body [1/s]
_STRIDE = 0.02  # between readings of free bodies' coordinates [s]
_DRIVE_PHASE = 0.4  # of a rigid drive's spring on a free body, in one step [rad]
_DRIVE_DECAY = 0.3  # share of its speed error that its damper takes in one step
_LEAST_MOBILITY = 1e-4  # of a link along, against about, its axes [m^2]
_FAULTS = [
    int(getattr(mujoco.mjtWarning, f"mjWARN_{name}")) for name in ("BADQPOS", "BADQVEL", "BADQACC")
]


class World:
    """Steps a mechanism in time.

    Attributes:
        wrench: Force [N] and moment [N m] on the tool, in the base's axes.
        drag: Slows every body, in proportion to its momentum [1/s].
        stride: The longest time to `run` at once [s].
        lost: The first loss of contact, in words.
        watching: Whether a loss of contact counts.
    """

    def __init__(
        self,
        mechanism: Mechanism,
        settings: RigSettings,
        q: Array,
        positions: Array,
        hands: tuple[str, ...],
    ) -> None:
        # Otherwise MuJoCo prints its warnings and drops a log file; `_check` reports them.
        mujoco.set_mju_user_warning(lambda _: None)
        self.mechanism = mechanism = seated(mechanism)
        self.built = RigModel(mechanism, settings, hands)
        self.model = model = self.built.model
        self.data = data = mujoco.MjData(model)
        self.time = 0.0
        self.timestep = settings.max_timestep
        self.lost = ""
        self.watching = True
        self.wrench: Array | None = None
        self.drag = 0.0
        built = self.built
        names = mechanism.coordinate_names
        self._free_bodies = [FreeBody(b, names, model) for b in mechanism.bodies if is_free_body(b)]
        self._tool = model.site("tool").id
        self._posed = self._located = False
        self._located_at = self._reviewed_at = 0.0
        self._elements = built.elements()
        self._state = forces.EngineState(
            qpos=data.qpos,
            qvel=data.qvel,
            xpos=data.xpos,
            xmat=data.xmat,
            cdof=data.cdof,
            subtree_com=data.subtree_com,
            eq_data=model.eq_data,
            eq_active=data.eq_active,
            frictionloss=model.dof_frictionloss,
            applied=data.qfrc_applied,
        )
        frames = data.xpos, data.xmat, model.geom_pos, model.geom_quat
        self._patches = (built.patches, built.surfaces.nodes, *frames)
        self._lay_tiles = specialised(lay_tiles, *self._patches)
        self._apply_forces = specialised(forces.apply_forces, 0.0, self._elements, self._state)
        self._aim: Callable[..., None] | None = None
        self._has_slack = bool(built.patches["band_slack"].any())
        self._warnings = data.warning.number
        self._held = [(i, e) for i, e in enumerate(built.servos["equality"]) if e >= 0]
        # Free bodies' coordinates must stay fresh only where a force depends on them.
        used = {*built.terms["coordinate"], *built.servos["coordinate"]}
        used |= set(np.flatnonzero(built.coordinates["damping"]))
        self.stride = (
            _STRIDE / 2 if any(used & set(body.columns) for body in self._free_bodies) else _STRIDE
        )
        self._place(q, positions)
        self._tune(settings)
        self._forward()

    def run(self, seconds: float) -> None:
        """Step on for a time [s]."""
        count = math.ceil(seconds / self.timestep - 1e-6)
        if count < 1:
            return
        model = self.model
        data = self.data
        h = float(seconds / count)
        model.opt.timestep = h
        touching = bool(self._free_bodies)
        disturbed = self.drag > 0 or self.wrench is not None
        for _ in range(count):
            if touching:
                mujoco.mj_kinematics(model, data)
                self._lay_tiles(*self._patches)
            mujoco.mj_step1(model, data)
            self._apply_forces(h, self._elements, self._state)
            if touching:
                self._aim_contacts(h)
            if disturbed:
                self._disturb()
            mujoco.mj_step2(model, data)
        self.time += seconds
        self._posed = self._located = False
        self._check()
        if self._has_slack:
            found = data.contact
            read_pressing(
                self.built.patches, found.geom.copy(), found.efc_address.copy(), data.efc_force
            )
        self._read_drives()
        if self.time - self._located_at > self.stride - 1e-9:
            self.locate()
        if self.time - self._reviewed_at > _REVIEW:
            self._reviewed_at = self.time
            self.timestep = min(self.timestep, self._stable_step())

    def tool(self) -> Array:
        """Return the tool's x, y, z, qx, qy, qz, qw."""
        self._pose()
        turn = np.empty(4)
        mujoco.mju_mat2Quat(turn, self.data.site_xmat[self._tool])
        return np.concatenate([self.data.site_xpos[self._tool], turn[[1, 2, 3, 0]]])

    def loop_gap(self) -> float:
        """Return the widest gap of a closure [m]."""
        self._pose()
        ends = (
            [self.data.site(f"{c.name}.{e}").xpos for e in "ab"] for c in self.mechanism.closures
        )
        return max((math.dist(*pair) for pair in ends), default=0.0)

    def locate(self) -> Array:
        """Return the coordinates, having read those of free bodies off their poses."""
        built = self.built
        q = built.coordinates["value"]
        address = built.coordinates["qpos"]
        if self._located:
            return q.copy()
        self._located = True
        self._located_at = self.time
        q[address >= 0] = self.data.qpos[address[address >= 0]]
        for body in self._free_bodies:
            self._pose()
            values, gradients = body.locate(self.model, self.data, q[body.columns])
            q[body.columns] = values
            built.gradients[body.columns] = gradients
            for name, patch in zip(built.surfaces.owners, built.patches, strict=True):
                if name == body.name and self.time and self.watching:
                    self._lose(body.fault(patch))
        return q.copy()

    def kinetic_energy(self) -> float:
        """Return the bodies' kinetic energy [J]."""
        return 0.5 * float(self._momentum(self.data.qvel) @ self.data.qvel)

    def _lose(self, fault: str) -> None:
        if fault and not self.lost:
            self.lost = f"{fault} at {self.time:.3f} s"

    def _pose(self) -> None:
        if not self._posed:
            mujoco.mj_kinematics(self.model, self.data)
            mujoco.mj_comPos(self.model, self.data)
            self._posed = True

    def _place(self, q: Array, positions: Array) -> None:
        built = self.built
        poses = body_poses(self.mechanism, q)
        address = built.coordinates["qpos"]
        built.coordinates["value"] = q
        self.data.qpos[address[address >= 0]] = q[address >= 0]
        for body in self._free_bodies:
            pose = poses[body.name]
            self.data.joint(f"{body.name}.free").qpos = [*pose[:3, 3], *wxyz(pose[:3, :3])]
            own = np.array(built.surfaces.owners) == body.name
            built.patches["along_edge"][own] = body.share(q) * (built.patches["rows"][own] - 1)
        servos = built.servos
        hands = q[servos["coordinate"][len(positions) :]]
        servos["position"] = counted(np.r_[positions, hands], servos)
        servos["goal"] = servos["aim"] = servos["position"]
        self.locate()
        self._forward()

    def _forward(self) -> None:
        """Work out every force of the present state, without stepping."""
        self._pose()
        lay_tiles(*self._patches)
        self.built.strands["least"] = np.inf
        forces.apply_forces(0.0, self._elements, self._state)
        mujoco.mj_forward(self.model, self.data)
        if self._free_bodies:
            self._aim_contacts(self.timestep)
        mujoco.mj_fwdConstraint(self.model, self.data)
        self._read_drives()

    def _tune(self, settings: RigSettings) -> None:
        """Choose the step, then make constraints and rigid drives as stiff as it allows."""
        model = self.model
        built = self.built
        strands = built.strands
        servos = built.servos
        self._slopes = np.array([self._steepest(i) for i in range(len(strands))])
        # Kept below critical in the stiffest mode, where it would only shorten the step.
        damping = min(settings.material_damping, 1 / max(self._rates()[0], 1e-9))
        strands["material_damping"] = np.where(strands["damping"] > 0, 0.0, damping)
        servos["damping"] = damping * servos["stiffness"]
        self.timestep = h = min(self.timestep, self._stable_step())
        for references in (model.eq_solref, model.pair_solref, model.dof_solref):
            references[:, 0] = 2 * h
        # A link that turns about its centre of mass would get infinitely hard closures.
        for body in self.mechanism.bodies if self.mechanism.closures else ():
            weights = model.body(body_name(body.name)).invweight0
            weights[0] = max(weights[0], _LEAST_MOBILITY * weights[1])
        mobility = np.sum(self._whitened(built.gradients) ** 2, axis=0)
        for servo in servos:
            if servo["equality"] >= 0:
                servo["damping"] = 4 * h
            elif servo["kind"] == RIGID_DRIVE:
                inertia = 1 / mobility[servo["coordinate"]]
                servo["stiffness"] = inertia * (_DRIVE_PHASE / h) ** 2
                servo["damping"] = inertia * _DRIVE_DECAY / h
                servo["reset"] = _RESET

    def _steepest(self, index: int) -> float:
        """Return the greatest slope [N/m] of a strand's law within its range of tension."""
        strand = self.built.strands[index]
        tables = self.built.tables
        rows = tables[slice(*strand["table"])]
        used = np.r_[True, rows[:-1, 1] <= self.mechanism.strands[index].tension[1]][: len(rows)]
        slope = np.abs(rows[used, 2]).max(initial=abs(strand["stiffness"]))
        if strand["area_table"][1] and strand["servo"] >= 0:
            servo = self.built.servos[strand["servo"]]
            pressure = max(abs(servo["low"]), abs(servo["high"]))
            slope += pressure * np.abs(tables[slice(*strand["area_table"]), 2]).max()
        return float(slope)

    def _momentum(self, velocity: Array) -> Array:
        momentum = np.empty(self.model.nv)
        mujoco.mj_mulM(self.model, self.data, momentum, velocity)
        return momentum

    def _whitened(self, rows: Array) -> Array:
        """Return columns whose products are those of the rows through the inverse mass matrix."""
        mass = np.array([self._momentum(unit) for unit in np.eye(self.model.nv)])
        mass += 1e-13 * np.diag(np.diag(mass))
        return solve_triangular(np.linalg.cholesky(mass), rows.T, lower=True, check_finite=False)

    def _rates(self) -> tuple[float, float]:
        """Return the highest natural frequency [rad/s] and the fastest rate of decay [1/s]."""
        built = self.built
        strands = self.built.strands
        soft = built.servos[built.servos["kind"] == SOFT_DRIVE]
        rows = np.vstack([built.jacobian, built.gradients[soft["coordinate"]], built.gradients])
        viscous = strands["damping"] + strands["material_damping"] * self._slopes
        stiffness = np.concatenate([self._slopes, soft["stiffness"], 0 * built.coordinates["load"]])
        damping = np.concatenate([viscous, soft["damping"], built.coordinates["damping"]])
        columns = self._whitened(rows)
        square, decay = (
            np.linalg.eigvalsh(columns * w @ columns.T)[-1] for w in (stiffness, damping)
        )
        return math.sqrt(max(square, 0.0)), float(decay)

    def _stable_step(self) -> float:
        frequency, decay = self._rates()
        step = _PHASE / max(frequency, decay / 2, 1e-9)
        if step >= SHORTEST_STEP or self.lost:
            return max(step, SHORTEST_STEP)
        raise (RunError if self.time else InputError)(
            f"{self.mechanism.name} cannot be simulated at {self.time:.3f} s: its fastest mode "
            f"needs steps of {step:.2g} s, and the shortest is {SHORTEST_STEP:g} s. Give every "
            "moving body its mass and inertia, or make the strands softer"
        )

    def _aim_contacts(self, h: float) -> None:
        data = self.data
        found = data.contact
        if not data.ncon:
            return
        contacts = found.geom, found.frame, found.efc_address, found.friction, found.mu
        rows = data.efc_KBIP, data.efc_vel, data.efc_R, data.efc_D, data.efc_aref
        if self._aim is None:
            examples = h, self.built.patches, *contacts, *rows
            self._aim = specialised(aim_contacts, *examples, strided=True)
        self._aim(h, self.built.patches, *contacts, *rows)

    def _disturb(self) -> None:
        data = self.data
        if self.drag:
            data.qfrc_applied -= self.drag * self._momentum(data.qvel)
        if self.wrench is not None:
            force = self.wrench[:3]
            moment = self.wrench[3:]
            body = self.model.site_bodyid[self._tool]
            place = data.site_xpos[self._tool]
            mujoco.mj_applyFT(self.model, data, force, moment, place, body, data.qfrc_applied)

    def _read_drives(self) -> None:
        """Take rigid drives' efforts from their constraints, and let overloaded ones give way."""
        data = self.data
        for index, equality in self._held:
            servo = self.built.servos[index]
            rows = data.efc_id[: data.ne] == equality
            if rows.any():
                effort = float(data.efc_force[: data.ne][rows][0])
                servo["effort"] = min(max(effort, -servo["max_effort"]), servo["max_effort"])
                servo["yielding"] = servo["effort"] if servo["effort"] != effort else 0.0

    def _check(self) -> None:
        if any(self._warnings[k] for k in _FAULTS) or not math.isfinite(sum(self._state.qvel)):
            raise RunError(
                f"the simulation of {self.mechanism.name} diverged before {self.time:.3f} s"
                + (f", after {self.lost}" if self.lost else "")
                + "; check its masses, inertias and stiffnesses, or lower max_timestep"
            )
