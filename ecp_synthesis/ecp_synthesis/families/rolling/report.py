"""What the user is told about a pair: its parts, tables, figures, plots and notes."""

from typing import TYPE_CHECKING, Any

import numpy as np
from scipy.spatial.transform import Rotation

from ecp_description.files.tables import format_table
from ecp_description.model import Rolling
from ecp_description.plots import Plot
from ecp_description.quaternions import continuous
from ecp_synthesis.cad import solids
from ecp_synthesis.cad.rolling_faces import rolling_checks
from ecp_synthesis.strength.checks import Check

from .bands import NAMES, THREAD, band_widths
from .kit import pair_kit
from .mechanism import Pair, T
from .spec import RollingSpec
from .strands import anchors, contact_state
from .tolerance import sensitivity
from .transmission import Transmission

if TYPE_CHECKING:
    from trimesh import Trimesh


class Summary:
    """The `parts`, `files`, `metrics`, `plots`, `notes` and `kit` of a `Design`, for one pair."""

    def __init__(self, spec: RollingSpec, pair: Pair) -> None:
        self.spec = spec
        self.pair = pair
        shapes = {"link1": pair.links.base, "link2": pair.links.link}
        shapes |= {f"band_{name}": pair.bands.solid(band) for band, name in enumerate(NAMES)}
        self.parts: dict[str, Trimesh] = {
            f"parts/{name}.stl": solids.to_trimesh(solid) for name, solid in shapes.items()
        }
        poses = pair.surfaces.at(T)
        turns = continuous(Rotation.from_matrix(poses.rotation).as_quat())
        rows = np.c_[T, poses.position / 1e3, turns].round(14)
        self.files = {
            "motion.csv": format_table(["t", "x", "y", "z", "qx", "qy", "qz", "qw"], rows)
        }
        self.kit, drawings = pair_kit(pair)
        self.files |= drawings
        base, link = (self.parts[f"parts/link{number}.stl"] for number in (1, 2))
        assert isinstance(pair.body.joint, Rolling)
        self.kit.checks += rolling_checks(pair.body.joint, base, link, pair.bands.thickness)
        shallowest = min(pair.bands.holes(1) + pair.bands.holes(2))
        self.kit.checks.append(
            Check("depth for the bands' screws under a face", shallowest, THREAD, "mm", least=True)
        )
        self.metrics: dict[str, Any] = {}
        self.plots: list[Plot] = []
        self.notes: list[str] = []
        self._geometry()
        if pair.holding:
            self._forces()
        self._tolerance()

    def _plot(self, title: str, label: str, lines: dict[str, Any]) -> None:
        self.plots.append(Plot(title, "t", label, {name: (T, y) for name, y in lines.items()}))

    def _geometry(self) -> None:
        pair = self.pair
        foot = self.pair.links.foot
        middle, outer = band_widths(pair.surfaces, pair.bands.gap, T)
        self.metrics |= {
            "middle_band_width_mm": float(middle.mean()),
            "outer_band_width_mm": float(outer.mean()),
            "surface_twist_deg": float(np.degrees(pair.surfaces.twist(T).sum(axis=1).max())),
            "link2_mass_kg": pair.body.mass,
            "link1_size_mm": self.parts["parts/link1.stl"].extents.round(1).tolist(),
            "link2_size_mm": self.parts["parts/link2.stl"].extents.round(1).tolist(),
            "mounting_holes_mm": (foot.holes + 0.0).tolist(),
        }
        self._plot("Band widths", "width [mm]", {"middle": middle, "each outer": outer})
        facing = "-+"[int(foot.down.sum() > 0)] + "xyz"[int(np.abs(foot.down).argmax())]
        self.notes += [
            f"The model takes link 2 to weigh {1e3 * pair.body.mass:.0f} g. Weigh it; if it "
            "differs, give its share of a solid link's mass as links.infill, and design again.",
            f"The underside of link 1's foot, and so the board, faces {facing}.",
            "The bands may be cut from nylon sheet instead of printed: see parts/band_*.dxf.",
        ]
        if pair.surfaces.span[0] == 0 or pair.surfaces.span[1] == 1:
            self.notes.append(
                "The motion cannot be continued past one of its ends, so the surfaces stop there "
                "too. Do not overshoot it."
            )
        if not pair.strands:
            self.notes.append("This is the geometry alone: add wires or springs to hold the joint.")

    def _forces(self) -> None:
        pair = self.pair
        holding = self.pair.holding
        strands = self.pair.strands
        assert holding
        normal, friction, zmp = contact_state(holding.load)
        names = [strand.name for strand in strands]
        peaks = dict(zip(names, holding.tensions.max(axis=0), strict=True))
        flex = [
            arm.rod(pair.links.stuff).under_any(peaks[end.name]).deflection
            for end, arm in pair.links.arms
            if end.name in peaks
        ]
        self.metrics |= {
            "min_tension_n": float(holding.tensions.min()),
            "max_tension_n": float(holding.tensions.max()),
            "min_normal_force_n": float(normal.min()),
            "max_friction_ratio": float(friction.max()),
            "max_zero_moment_point_mm": float(np.abs(zmp).max()),
            "max_arm_flex_mm": max(flex),
            "anchors_mm": {
                strand.name: {
                    "base": strand.base.round(3).tolist(),
                    "link": strand.link.round(3).tolist(),
                }
                for strand in strands
            },
        }
        self._plot(
            "Tensions at rest", "tension [N]", dict(zip(names, holding.tensions.T, strict=True))
        )
        self._plot("Lengths", "length [mm]", dict(zip(names, holding.lengths.T, strict=True)))
        limit = np.full(len(T), pair.site.zmp_limit)
        lines = {"zero-moment point": zmp, "upper limit": limit, "lower limit": -limit}
        self._plot("Where the load bears on the contact line", "from its middle [mm]", lines)
        driven = [strand for strand in strands if strand.driven]
        if len(driven) > 1:
            transmission = Transmission(pair.surfaces, T)
            worst, mean = transmission.indices(*anchors(driven))
            self.metrics["min_transmission_index"] = float(mean.min())
            self.metrics["transmission_score"] = float(transmission.score(*anchors(driven)))
            self._plot(
                "Transmission indices", "index", {"worst (TI_w)": worst, "mean (TI_rw)": mean}
            )
        if not driven:
            self.metrics["max_roll_torque_nm"] = float(np.abs(holding.load[:, 4]).max() / 1e3)
            self._plot(
                "Torque about the contact line", "torque [N mm]", {"torque": holding.load[:, 4]}
            )

    def _tolerance(self) -> None:
        budget = self.spec.mm(self.spec.tolerance.path_error, 0.5)
        found = sensitivity(self.pair.surfaces, T)
        accuracy = budget / found.gain
        self.metrics |= {
            "path_error_budget_mm": budget,
            "print_accuracy_mm": accuracy,
            "print_accuracy_without_tilt_mm": budget / found.gain_without_tilt,
        }
        title = f"Path error of parts accurate to {accuracy:.2g} mm"
        self._plot(title, "error [mm]", {"95 % stay below": accuracy * found.by_pose})
        self.notes.append(
            f"For 95 % of prints to stay within {budget:g} mm of the path, the rolling faces and "
            f"band fixings must be accurate to {accuracy:.2g} mm. A wider joint needs less."
        )
        if self.spec.tolerance.linkage:
            from .rcsp import fit_linkage

            linkage = fit_linkage(self.pair.surfaces.at(T[::5]).position)
            if linkage is None:
                self.notes.append("No RCSP four-bar was found that follows this path.")
                return
            self.metrics["linkage_error_mm"] = error = float(linkage.errors.mean())
            self.metrics["print_accuracy_to_beat_linkage_mm"] = error / found.gain
