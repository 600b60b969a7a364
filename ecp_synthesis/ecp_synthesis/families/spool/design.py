"""From a `spool` spec to its design."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from ecp_description.arrays import Array
from ecp_description.errors import InfeasibleError, InputError
from ecp_synthesis.cad.plates import exported
from ecp_synthesis.design import Context, Design

from . import report
from .contour import Contour, xy
from .hardware import Hardware
from .kit import spool_kit
from .law import Law, from_formula, from_points, read_points
from .limits import Limits
from .mechanism import THETA, Rotor, fixed_parts, model_term, names, spool_mechanism
from .parts import cord_of, hub_radius
from .sizing import check_all, contours, smallest
from .spec import SpoolSpec

_BIAS = 0.505, 4.0  # bounds on a pair's bias, in units of the greatest torque
_SURELY_HELICAL = 2.5 * np.pi  # range that no flat spool has [rad]


def design_spool(spec: SpoolSpec, context: Context) -> Design:
    """Design a spool or a pair, choosing whatever the spec gives as a range."""
    wanted, measured, metrics = _wanted(spec, context)
    context.progress("shaping the spool")
    hardware, rotor = _sound(spec, wanted)
    spec = hardware.spec
    spools = hardware.spools
    terms, errors = zip(*map(model_term, spools), strict=True)
    climbing = max(report.helix_error(spool, spec.mm(spec.cable_diameter)) for spool in spools)
    fixed = fixed_parts(hardware)
    mechanism = spool_mechanism(hardware, terms, rotor, "pulley" in fixed)
    centre_lines = {
        f"spool{name}": {"cable": [1e3 * xy(spool.points)]}
        for name, spool in zip(names(len(spools)), spools, strict=True)
    }
    parts, drawings = exported(rotor.solids | fixed, centre_lines)
    (hinge,) = mechanism.coordinates
    first, last = wanted.angles[[0, -1]].tolist()
    stops = [hinge.home, *(end for end in (last, first) if end != hinge.home), hinge.home]
    return Design(
        mechanism=mechanism,
        task={"waypoints": [{"time": 3.0 * i, "q": {THETA: q}} for i, q in enumerate(stops)]},
        parts=parts,
        files=drawings | report.tables(wanted, spools),
        metrics=report.metrics(spec, spools)
        | {
            "shaft_diameter_mm": spec.shaft_mm,
            "rotor_mass_kg": rotor.inertial["mass"],
            "torque_error_percent": 100 * (max(errors) + climbing),
        }
        | metrics,
        plots=report.plots(spec, wanted, spools, measured),
        notes=report.notes(spec, spools),
        kit=spool_kit(hardware, rotor, list(fixed), mechanism),
    )


def _sound(spec: SpoolSpec, wanted: Law) -> tuple[Hardware, Rotor]:
    """Return the smallest spools that bend their cable gently, on a shaft that bears them.

    Where the spec's bounds allow neither, the spools are still returned, and a check fails.
    """
    cable = spec.mm(spec.cable_diameter)
    gentle = 1.01 * cord_of(cable).least_radius / spec.mm(1.0) if cable else 0.0
    found = None
    if gentle > spec.min_bend_radius:
        with suppress(InfeasibleError):
            found = _shaped(spec.replace(min_bend_radius=gentle), wanted)
            spec = spec.replace(min_bend_radius=gentle)
    spools, rotor = found or _shaped(spec, wanted)
    hardware = Hardware(spec, spools)
    if spec.shaft_diameter is None and (shaft := hardware.needed_shaft()) > spec.shaft_mm:
        thicker = spec.replace(shaft_diameter=shaft / spec.mm(1.0))
        with suppress(InfeasibleError):
            spools, rotor = _shaped(thicker, wanted)
            hardware = Hardware(thicker, spools)
    return hardware, rotor


def _wanted(
    spec: SpoolSpec, context: Context
) -> tuple[Law, tuple[Array, Array] | None, dict[str, float]]:
    """Return the law, and for a table its points and how well the law fits them."""
    units = spec.units
    points = None
    table = None if isinstance(spec.torque, str) else spec.torque
    if table:
        points = read_points(context.folder / table.file, units)
        covered = points[0].min() / units.radians, points[0].max() / units.radians
    span = spec.range or covered
    if not 1e-3 <= (span[1] - span[0]) * units.radians <= 100 or max(map(abs, span)) > 1e5:
        raise InputError(
            f"range: [{span[0]:g}, {span[1]:g}] {units.angle} is no range for a spool, which makes "
            "15 turns at most; check units.angle"
        )
    if table is None or points is None:
        return from_formula(str(spec.torque), span, units), None, {}
    spare = 0.005 * (covered[1] - covered[0])
    if span[0] < covered[0] - spare or span[1] > covered[1] + spare:
        raise InputError(
            f"range: [{span[0]:g}, {span[1]:g}] goes beyond {table.file}, which covers "
            f"[{covered[0]:g}, {covered[1]:g}]; shorten it, or check the table's units"
        )
    tolerance = table.tolerance and table.tolerance * units.metres
    radians = span[0] * units.radians, span[1] * units.radians
    law, residual = from_points(*points, radians, tolerance)
    return law, points, {"table_rms_error_nm": residual}


def _shaped(spec: SpoolSpec, wanted: Law) -> tuple[list[Contour], Rotor]:
    """Return spools that give the law, their own weight included if the spec asks for that."""
    metres = spec.units.metres
    cable = spec.cable_diameter * spec.units.metres
    pulley = (spec.pulley_diameter * metres + cable) / 2 if spec.pulley_diameter else 0.0
    limits = Limits(
        hub=1e-3 * hub_radius(spec.shaft_mm, 1e3 * cable),
        bend=max(spec.min_bend_radius * metres, cable / 2),
        rim=2 * spec.flange * metres,
        tension=spec.max_tension or np.inf,
        extension=(spec.spring.max_extension or np.inf) * metres,
        units=spec.units,
    )

    def for_springs(rotor: Rotor) -> Law:
        weight = rotor.weight(wanted.angles)
        share = float(spec.cancel_weight)
        torque = wanted.torque - share * weight.torque
        slope = wanted.slope - share * weight.slope
        return Law(wanted.angles, torque, slope)

    law = for_springs(Rotor(spec, []))
    for _ in range(4):
        values, limits = _chosen(spec, law, pulley, limits)
        # The spools' weight depends on their shape, and their shape on that weight.
        for _ in range(30):
            spools = contours(law, values, pulley)
            try:
                check_all(spools, limits)
            except InfeasibleError:
                break
            rotor = Rotor(spec, spools)
            law, before = for_springs(rotor), law
            if np.abs(law.torque - before.torque).max() <= 1e-6 * spools[0].law.torque.max():
                return spools, rotor
    raise InfeasibleError(
        "the spool cannot be shaped to cancel its own weight", changes=[{"cancel_weight": False}]
    )


def _chosen(spec: SpoolSpec, law: Law, pulley: float, limits: Limits) -> tuple[list[float], Limits]:
    """Return the values of a flat spool if there is one, or else of a helical one."""
    bounds = _bounds(spec, law)
    if not limits.helical and np.ptp(law.angles) < _SURELY_HELICAL:
        with suppress(InfeasibleError):
            return smallest(law, bounds, pulley, limits, spec.search.seed), limits
    limits = replace(limits, helical=True)
    try:
        return smallest(law, bounds, pulley, limits, spec.search.seed), limits
    except InfeasibleError as error:
        if not spec.pair and law.torque.min() <= 0 <= law.torque.max():
            error.changes = [{"pair": True}]
        elif spec.bias and 2 * bounds[3][1] <= np.abs(law.torque).max():
            error.changes = [{"bias": None}]
        raise


def _bounds(spec: SpoolSpec, law: Law) -> list[tuple[float, float]]:
    metres = spec.units.metres
    peak = float(np.abs(law.torque).max())
    scaled = [
        (spec.spring.stiffness, 1 / metres),
        (spec.spring.pre_extension, metres),
        (spec.pulley_distance, metres),
    ]
    if spec.pair:
        if not peak and not spec.bias:
            raise InputError("torque: it is zero throughout, and there is no weight to cancel")
        scaled.append((spec.bias, metres) if spec.bias else (_BIAS, peak))
    return [(low * scale, high * scale) for (low, high), scale in scaled]
