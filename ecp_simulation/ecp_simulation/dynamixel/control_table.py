"""The control table of the X series and of the MX series on Protocol 2.0 (ROBOTIS e-Manual)."""

import math
from enum import IntEnum
from typing import NamedTuple

COUNTS = 4096
"""Of the encoder, in a turn."""
COUNT = math.tau / COUNTS
"""[rad]."""
SPEED_UNIT = 0.229 * math.tau / 60
"""[rad/s]."""
DELAY_UNIT = 2e-6
"""Of `RETURN_DELAY` [s]."""
FULL_PWM = 885
MOST_COUNTS = 256 * COUNTS - 1
"""How far a goal may be from zero, in the modes that count turns."""
BAUD_RATES = (9600, 57_600, 115_200, 1_000_000, 2_000_000, 3_000_000, 4_000_000)
"""By the value of `BAUD_RATE`."""
EEPROM_END = 64
"""What lies before this address lasts without power, and is locked while the torque is on."""
SIZE = 662
INDIRECT_ENTRIES = 28
INDIRECT_BLOCKS = ((168, 224), (578, 634))
"""Where each block of indirect addresses starts, and where the bytes that they name appear."""


class Mode(IntEnum):
    """Values of `OPERATING_MODE`."""

    CURRENT = 0
    VELOCITY = 1
    POSITION = 3
    EXTENDED_POSITION = 4
    CURRENT_BASED_POSITION = 5


class Model(NamedTuple):
    """What sets one servo's table apart.

    Attributes:
        current_unit: [A].
        current_limit: The most that `CURRENT_LIMIT` may be, which it also is from the factory.
        supply: Nominal [V].
    """

    number: int
    current_unit: float
    current_limit: int
    supply: float
    firmware: int = 45
    indirect_blocks: int = 2


MODELS = {
    "xl330_m077": Model(1190, 1e-3, 1750, 5.0, firmware=53, indirect_blocks=1),
    "xl330_m288": Model(1200, 1e-3, 1750, 5.0, firmware=53, indirect_blocks=1),
    "xc330_m288": Model(1240, 1e-3, 2352, 5.0, firmware=53, indirect_blocks=1),
    "xm430_w350": Model(1020, 2.69e-3, 1193, 12.0),
    "xm430_w210": Model(1030, 2.69e-3, 1193, 12.0),
    "xh540_w270": Model(1100, 2.69e-3, 2047, 12.0),
    "mx64": Model(311, 3.36e-3, 1941, 12.0),
}
"""By the motor's name in the catalogue."""


class Item(NamedTuple):
    """An entry of the table. It can be written only if it has `values`."""

    address: int
    size: int
    initial: int = 0
    values: range | tuple[int, ...] = ()
    signed: bool = False


def _up_to(most: int) -> range:
    return range(most + 1)


def _either_way(address: int, size: int, most: int) -> Item:
    return Item(address, size, 0, range(-most, most + 1), signed=True)


MODEL_NUMBER = Item(0, 2)
FIRMWARE = Item(6, 1)
ID = Item(7, 1, 1, _up_to(252))
BAUD_RATE = Item(8, 1, 1, range(len(BAUD_RATES)))
RETURN_DELAY = Item(9, 1, 250, _up_to(254))
DRIVE_MODE = Item(10, 1, 0, (0, 1))  # 1 reverses it; profiles by time are not simulated
OPERATING_MODE = Item(11, 1, Mode.POSITION, tuple(Mode))
HOMING_OFFSET = _either_way(20, 4, 255 * COUNTS - 1)
PWM_LIMIT = Item(36, 2, FULL_PWM, _up_to(FULL_PWM))
CURRENT_LIMIT = Item(38, 2, 0, _up_to(2352))
VELOCITY_LIMIT = Item(44, 4, 200, _up_to(2047))
MAX_POSITION = Item(48, 4, COUNTS - 1, range(COUNTS))
MIN_POSITION = Item(52, 4, 0, range(COUNTS))
TORQUE_ENABLE = Item(64, 1, 0, (0, 1))
STATUS_RETURN_LEVEL = Item(68, 1, 2, (0, 1, 2))
REGISTERED = Item(69, 1)
GOAL_PWM = _either_way(100, 2, FULL_PWM)
GOAL_CURRENT = _either_way(102, 2, 2352)
GOAL_VELOCITY = _either_way(104, 4, 2047)
PROFILE_VELOCITY = Item(112, 4, 0, _up_to(32767))
GOAL_POSITION = _either_way(116, 4, MOST_COUNTS)
REALTIME_TICK = Item(120, 2)
MOVING = Item(122, 1)
PRESENT_CURRENT = Item(126, 2, signed=True)
PRESENT_VELOCITY = Item(128, 4, signed=True)
PRESENT_POSITION = Item(132, 4, signed=True)
INPUT_VOLTAGE = Item(144, 2)
MOVING_THRESHOLD = Item(24, 4, 10, _up_to(1023))

_KEPT_ONLY = (  # These can be read and written, and change nothing.
    Item(12, 1, 255, _up_to(255)),  # secondary ID
    Item(13, 1, 2, (2,)),  # protocol
    Item(31, 1, 80, _up_to(100)),  # temperature limit
    Item(32, 2, 160, _up_to(160)),  # greatest voltage
    Item(34, 2, 95, _up_to(160)),  # least voltage
    Item(63, 1, 52, _up_to(255)),  # shutdown
    Item(65, 1, 0, (0, 1)),  # LED
    Item(76, 2, 1920, _up_to(16383)),  # velocity I gain
    Item(78, 2, 100, _up_to(16383)),  # velocity P gain
    Item(80, 2, 0, _up_to(16383)),  # position D gain
    Item(82, 2, 0, _up_to(16383)),  # position I gain
    Item(84, 2, 800, _up_to(16383)),  # position P gain
    Item(88, 2, 0, _up_to(16383)),  # second feedforward gain
    Item(90, 2, 0, _up_to(16383)),  # first feedforward gain
    Item(98, 1, 0, _up_to(127)),  # bus watchdog
    Item(108, 4, 0, _up_to(32767)),  # profile acceleration
    Item(146, 1, 30),  # temperature
)
_NAMED = [value for value in globals().copy().values() if isinstance(value, Item)]
LIMIT_OF = {GOAL_PWM: PWM_LIMIT, GOAL_CURRENT: CURRENT_LIMIT, GOAL_VELOCITY: VELOCITY_LIMIT}
"""The entry that bounds each goal's size."""


def items_of(model: Model) -> dict[int, Item]:
    """Return a model's entries by address. At first each indirect address names its own byte."""
    indirect = [
        Item(addresses + 2 * entry, 2, data + entry, range(EEPROM_END, SIZE))
        for addresses, data in INDIRECT_BLOCKS[: model.indirect_blocks]
        for entry in range(INDIRECT_ENTRIES)
    ]
    spare = [Item(item.initial, 1, 0, _up_to(255)) for item in indirect]
    own = [
        MODEL_NUMBER._replace(initial=model.number),
        FIRMWARE._replace(initial=model.firmware),
        CURRENT_LIMIT._replace(initial=model.current_limit, values=_up_to(model.current_limit)),
        INPUT_VOLTAGE._replace(initial=round(10 * model.supply)),
    ]
    return {item.address: item for item in (*_NAMED, *_KEPT_ONLY, *indirect, *spare, *own)}
