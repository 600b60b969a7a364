"""The catalogue of motors, and the choice of the smallest that will do."""

import os
from collections.abc import Iterable
from functools import cache
from pathlib import Path

from .errors import InputError, unknown
from .files.documents import read_yaml
from .files.records import validate
from .model.motors import Motor

SHIPPED = Path(__file__).with_name("motors.yaml")
OWN_MOTORS = "ECP_MOTORS"
"""The environment variable that names a user's own file, laid out as the shipped one."""
SPEED_RESERVE = 0.8
"""Share of a motor's speed that plans may use; its position loop needs the rest to catch up."""


def read_motors(path: str | Path) -> dict[str, Motor]:
    """Return the motors of a YAML file, which is a list of them, by name.

    Raises:
        InputError: It is malformed, or gives a name twice.
    """
    entries = read_yaml(path)
    if not isinstance(entries, list):
        raise InputError(f"{path}: should be a list of motors, as `ecp motors NAME` prints one")
    motors: dict[str, Motor] = {}
    for number, entry in enumerate(entries, 1):
        motor = validate(Motor, entry, f"{path}: motor {number}")
        if motors.setdefault(motor.name.lower(), motor) is not motor:
            raise InputError(f"{path}: the motor {motor.name!r} is given twice")
    return motors


@cache
def _shipped() -> dict[str, Motor]:
    return read_motors(SHIPPED)


def catalogue() -> dict[str, Motor]:
    """Return the shipped motors and the user's own, which replace those of the same name."""
    own = os.environ.get(OWN_MOTORS)
    return _shipped() | (read_motors(own) if own else {})


def find_motor(name: str) -> Motor:
    """Return a motor by name, or the first of a series: `XL330` is `xl330_m288`.

    Raises:
        InputError: There is none.
    """
    motors = catalogue()
    by_letters = {_letters(key): motor for key, motor in motors.items()}
    for key, motor in motors.items():
        by_letters.setdefault(key.split("_")[0], motor)
    if _letters(name) not in by_letters:
        raise InputError(unknown("motor", name, motors))
    return by_letters[_letters(name)]


def _letters(name: str) -> str:
    return "".join(filter(str.isalnum, name.lower()))


def usable_speed(motor: Motor, torque: float) -> float:
    """Return the speed that plans may ask of a motor that gives a torque [rad/s]."""
    return SPEED_RESERVE * motor.speed_at(torque)


def smallest_motor(
    torque: float, speed: float, radial_load: float = 0.0, among: Iterable[Motor] | None = None
) -> Motor | None:
    """Return the lightest motor that gives `torque` [N m] at `speed` [rad/s] without a pause.

    Its bearing must bear `radial_load` [N]. None if no motor, of the catalogue by default, does.
    """
    able = [
        motor
        for motor in (catalogue().values() if among is None else among)
        if motor.rated_torque >= torque
        and usable_speed(motor, torque) >= speed
        and (motor.case is None or motor.case.radial_load >= radial_load)
    ]
    return min(able, key=lambda motor: motor.mass, default=None)
