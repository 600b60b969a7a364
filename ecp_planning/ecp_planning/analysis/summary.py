"""Every analysis of one pose together, as plain figures."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ecp_control.distribution import Distributor
from ecp_description.arrays import Array
from ecp_description.errors import InfeasibleError
from ecp_description.model import Mechanism
from ecp_description.statics import Statics

from .bandwidth import Oscillation
from .force_set import force_set
from .local import Local
from .singularity import singularity
from .vibration import drive_for, natural_modes

_TURN = 2 * np.pi


def balance_at(
    mechanism: Mechanism,
    pose: Mapping[str, float] | None = None,
    targets: Mapping[str, float] | None = None,
    wrench: ArrayLike | None = None,
) -> Local:
    """Return the mechanism at rest.

    Args:
        pose: Commanded coordinates; the rest are at home. With no actuators, a hand holds them.
        targets: Actuators to move from there, whereupon the mechanism settles under `wrench`.
        wrench: Force [N] and moment [N m] on the tool.

    Raises:
        InfeasibleError: Naming the limits that conflict.
    """
    pose = pose or {}
    statics = Statics(mechanism)
    wanted = {c.name: c.home for c in mechanism.coordinates} | dict(pose)
    distributor = Distributor(mechanism)
    commanded = [wanted[name] for name in mechanism.commanded_names]
    found = distributor.reach(commanded, wrench=None if targets else wrench)
    if not mechanism.actuators:
        guess = found.q if np.isfinite(found.q).all() else list(wanted.values())
        return Local(statics, statics.settle((), guess, wrench, hold=list(pose)), wrench)
    names = [actuator.name for actuator in mechanism.actuators]
    if not found.feasible and set(targets or ()) != set(names):
        place = ", ".join(f"{name} = {wanted[name]:.4g}" for name in mechanism.commanded_names)
        kinds = (
            singularity(Local(statics, found, wrench)).kinds if np.isfinite(found.q).all() else []
        )
        raise InfeasibleError(
            f"{mechanism.name} cannot rest at {place}; it fails on: {'; '.join(found.binding)}"
            + "".join(f"; the pose is a {kind} singularity" for kind in kinds)
            + ". `ecp workspace` maps where it can"
        )
    if not targets:
        return Local(statics, found, wrench)
    goal = np.array(
        [targets.get(name, now) for name, now in zip(names, found.targets, strict=True)]
    )
    q = found.q
    # Small steps keep the assembly branch.
    for step in np.linspace(found.targets, goal, 11)[1:] if found.feasible else [goal]:
        q = (balance := statics.settle(step, q, wrench)).q
    return Local(statics, balance, wrench)


class Analysis:
    """The force set, the modes and the singularities of a mechanism at rest."""

    def __init__(self, local: Local) -> None:
        self.local = local
        self.forces = force_set(local)
        self.modes = natural_modes(local)

    def figures(self) -> dict[str, Any]:
        """Return the results in SI units, except frequencies in hertz."""
        local = self.local
        forces = self.forces
        mechanism = local.mechanism
        balance = local.balance
        singular = singularity(local)
        commands = zip(mechanism.actuators, balance.targets, balance.efforts, strict=True)
        radius = "force_radius_n" if forces.quantity == "force" else "moment_radius_nm"
        figures = {
            "q": dict(zip(mechanism.coordinate_names, balance.q, strict=True)),
            "tool_position_m": local.at.tool[:3].round(12) + 0.0,
            "tensions_n": dict(zip(self._strands, balance.tensions, strict=True)),
            "actuators": {a.name: {"position": x, "effort": e} for a, x, e in commands},
            "rates": singular.rates,
            "serial_distance": singular.serial,
            "parallel_distance": singular.parallel,
            "singularities": singular.kinds,
            "force_set": {"axes": forces.axes, "vertices": forces.vertices},
            radius: forces.radius,
            "stiffness": local.commanded_stiffness(),
            "natural_frequencies_hz": self.modes.frequencies / _TURN,
            "frozen_tension_frequencies_hz": natural_modes(local, True).frequencies / _TURN,
            "warnings": self._warnings(),
        }
        if not mechanism.actuators:
            for key in ("serial_distance", "parallel_distance", "singularities"):
                del figures[key]  # they are about actuators
            force = local.statics.holding_force(balance, local.wrench)[local.commanded].round(9)
            figures["holding_force"] = dict(zip(mechanism.commanded_names, force, strict=True))
        return figures

    def oscillation(
        self, sine: Mapping[str, float], cosine: Mapping[str, float], hertz: float | None = None
    ) -> dict[str, Any]:
        """Return the bandwidth of an oscillation about the pose, and its response at `hertz`."""
        local = self.local
        mechanism = self.local.mechanism
        a, b = (
            np.array([part.get(n, 0.0) for n in mechanism.commanded_names])
            for part in (sine, cosine)
        )
        band = Oscillation(mechanism, local.at.q[local.commanded], a, b, local.wrench).bandwidth()
        figures: dict[str, Any] = {
            "lowest_frequency_hz": band.lowest / _TURN,
            "highest_frequency_hz": band.highest / _TURN,
            "limited_by": list(band.binding),
        }
        if hertz is not None:
            wave = drive_for(local, _TURN * hertz, a + 1j * b)
            actuators = [actuator.name for actuator in mechanism.actuators]
            figures["response"] = {
                "q": _waves(mechanism.coordinate_names, wave.q),
                "tensions": _waves(self._strands, wave.tensions),
                "positions": _waves(actuators, wave.targets),
                "efforts": _waves(actuators, wave.efforts),
            }
        return figures

    @property
    def _strands(self) -> list[str]:
        return [strand.name for strand in self.local.mechanism.strands]

    def _warnings(self) -> list[str]:
        mechanism = self.local.mechanism
        balance = self.local.balance
        ranges = [
            *((c.name, c.limits) for c in mechanism.coordinates),
            *((f"the tension of {s.name}", s.tension) for s in mechanism.strands),
            *((f"the position of {a.name}", a.limits) for a in mechanism.actuators),
        ]
        values = np.r_[balance.q, balance.tensions, balance.targets]
        warnings = [
            f"{name} is {value:.4g}, outside its limits of {limits[0]:.4g} to {limits[1]:.4g}"
            for (name, limits), value in zip(ranges, values, strict=True)
            if limits and not limits[0] - 1e-6 <= value <= limits[1] + 1e-6
        ]
        unstable = bool((self.modes.frequencies < 0).any())
        return warnings + ["the pose is unstable with the actuators held"] * unstable


def _waves(names: Sequence[str], amplitudes: Array) -> dict[str, dict[str, float]]:
    """Return each as `amplitude * sin(omega * time + phase)`."""
    return {
        name: {"amplitude": abs(value), "phase": float(np.angle(value))}
        for name, value in zip(names, amplitudes, strict=True)
    }
