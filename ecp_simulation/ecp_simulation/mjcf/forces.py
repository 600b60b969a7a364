"""What pulls: MuJoCo's actuators and springs as reels, drives and strands' laws."""

import mujoco
import numpy as np

from ecp_description.arrays import Array
from ecp_description.model import Coordinate, Drive, Linear, Reel, Strand, Travel

from .source import Source

_TRANSMISSION = mujoco.mjtTrn
_STRAIN = 0.01  # of a driven tendon at its greatest tension
_WEIGHTS = 100.0  # greatest tension of a tendon that has no limit, in weights of the model
_LEAST_SHARE = 0.005  # of the greatest tension, to keep a driven tendon taut
_UNLIMITED = 1e3  # a drive's stroke and speed
_SPRING_ARM = 0.01  # at which a joint's spring is taken to pull [m/rad]


class Forces:
    """Gives strands their laws, and gathers the actuators."""

    def __init__(
        self, source: Source, coordinates: list[Coordinate], rigidity: float | None
    ) -> None:
        self._source = source
        self._coordinates = coordinates
        self._rigidity = rigidity
        self._size = float(source.model.stat.extent)
        self._working = _WEIGHTS * max(9.81 * float(source.model.body_mass.sum()), 1.0)
        self._pulls: dict[int, int] = {}
        self.reels: list[Reel] = []
        self.drives: list[Drive] = []
        for actuator in range(len(source.model.actuator_trntype)):
            self._sort(actuator)

    def loaded(self, tendon: int, strand: Strand, lengths: Array) -> Strand:
        """Return a tendon's strand with its law, given its lengths [m], the first at home."""
        source = self._source
        model = source.model
        label = source.label("tendon", tendon)
        stiffness = float(model.tendon_stiffness[tendon])
        if source.uses("tendon_stiffnesspoly", tendon) or source.uses("tendon_springyield", tendon):
            raise source.refuse("tendon", tendon, "its spring is not linear")
        if tendon in self._pulls:
            if stiffness or model.tendon_limited[tendon]:
                source.notes.append(f"A reel pulls {label}; its own spring and range are left out.")
            return self._reeled(self._pulls[tendon], strand, lengths)
        shortest, rest = model.tendon_lengthspring[tendon]
        if stiffness and lengths.min() < shortest:
            source.notes.append(f"In MuJoCo the spring of {label} can push; here it goes slack.")
        if not stiffness and model.tendon_limited[tendon]:
            rest = model.tendon_range[tendon, 1]
            stiffness = self._working / (_STRAIN * self._size)
            source.notes.append(f"The range of {label} is a stiff string of that greatest length.")
        most = max(self._working, 2 * stiffness * (lengths.max() - rest))
        return strand.replace(
            law=Linear(stiffness=stiffness),
            rest_length=rest,
            tension=(0.0, most),
            damping=max(model.tendon_damping[tendon], 0.0),
        )

    def joint_springs(self) -> list[Strand]:
        """Return two opposed strands for each joint's spring, preloaded to stay taut."""
        source = self._source
        model = source.model
        strands = []
        for joint in range(model.njnt):
            if source.uses("jnt_stiffnesspoly", joint) or source.uses("jnt_springyield", joint):
                raise source.refuse("joint", joint, "its spring is not linear")
            if not model.jnt_stiffness[joint]:
                continue
            coordinate = self._coordinate(joint, "a spring")
            turns = model.jnt_type[joint] == mujoco.mjtJoint.mjJNT_HINGE
            arm = _SPRING_ARM if turns else 1.0
            rest = float(model.qpos_spring[model.jnt_qposadr[joint]])
            reach = 2 * np.pi if turns else self._size
            swing = np.abs(np.subtract(coordinate.limits or (-reach, reach), rest)).max()
            rate = model.jnt_stiffness[joint] / (2 * arm**2)
            preload = 2 * abs(rate) * arm * swing
            for suffix, sign in (("_spring_a", 1), ("_spring_b", -1)):
                strand = Strand(
                    name=source.name("joint", joint, suffix, among="tendon"),
                    terms=[Travel(coordinate=coordinate.name, factor=sign * arm)],
                    law=Linear(stiffness=rate, preload=preload),
                    rest_length=sign * arm * rest,
                    tension=(0.0, 2 * preload),
                )
                strands.append(strand)
        if strands:
            source.notes.append("Each joint's spring is two opposed strands, after the tendons.")
        return strands

    def _coordinate(self, joint: int, what: str) -> Coordinate:
        model = self._source.model
        kind = mujoco.mjtJoint(model.jnt_type[joint])
        if kind in (mujoco.mjtJoint.mjJNT_FREE, mujoco.mjtJoint.mjJNT_BALL):
            reason = f"it has {what}, which only a hinge or a slide can have here"
            raise self._source.refuse("joint", joint, reason)
        return self._coordinates[model.jnt_dofadr[joint]]

    def _sort(self, actuator: int) -> None:
        source = self._source
        kind = _TRANSMISSION(source.model.actuator_trntype[actuator])
        target = int(source.model.actuator_trnid[actuator, 0])
        if kind == _TRANSMISSION.mjTRN_TENDON:
            repeated = self._pulls.setdefault(target, actuator) != actuator
        elif kind in (_TRANSMISSION.mjTRN_JOINT, _TRANSMISSION.mjTRN_JOINTINPARENT):
            coordinate = self._coordinate(target, "an actuator")
            repeated = any(drive.coordinate == coordinate.name for drive in self.drives)
            if not repeated:
                effort = float(np.abs(self._range(actuator)).max())
                drive = Drive(
                    name=coordinate.name,
                    coordinate=coordinate.name,
                    limits=coordinate.limits or (-_UNLIMITED, _UNLIMITED),
                    max_speed=_UNLIMITED,
                    max_effort=effort if 0 < effort < np.inf else None,
                )
                self.drives.append(drive)
        else:
            what = kind.name.removeprefix("mjTRN_").lower()
            reason = f"its transmission is a {what}; an actuator here is on a joint or a tendon"
            raise source.refuse("actuator", actuator, reason)
        if repeated:
            label = source.label("actuator", actuator)
            source.notes.append(f"The {label} is left out: an earlier one has the same target.")

    def _range(self, actuator: int) -> Array:
        """Return an actuator's least and greatest force on its target. A pull is negative."""
        model = self._source.model
        control = getattr(model, "actuator_ctrladr", range(model.nu))[actuator]
        output = getattr(model, "actuator_outadr", range(model.nu))[actuator]
        gain = model.actuator_gainprm[actuator]
        bounds = np.array([-np.inf, np.inf])
        if model.actuator_gaintype[actuator] == mujoco.mjtGain.mjGAIN_MUSCLE:
            force, scale = gain[2:4]
            peak = force if force > 0 else scale / max(model.actuator_acc0[output], 1e-12)
            bounds = np.array([-peak, 0.0])
        elif (
            model.actuator_gaintype[actuator] == mujoco.mjtGain.mjGAIN_FIXED
            and model.actuator_biastype[actuator] == mujoco.mjtBias.mjBIAS_NONE
            and model.actuator_ctrllimited[control]
        ):
            bounds = np.sort(gain[0] * model.actuator_ctrlrange[control])
        if model.actuator_forcelimited[actuator]:
            bounds = np.clip(bounds, *model.actuator_forcerange[actuator])
        gear = model.actuator_gear[output, 0]
        return np.sort(gear * bounds) if gear else np.zeros(2)

    def _reeled(self, actuator: int, strand: Strand, lengths: Array) -> Strand:
        source = self._source
        low, high = self._range(actuator)
        if high > 0 and (strand.terms or low >= 0):
            label = source.label("actuator", actuator)
            source.notes.append(
                f"In MuJoCo the {label} can push; here it only winds its tendon in."
            )
        most = -low if low < 0 else high
        most = most if 0 < most < np.inf else self._working
        # A fixed tendon's length has the scale of its coefficients, and need not be in metres.
        span = float(np.ptp(lengths) if strand.terms else lengths[0]) or self._size
        radius = float(f"{span / 20:.1g}")
        turns = 100 * max(span, float(np.ptp(lengths))) / radius
        reel = Reel(
            name=source.name("actuator", actuator, among="joint"),
            strand=strand.name,
            radius=radius,
            limits=(-turns, turns),
            max_speed=turns,
        )
        self.reels.append(reel)
        stiffness = (self._rigidity if self._rigidity and strand.route else most / _STRAIN) / span
        return strand.replace(
            law=Linear(stiffness=stiffness),
            rest_length=lengths[0],
            tension=(_LEAST_SHARE * min(most, self._working), most),
            damping=1e-3 * stiffness,
        )
