"""From a spec to one side's spring at its real size."""

from dataclasses import dataclass, replace

import numpy as np

from ecp_description.arrays import Array
from ecp_description.errors import InfeasibleError
from ecp_synthesis.design import Context
from ecp_synthesis.families.spool.limits import Limits
from ecp_synthesis.families.spool.parts import hub_radius

from . import lever, slot
from .catalogue import Stock, choose, read_catalogue
from .geometry import Element, quadratic_range
from .search import AMPLE, Rules, best_lever, best_slot
from .spec import Kind, VsaSpec
from .wound import wound

_LEAST = 0.2  # share of the quadratic range's end at which the working range begins by default
_RESERVE = 0.97  # share of an element's travel that a plan may use
_LEVER_ONSET = 0.3  # deflection at which a lever's quadratic range begins
_PULLEY = 0.12  # a usual `pulley_radius`
_COIL_LENGTH = 3.8  # of a coil of music wire [mm], over the cube root of its energy [N mm]
_RIGID = 1e4  # a spool element's cable rate, if the spec gives none


@dataclass(frozen=True)
class Side:
    """An element with units.

    Attributes:
        size: The unit of length [m].
        force: The unit of force [N].
        quadratic: The range of deflection over which the tension is quadratic, in `size`.
        working: The range that a plan may use, in `size`.
    """

    kind: Kind
    element: Element
    size: float
    force: float
    quadratic: tuple[float, float]
    working: tuple[float, float]
    stock: Stock | None = None

    @property
    def coefficient(self) -> float:
        """Of the parabola [N/m^2]."""
        return self.force / self.size**2

    def curve(self, stiffer: float = 0.0, tighter: float = 0.0) -> tuple[Array, Array]:
        """Return deflection [m] and tension [N], with errors in rate (a share) and length [m]."""
        x, tension = self.element.curve(stiffer, tighter / self.size)
        return self.size * x, self.force * tension

    def over_work(self, values: Array) -> Array:
        """Return what is sampled along the element at even steps over the working range."""
        return np.interp(np.linspace(*self.working, 201), self.element.curve()[0], values)


def size_side(spec: VsaSpec, context: Context) -> Side:
    """Search for the element, then again round the catalogue's nearest spring if there is one."""
    metres = spec.units.metres
    table = read_catalogue(spec.springs, context.folder, spec.units) if spec.springs else None
    context.progress(f"searching for the best {spec.element}")
    side = _search(spec, spec.coefficient * spec.size**2, None)
    if spec.springs and table is not None:
        g = side.element.geometry
        size = side.size
        wanted = g.spring_rate * side.force / size
        length = np.inf if side.kind == "spool" else g.free_length * size
        travel = side.over_work(side.element.extension)[-1] * size
        stock = choose(table, spec.springs.parallel, wanted, length, travel, spec.units)
        context.progress("searching again with the catalogue's spring")
        # A spool is cut to suit any rate. The others keep their shape, and scale their force.
        force = side.force * (1.0 if side.kind == "spool" else stock.rate / wanted)
        side = _search(spec, force, stock)
    if spec.cable.tension:
        x, tension = side.element.curve()
        reach = _reach(side.element, side.stock, side.size)
        ends = side.force * np.interp([x[0], reach], x, tension)
        low, high = spec.cable.tension
        if high <= ends[0] or low >= ends[1]:
            raise InfeasibleError(
                f"cable.tension: the spring works from {ends[0]:.4g} to {ends[1]:.4g} N, outside "
                f"[{low:g}, {high:g}]; change that, or the coefficient "
                f"({side.coefficient * metres**2:.4g})"
            )
        least, most = np.interp([low, high], side.force * tension, x)
        side = replace(side, working=(max(least, x[0] + 0.01 * reach), min(most, reach)))
    return side


def _search(spec: VsaSpec, force: float, stock: Stock | None) -> Side:
    size = spec.size * spec.units.metres
    given = spec.geometry
    bounds = {name: value for name, value in given if isinstance(value, tuple)}
    if given.start_angle:
        low, high = (angle * spec.units.radians for angle in given.start_angle)
        bounds["start_angle"] = low, high
    if given.anchor_offset:
        bounds["anchor_offset"] = (given.anchor_offset * spec.units.radians,) * 2
    if spec.cable.stiffness:
        bounds["cable_rate"] = (spec.cable.stiffness * spec.size / force,) * 2
    if stock:
        bounds["spring_rate"] = (stock.rate * size / force,) * 2
    if spec.element == "spool":
        element: Element = _spool(spec, bounds, force, stock)
    else:
        if stock:
            bounds |= _for_stock(spec, bounds, stock, size)
        element = _guided(spec, bounds, 0.0 if stock else _spring_room(spec, force))
    x, tension = element.curve()
    low, high = map(float, quadratic_range(x, tension, spec.search.band))
    if spec.element != "lever":
        low = float(x[0])
        high = float(x[-1])
    top = min(high, _reach(element, stock, size))
    least = max(_LEAST * top, x[0] + 0.01 * top)
    if high - low < 0.05 or top <= least:
        raise InfeasibleError(
            f"geometry: the best {spec.element} is quadratic over only {high - low:.3g} of size; "
            "widen the bounds, leave spring_rate free, or use a stiffer cable"
        )
    return Side(spec.element, element, size, force, (low, high), (least, top), stock)


def _for_stock(
    spec: VsaSpec, bounds: dict[str, tuple[float, float]], stock: Stock, size: float
) -> dict[str, tuple[float, float]]:
    """Narrow the bounds to what a bought spring can do: it has a length and an initial tension."""
    whole = (lever.BOUNDS if spec.element == "lever" else slot.BOUNDS) | bounds
    least = {"pre_extension": stock.opening, "free_length": stock.free_length - stock.opening}
    return {
        name: (max(whole[name][0], value / size), max(whole[name][1], value / size))
        for name, value in least.items()
    }


def _spring_room(spec: VsaSpec, force: float) -> float:
    """Return about how long a spring and its strap must be for an ample range, in sizes."""
    size = spec.mm(spec.size)
    deflection = AMPLE[spec.element] + (_LEVER_ONSET if spec.element == "lever" else 0.0)
    energy = force * size * deflection**3 / 3
    strap = _PULLEY * size + 1.5 * spec.cable_mm + 2 * spec.pin_mm + 4
    return (_COIL_LENGTH * energy ** (1 / 3) + strap) / size


def _guided(spec: VsaSpec, bounds: dict[str, tuple[float, float]], spring_room: float) -> Element:
    search = spec.search
    clearance = spec.geometry.clearance
    rules = Rules(search.band, clearance, search.seed, search.effort, spring_room)
    with np.errstate(all="ignore"):
        if spec.element == "lever":
            element = lever.lever(best_lever(bounds, rules))
        else:
            element = slot.slot(best_slot(bounds, rules), clearance)
        x, tension = element.curve()
        # Only the part over which both rise is a spring that a motor can set.
        rises = (np.diff(x) > 0) & (np.diff(tension) > 0)
    end = len(x) if rises.all() else int(rises.argmin()) + 1
    if end < 20:
        raise InfeasibleError(
            f"geometry: in this {spec.element} the tension does not rise as the cable is drawn "
            "out; change the proportions, or leave them out to have them chosen"
        )
    arrays = element.centres, element.drawn, element.extension, element.gearing
    return Element(element.geometry, *(array[:end] for array in arrays))


def _spool(
    spec: VsaSpec, bounds: dict[str, tuple[float, float]], force: float, stock: Stock | None
) -> Element:
    size = spec.size * spec.units.metres
    travel = spec.travel
    motor, guide = (
        float(np.mean(bounds.get(name, 0.3))) for name in ("motor_radius", "guide_radius")
    )
    limits = Limits(
        hub=1e-3 * hub_radius(spec.pin_mm, spec.cable_mm),
        bend=3e-3 * spec.cable_mm,
        rim=2e-3 * spec.cable_mm + 2e-3,
        tension=np.inf if stock else force * travel**2,  # no more than the main cable bears
        extension=stock.max_extension + stock.opening if stock else np.inf,
        units=spec.units,
    )
    opening = max(0.02, stock.opening / size if stock else 0.0)
    spring = bounds.get("spring_rate", (0.05, 50.0)), (opening, opening + travel)
    rate = bounds.get("cable_rate", (_RIGID,))[0]
    return wound((motor, guide), travel, rate, (size, force), limits, spring, spec.search.seed)


def _reach(element: Element, stock: Stock | None, size: float) -> float:
    """Return the greatest deflection that the mechanism and its spring allow."""
    x = element.curve()[0]
    reach = np.interp(_RESERVE * element.drawn[-1], element.drawn, x)
    if stock:
        most = (stock.max_extension + stock.opening) / size
        reach = min(reach, np.interp(most, element.extension, x))
    return float(reach)
