"""One step of the force law: its springs, its constraints, and the forces that result."""

from ecp_description.arrays import Array
from ecp_description.kernels.evaluate import evaluate
from ecp_description.kernels.laws import pull_in_series
from ecp_description.kernels.layout import ANGULAR, LINEAR
from ecp_description.kernels.vectors import (
    Vec,
    add,
    conjugate,
    cross,
    dot,
    inner,
    leaf,
    multiply,
    place,
    quat,
    rotate,
    vec,
)

from .records import Law, Model
from .solve import add_scaled, clear, inner_product, solve

_MEND = 0.2  # share of a constraint's error that one step removes
_LIFT_TIME = 0.05  # a rolling contact that has had to pull for this long lets go [s]
_LEAST_PULL = 1e-6  # [N]
_AT_REST = 2e-3  # a slower motion has no sure direction [m/s, rad/s]
_SLIDING = 0.3  # the speed at which the friction of any motion is taken [m/s, rad/s]
_GRIP_TIME = 1.0  # with which friction that holds at rest fades, as its load may have changed [s]
TIE_ROWS = 6


@inner
def _motion(model: Model, frame: int, axis: int, point: Vec) -> tuple[Vec, Vec]:
    """Return the velocity at a point, and the spin, that an axis gives a frame."""
    if not model.layout.moves[frame, axis]:
        return (0.0, 0.0, 0.0), (0.0, 0.0, 0.0)
    spin = vec(model.at.twists[axis], ANGULAR)
    return add(vec(model.at.twists[axis], LINEAR), cross(spin, point)), spin


@inner
def _add_outer(matrix: Array, row: Array, factor: float) -> None:
    for i in range(len(matrix)):
        add_scaled(matrix[i], row, factor * row[i])


@inner
def _add_bodies(law: Law, h: float) -> None:
    """Start the system with the bodies' mass, damping and load."""
    plain = law.plain
    inertia = law.system.inertia
    size = len(law.x)
    for i in range(size):
        clear(inertia[i])
    for index in range(1, len(plain.layout.frames)):
        frame = plain.layout.frames[index]
        if frame.damping > 0.0:
            inertia[frame.axis, frame.axis] += frame.damping
        pose = plain.at.poses[index]
        centre = place(pose, vec(frame.centre, 0))
        xx, yy, zz = vec(frame.inertia, 0)
        xy, xz, yz = vec(frame.inertia, 3)
        for i in range(size):
            if plain.layout.moves[index, i]:
                velocity, spin = _motion(plain, index, i, centre)
                own = rotate(conjugate(quat(pose)), spin)
                own = dot((xx, xy, xz), own), dot((xy, yy, yz), own), dot((xz, yz, zz), own)
                momentum = rotate(quat(pose), own)
                for j in range(size):
                    linear, angular = _motion(plain, index, j, centre)
                    inertia[i, j] += (
                        frame.mass * dot(velocity, linear) + dot(momentum, angular)
                    ) / h
    for i in range(size):
        law.system.impulse[i] = inner_product(inertia[i], law.speeds) - plain.at.load[i]


@inner
def _add_strands(law: Law, h: float) -> None:
    """Take each strand at the step's end."""
    at = law.plain.at
    for index in range(len(law.pulls)):
        strand = law.plain.layout.strands[index]
        stretch = at.lengths[index] - strand.rest_length
        give = strand.compliance
        pressure = winding = 0.0
        for k in range(len(law.actuators)):
            actuator = law.actuators[k]
            if actuator.strand == index:
                position = law.rotors[k]
                radius = actuator.radius + actuator.build_up * position
                stretch += position * (actuator.radius + radius) / 2
                give += actuator.hub * radius**2
                winding += radius * law.spins[k]
                pressure += actuator.presses * position
        pull, slope = pull_in_series(
            law.plain.layout, index, stretch, pressure, give, at.sags[index]
        )
        rate = strand.damping + h * max(slope, 0.0) if pull > 0.0 else 0.0
        law.rates[index] = rate
        law.pulls[index] = max(pull, 0.0) + rate * winding
        _add_outer(law.system.inertia, at.jacobian[index], rate)
        add_scaled(law.system.impulse, at.jacobian[index], -law.pulls[index])


@inner
def _evaluate(law: Law, speeds: Array) -> None:
    # The mechanism's own coordinates come first, so the ideal tree reads the same arrays.
    evaluate(law.plain.layout, law.plain.at, law.x, speeds, law.rest)
    evaluate(law.ideal.layout, law.ideal.at, law.x, speeds, law.rest)
    if law.heavy:
        evaluate(law.light.layout, law.light.at, law.x, speeds, law.rest)


@inner
def _find_friction(law: Law, h: float) -> None:
    """Write the load of the friction in sliding. At rest the last one stays, and slowly fades."""
    fastest = 0.0
    for i in range(law.own):
        fastest = max(fastest, abs(law.speeds[i]))
    if fastest < _AT_REST:
        add_scaled(law.friction, law.friction, -h / _GRIP_TIME)
        return
    # The model eases its friction through reversals, which at other speeds would pump energy in.
    speeds = law.system.vector
    clear(speeds)
    add_scaled(speeds, law.speeds, _SLIDING / fastest)
    _evaluate(law, speeds)
    at = law.plain.at
    ideal = law.ideal.at
    clear(law.friction)
    for index in range(len(law.pulls)):
        for i in range(len(law.x)):
            tilt = at.force_jacobian[index, i] - at.jacobian[index, i]
            law.friction[i] += law.pulls[index] * tilt
    for gap in range(len(law.gap_forces)):
        for i in range(law.own):
            tilt = ideal.gap_force_jacobian[gap, i] - ideal.gap_jacobian[gap, i]
            law.friction[i] -= law.gap_forces[gap] * tilt


@inner
def _solve_with_friction(law: Law) -> float:
    """Solve the step, and return the share of the friction that acts, from -1 to 1."""
    system = law.system
    add_scaled(system.impulse, law.friction, -1.0)
    solve(system)
    forwards = inner_product(law.friction, system.v)
    if forwards >= 0.0:
        return 1.0
    add_scaled(system.impulse, law.friction, 2.0)
    solve(system)
    backwards = inner_product(law.friction, system.v)
    if backwards <= 0.0:
        return -1.0
    share = (backwards + forwards) / (backwards - forwards)  # that which stops the sliding
    add_scaled(system.impulse, law.friction, -1.0 - share)
    solve(system)
    return share


@inner
def _add_gaps(law: Law, h: float) -> None:
    system = law.system
    at = law.ideal.at
    for gap in range(len(at.gaps)):
        for i in range(law.own):
            system.rows[gap, i] = at.gap_jacobian[gap, i]
        clear_of_cam = system.one_way[gap] and at.gaps[gap] > 0.0
        system.targets[gap] = -(1.0 if clear_of_cam else _MEND) * at.gaps[gap] / h
        system.active[gap] = True


@inner
def _add_tie(law: Law, index: int, h: float) -> None:
    """Tie a floating body to where its dials say that it is."""
    system = law.system
    tie = law.ties[index]
    first = len(law.gap_forces) + TIE_ROWS * index
    real = law.plain.at.poses[tie.real]
    meant = law.ideal.at.poses[tie.meant]
    for i in range(len(law.x)):
        linear, angular = _motion(law.plain, tie.real, i, vec(real, 0))
        for k in range(3):
            system.rows[first + k, i] = linear[k]
            system.rows[first + 3 + k, i] = angular[k]
    for i in range(law.own):
        linear, angular = _motion(law.ideal, tie.meant, i, vec(meant, 0))
        for k in range(3):
            system.rows[first + k, i] -= linear[k]
            system.rows[first + 3 + k, i] -= angular[k]
    turn = multiply(quat(real), conjugate(quat(meant)))
    for k in range(3):
        system.targets[first + k] = -_MEND * (real[k] - meant[k]) / h
        system.targets[first + 3 + k] = -_MEND * 2 * turn[3] * turn[k] / h
    for k in range(TIE_ROWS):
        system.active[first + k] = law.lost[0] < 0


@inner
def _add_drives(law: Law, h: float) -> None:
    """A rigid drive is a constraint, with a row of its own; another is a spring."""
    system = law.system
    row = len(law.gap_forces) + TIE_ROWS * len(law.ties)
    for k in range(len(law.actuators)):
        drive = law.actuators[k]
        if drive.axis < 0:
            continue
        behind = law.rotors[k] - law.x[drive.axis]
        if drive.stiffness > 0.0:
            system.inertia[drive.axis, drive.axis] += h * drive.stiffness
            system.impulse[drive.axis] += drive.stiffness * (behind + h * law.spins[k])
        else:
            system.rows[row, drive.axis] = 1.0
            system.targets[row] = law.spins[k] + _MEND * behind / h
            system.active[row] = True
            row += 1


@inner
def _write_forces(law: Law, rubbing: float, h: float) -> None:
    system = law.system
    at = law.plain.at
    forces = law.forces
    clear(forces)
    for row in range(len(system.held)):
        add_scaled(forces, system.rows[row], system.held[row])
    for gap in range(len(law.gap_forces)):
        law.gap_forces[gap] = system.held[gap]
    for index in range(len(law.pulls)):
        stretching = inner_product(at.jacobian[index], system.v)
        law.tensions[index] = max(law.pulls[index] + law.rates[index] * stretching, 0.0)
        add_scaled(forces, at.jacobian[index], -law.tensions[index])
    add_scaled(forces, law.friction, -rubbing)
    if law.heavy:  # The engine knows the bodies' weight, but not the strands'.
        add_scaled(forces, law.light.at.load, 1.0)
        add_scaled(forces, at.load, -1.0)
    row = len(law.gap_forces) + TIE_ROWS * len(law.ties)
    for k in range(len(law.actuators)):
        actuator = law.actuators[k]
        if actuator.axis < 0:
            arm = actuator.presses + actuator.radius + actuator.build_up * law.rotors[k]
            effort = arm * law.tensions[actuator.strand]
        elif actuator.stiffness > 0.0:
            slip = law.spins[k] - system.v[actuator.axis]
            effort = actuator.stiffness * (law.rotors[k] - law.x[actuator.axis] + h * slip)
            forces[actuator.axis] += effort
        else:
            effort = system.held[row]
            row += 1
        law.torques[k] = -effort


@inner
def _watch_contact(law: Law, index: int, h: float) -> None:
    tie = law.ties[index]
    if tie.contact < 0 or law.lost[0] >= 0:
        return
    frame = law.ideal.layout.frames[tie.contact]
    normal = vec(law.ideal.at.twists[frame.locked + 2], LINEAR)
    force = vec(law.system.held, len(law.gap_forces) + TIE_ROWS * index)
    on_curve = tie.low <= law.x[frame.axis] <= tie.high
    tie.pulling = 0.0 if on_curve and dot(force, normal) >= -_LEAST_PULL else tie.pulling + h
    if tie.pulling > _LIFT_TIME:
        law.lost[0] = index


@leaf
def step(law: Law, h: float) -> None:
    """Write the forces for a step of `h` seconds."""
    for i in range(len(law.x)):
        law.x[i] = law.home[i] + law.joints[i]
    _evaluate(law, law.speeds)
    _add_bodies(law, h)
    _add_strands(law, h)
    _find_friction(law, h)
    _add_gaps(law, h)
    for index in range(len(law.ties)):
        _add_tie(law, index, h)
    _add_drives(law, h)
    rubbing = _solve_with_friction(law)
    _write_forces(law, rubbing, h)
    for index in range(len(law.ties)):
        _watch_contact(law, index, h)
