"""Tendons as strands' routes and terms, each checked against MuJoCo's own lengths."""

from itertools import product

import mujoco
import numpy as np

from ecp_description.arrays import Array
from ecp_description.kinematics import Kinematics
from ecp_description.model import Coordinate, Linear, Mechanism, Point, Pulley, Strand, Travel

from .source import Source
from .tree import Tree

_WRAP = mujoco.mjtWrap
_POSES = 200  # at which each tendon's length is compared
_AGREED = 1e-9  # [m]
_FREE_TURN = 0.6  # each way, of a joint that has no limits [rad]
_FREE_SLIDE = 0.05  # the same, as a share of the model's extent
_CUTS = (0.04, 0.08, 0.12)  # shares of a joint's range that may be given up at either end
_LEFT_OF_A_JUMP = 0.7
_NOMINAL_WRAPS = (1.5, 0.3, 3.0)  # [rad]
_UNLIMITED_NOTE = (
    f"Joints without a range were compared with MuJoCo within {_FREE_TURN} rad of home. Farther "
    "out, its tendons may change sides on a cylinder, which strands do not."
)


class Router:
    """Finds each tendon's route.

    Attributes:
        lengths: MuJoCo's, [pose, tendon], at home and then at poses all over the joints' ranges.
    """

    def __init__(self, source: Source, tree: Tree, bare: Mechanism) -> None:
        self._source = source
        self._tree = tree
        self._stated = bare.coordinates
        self._survey(bare)

    @property
    def coordinates(self) -> tuple[Coordinate, ...]:
        """The joints, with the ranges over which every strand so far is as long as its tendon."""
        return self._bare.coordinates

    def _survey(self, bare: Mechanism) -> None:
        self._bare = bare
        self._poses = self._spread()
        self.lengths = np.array([self._measured(q) for q in self._poses])
        self._measured(bare.home)

    def strand(self, tendon: int) -> Strand:
        """Return a strand that is as long as a tendon at every pose, with no law yet.

        Raises:
            InputError: There is none.
        """
        model = self._source.model
        first = model.tendon_adr[tendon]
        wraps = range(first, first + model.tendon_num[tendon])
        if self._source.uses("wrap_capstan", list(wraps)):
            self._source.notes.append(
                f"The capstan friction of {self._source.label('tendon', tendon)} is left out."
            )
        blank = {"law": Linear(stiffness=0), "tension": (0, 0)}
        name = self._source.name("tendon", tendon)
        if model.wrap_type[first] == _WRAP.mjWRAP_JOINT:
            dofs = model.jnt_dofadr[model.wrap_objid[wraps]]
            terms = [
                Travel(coordinate=self._bare.coordinate_names[dof], factor=factor)
                for dof, factor in zip(dofs, model.wrap_prm[wraps], strict=True)
            ]
            strand = Strand(name=name, terms=terms, **blank)
        else:
            route = [self._stop(tendon, wrap) for wrap in wraps]
            strand = self._sided(Strand(name=name, route=route, **blank), tendon)
        errors = self._errors(strand, tendon)
        if errors.max() > _AGREED:
            refusal = self._source.refuse("tendon", tendon, self._disagreement(wraps, errors))
            while errors.max() > _AGREED:
                if not self._narrow(strand, tendon, self._poses[errors.argmax()]):
                    raise refusal
                errors = self._errors(strand, tendon)
        unlimited = any(not coordinate.limits for coordinate in self._bare.coordinates)
        wrapped = any(isinstance(stop, Pulley) for stop in strand.route)
        if unlimited and wrapped and _UNLIMITED_NOTE not in self._source.notes:
            self._source.notes.append(_UNLIMITED_NOTE)
        return strand

    def _narrow(self, strand: Strand, tendon: int, q: Array) -> bool:
        """End a joint's range a little short of a pose, if the lengths then agree better there.

        MuJoCo's own length jumps where a tendon would wrap by more than half a turn, and many
        models meet that just before a joint's limit.
        """
        kinematics = Kinematics(self._bare.replace(strands=[strand]))

        def error(pose: Array) -> float:
            return abs(kinematics.at(pose).lengths[0] - self._measured(pose)[tendon])

        def is_jump(pose: Array) -> bool:
            """Whether the error is gone at a pose; or, with two jumps in one tendon, much less."""
            return error(pose) < _LEFT_OF_A_JUMP * error(q)

        for cut, (index, stated), end in product(_CUTS, enumerate(self._stated), (0, 1)):
            now = self.coordinates[index]
            if not (stated.limits and now.limits):
                continue
            limits = list(now.limits)
            limits[end] = stated.limits[end] + cut * (stated.limits[1 - end] - stated.limits[end])
            pose = q.copy()
            pose[index] = np.clip(q[index], limits[0], limits[1])
            if limits[0] <= now.home <= limits[1] and is_jump(pose):
                coordinates = list(self.coordinates)
                coordinates[index] = now.replace(limits=limits)
                self._survey(self._bare.replace(coordinates=coordinates))
                self._source.notes.append(
                    f"The range of {now.name} ends at {limits[end]:.4g}, not "
                    f"{now.limits[end]:.4g}: between them {self._source.label('tendon', tendon)} "
                    "jumps to the other side of what it wraps."
                )
                return True
        return False

    def _spread(self) -> Array:
        model = self._source.model
        bounds = []
        for dof, coordinate in enumerate(self._bare.coordinates):
            joint = model.dof_jntid[dof]
            kind = model.jnt_type[joint]
            slides = kind == mujoco.mjtJoint.mjJNT_SLIDE or (
                kind == mujoco.mjtJoint.mjJNT_FREE and dof < model.jnt_dofadr[joint] + 3
            )
            reach = _FREE_SLIDE * model.stat.extent if slides else _FREE_TURN
            bounds.append(coordinate.limits or (coordinate.home - reach, coordinate.home + reach))
        low, high = np.array(bounds).T
        inside = np.random.default_rng(0).uniform(low, high, (_POSES - 3, len(low)))
        return np.vstack([self._bare.home, low, high, inside])

    def _measured(self, q: Array) -> Array:
        model = self._source.model
        data = self._source.data
        data.qpos[:] = self._tree.qpos(q)
        mujoco.mj_kinematics(model, data)
        mujoco.mj_comPos(model, data)
        mujoco.mj_tendon(model, data)
        return data.ten_length.copy()

    def _stop(self, tendon: int, wrap: int) -> Point | Pulley:
        source = self._source
        model = source.model
        kind = _WRAP(model.wrap_type[wrap])
        index = model.wrap_objid[wrap]
        if kind == _WRAP.mjWRAP_SITE:
            return self._tree.site(index)
        if kind == _WRAP.mjWRAP_PULLEY:
            raise source.refuse("tendon", tendon, "it branches at a <pulley>; a strand is one line")
        if kind not in (_WRAP.mjWRAP_CYLINDER, _WRAP.mjWRAP_SPHERE):
            reason = "it winds on a <spool>; a strand passes sites and cylinders"
            raise source.refuse("tendon", tendon, reason)
        body = model.geom_bodyid[index]
        centre = self._tree.point(body, model.geom_pos[index])
        axis = self._tree.geom_axis(index)
        if kind == _WRAP.mjWRAP_SPHERE:
            # A tendon that stays in one plane meets a sphere as it would a cylinder.
            ends = source.data.site_xpos[model.wrap_objid[[wrap - 1, wrap + 1]]]
            normal = np.cross(*(ends - source.data.geom_xpos[index]))
            if np.linalg.norm(normal) > 1e-12:
                axis = self._tree.direction(body, normal @ source.data.xmat[body].reshape(3, 3))
        radius = model.geom_size[index, 0]
        return Pulley(body=centre.body, position=centre.position, axis=axis, radius=radius)

    def _sided(self, strand: Strand, tendon: int) -> Strand:
        """Turn each pulley the way that MuJoCo wraps it. Each lies between two sites of its own."""
        pulleys = [place for place, stop in enumerate(strand.route) if isinstance(stop, Pulley)]
        error = self._errors(strand, tendon).sum()
        for place in 2 * pulleys:
            pulley = strand.route[place]
            assert isinstance(pulley, Pulley)
            for nominal, sign in product(_NOMINAL_WRAPS, (1, -1)):
                if error <= _AGREED:
                    return strand
                route = list(strand.route)
                route[place] = pulley.replace(axis=sign * np.array(pulley.axis), wrap=nominal)
                trial = strand.replace(route=route)
                if (missed := self._errors(trial, tendon).sum()) < error - _AGREED:
                    strand = trial
                    error = missed
        return strand

    def _errors(self, strand: Strand, tendon: int) -> Array:
        kinematics = Kinematics(self._bare.replace(strands=[strand]))
        lengths = [kinematics.at(q).lengths[0] for q in self._poses]
        return np.nan_to_num(np.abs(lengths - self.lengths[:, tendon]), nan=np.inf)

    def _disagreement(self, wraps: range, errors: Array) -> str:
        model = self._source.model
        round_kinds = (_WRAP.mjWRAP_CYLINDER, _WRAP.mjWRAP_SPHERE)
        geoms = [wrap for wrap in wraps if _WRAP(model.wrap_type[wrap]) in round_kinds]
        spheres = [wrap for wrap in geoms if model.wrap_type[wrap] == _WRAP.mjWRAP_SPHERE]
        names = ", ".join(self._source.label("geom", model.wrap_objid[w]) for w in spheres or geoms)
        cause = (
            f"it slides over a sphere ({names}), and a strand wraps only cylinders"
            if spheres
            else f"it changes sides on, or passes inside, a cylinder ({names}), and a strand keeps "
            "to one side"
        )
        pose = zip(self._bare.coordinate_names, self._poses[errors.argmax()], strict=True)
        where = ", ".join([f"{name} = {value:.3g}" for name, value in pose][:8])
        return f"{cause}; its length would be {1e3 * errors.max():.3g} mm out at {where}"
