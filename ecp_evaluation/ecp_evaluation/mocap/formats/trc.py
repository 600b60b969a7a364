"""The `.trc` marker files of OpenSim and Motion Analysis."""

import numpy as np

from ecp_description.errors import InputError
from ecp_evaluation.mocap.take import Take, choose, cleaned, distinct, unit_named

from .sheet import Sheet

_LEAD = 2  # columns before the first marker's: the frame and the time
_ROUNDING = 0.006  # [s]; times are often written to two or three decimals


def read_trc(sheet: Sheet, body: str | None) -> Take:
    """Return one marker's take."""
    settings = sheet.find("datarate", "camerarate")
    top = sheet.find("frame", "time")
    if settings is None or top is None:
        raise InputError(
            "it begins as a TRC file, but lacks its row `DataRate` or `Frame#`, with tabs between "
            "the cells"
        )
    below = next((row for row in sheet.head[settings + 1 :] if row), [])
    keys = dict(zip(map(str.lower, sheet.head[settings]), below, strict=False))
    names = distinct([name for name in sheet.head[top][_LEAD:] if name])
    name = choose(body, names)
    start = top + 1
    while start < len(sheet.head) and not "".join(sheet.head[start][:1])[:1].isdigit():
        axes = [cell[0].lower() for cell in sheet.head[start] if cell]
        if axes and axes[: 3 * len(names)] != list("xyz") * len(names):
            raise InputError(f"line {start + 1} should have an X, a Y and a Z for each marker")
        start += 1
    column = _LEAD + 3 * names.index(name)
    values = sheet.numbers(start, [0, 1, column, column + 1, column + 2])
    frames, time = values[:, :_LEAD].T
    even = time[:1] + (frames - frames[:1]) / sheet.number(keys.get("datarate", ""), "DataRate")
    if np.allclose(even, time, rtol=0, atol=_ROUNDING):
        time = even
    unit = unit_named(keys.get("units", ""))
    return cleaned(Take("TRC", name, time, values[:, _LEAD:], None, unit), frames)
