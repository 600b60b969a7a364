import numpy as np
import pytest

from ecp_description.errors import InputError
from ecp_planning.task import load_task

TIME = np.arange(401) / 100
SWING = (1 - np.cos(np.pi * TIME / 2)) / 4


def loaded(wheel, folder, text):
    (folder / "task.csv").write_text(text)
    return load_task(folder / "task.csv", wheel)


@pytest.mark.parametrize("digits", [2, 3, 4])
def test_rounding_does_not_show_as_acceleration(wheel, tmp_path, digits):
    rows = "".join(f"{t:.2f},{q:.{digits}f}\n" for t, q in zip(TIME, SWING, strict=True))
    motion = loaded(wheel, tmp_path, "time,t\n" + rows).motion(TIME)[:, 0]
    assert np.abs(motion - SWING).max() < 10.0**-digits
    assert (motion[0], motion[-1]) == pytest.approx((0, 0), abs=1e-12)
    assert np.abs(np.diff(motion, 2)).max() < 3 * np.abs(np.diff(SWING, 2)).max()


def test_sparse_rows_are_met_exactly_and_t_can_be_the_time(wheel, tmp_path):
    rows = "".join(f"{t:g},{q:.3f}\n" for t, q in zip(TIME[::10], SWING[::10], strict=True))
    motion = loaded(wheel, tmp_path, "t,q1\n" + rows).motion(TIME[::10])[:, 0]
    assert motion == pytest.approx(SWING[::10].round(3), abs=1e-12)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("0,0\n2,1\n", "no header row"),
        ("time,angle\n0,0\n2,1\n", "needs the columns t, .*it has time, angle"),
        ("time,t\n0,0\n4000,1\n", "4000 s is not from 0 to 3600"),
    ],
)
def test_a_refusal_says_what_the_table_has(wheel, tmp_path, text, words):
    with pytest.raises(InputError, match=words):
        loaded(wheel, tmp_path, text)
