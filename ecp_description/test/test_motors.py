import math

import pytest

from ecp_description.errors import InputError
from ecp_description.motors import SHIPPED, catalogue, find_motor, smallest_motor


def test_makers_names_find_their_motors():
    assert find_motor("XM430-W350").no_load_speed == pytest.approx(46 * math.pi / 30, abs=0.01)
    assert find_motor("XL330").name == "xl330_m288"
    assert find_motor("MX-64").stall_torque == 6.0
    with pytest.raises(InputError, match="did you mean 'nema17'"):
        find_motor("nema18")


def test_every_motor_is_credited_and_its_holes_lie_on_its_case():
    for motor in catalogue().values():
        assert "Estimates" in motor.source
        assert motor.dry_friction < motor.rated_torque < motor.stall_torque
        width, length, _ = motor.case.size
        for x, y in motor.case.holes:
            assert abs(x) < width / 2
            assert 0 < motor.case.axis_from_end - y < length


def test_the_smallest_motor_grows_with_torque_speed_and_side_load():
    assert smallest_motor(0.05, 3.0).name == "xl330_m288"
    assert smallest_motor(0.015, 17.0).name == "xl330_m077"
    assert smallest_motor(0.2, 30.0).name == "mj5208"
    assert smallest_motor(0.05, 3.0, radial_load=35.0).name == "xm430_w350"
    assert smallest_motor(100.0, 1.0) is None


def test_own_motors_join_the_catalogue(tmp_path, monkeypatch):
    own = tmp_path / "own.yaml"
    entry = "- {name: Winch, stall_torque: 300, rated_torque: 150, no_load_speed: 9}\n"
    own.write_text(entry)
    monkeypatch.setenv("ECP_MOTORS", str(own))
    assert smallest_motor(100.0, 1.0) == find_motor("winch")
    own.write_text(entry * 2)
    with pytest.raises(InputError, match="given twice"):
        catalogue()
    own.write_text(SHIPPED.read_text().replace("mass: 0.018", "mass: -1"))
    with pytest.raises(InputError, match="motor 1: mass"):
        catalogue()
