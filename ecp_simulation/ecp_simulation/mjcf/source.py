"""A compiled MuJoCo model, and the names that its parts take in a mechanism."""

from pathlib import Path
from typing import Any

import mujoco
import numpy as np

from ecp_description.caspr.elements import identifier, read_xml
from ecp_description.errors import InputError

MAX_COORDINATES = 200
MAX_BODIES = 190
MAX_TENDONS = 500

_KINDS = {
    "body": mujoco.mjtObj.mjOBJ_BODY,
    "joint": mujoco.mjtObj.mjOBJ_JOINT,
    "geom": mujoco.mjtObj.mjOBJ_GEOM,
    "site": mujoco.mjtObj.mjOBJ_SITE,
    "tendon": mujoco.mjtObj.mjOBJ_TENDON,
    "actuator": mujoco.mjtObj.mjOBJ_ACTUATOR,
    "equality": mujoco.mjtObj.mjOBJ_EQUALITY,
}


class Source:
    """MuJoCo's own reading of a file, so that defaults, includes and frames mean what they should.

    Attributes:
        notes: What was assumed or left out, for the user.
    """

    def __init__(self, path: Path) -> None:
        read_xml(path, "mujoco")
        try:
            self.model = mujoco.MjModel.from_xml_path(str(path))
        except (ValueError, mujoco.FatalError) as error:
            reason = " ".join(str(error).split())
            if b"\0" in path.read_bytes()[:100]:
                reason = "it is saved as UTF-16, and MuJoCo reads only UTF-8"
            raise InputError(f"{path}: MuJoCo cannot load it: {reason}") from None
        self.path = path
        self.notes: list[str] = []
        self._taken: dict[str, set[str]] = {"body": {"base"}}
        sizes = {
            "freedoms": (self.model.nv, MAX_COORDINATES),
            "bodies": (self.model.nbody, MAX_BODIES),
            "tendons": (self.model.ntendon, MAX_TENDONS),
        }
        for what, (count, most) in sizes.items():
            if count > most:
                raise InputError(f"{path}: it has {count} {what}; the limit is {most}")
        if not self.model.nv:
            raise InputError(f"{path}: it has no joint, so nothing in it can move")
        if self.model.nflex or self.model.nplugin:
            what = "flex" if self.model.nflex else "plugin"
            raise InputError(f"{path}: it has a <{what}>; a mechanism has rigid bodies and strands")
        self.data = mujoco.MjData(self.model)

    def label(self, kind: str, index: int) -> str:
        """Return how a message names an element: by its name, or else by its number."""
        name = mujoco.mj_id2name(self.model, _KINDS[kind], index)
        return f"{kind} {name!r:.60}" if name else f"{kind} {index}"

    def name(self, kind: str, index: int, suffix: str = "", among: str = "") -> str:
        """Return a new identifier for an element, distinct from the others `among` a kind."""
        name = mujoco.mj_id2name(self.model, _KINDS[kind], index) or f"{kind}{index}"
        return identifier(name + suffix, kind, self._taken.setdefault(among or kind, set()))

    def refuse(self, kind: str, index: int, reason: str) -> InputError:
        """Return the error that refuses an element."""
        return InputError(f"{self.path}: {self.label(kind, index)}: {reason}")

    def uses(self, field: str, index: Any) -> bool:
        """Whether entries of a field are set. Older versions of MuJoCo lack some fields."""
        return hasattr(self.model, field) and bool(np.any(getattr(self.model, field)[index]))
