"""The markers of a C3D file."""

from pathlib import Path

import numpy as np

from ecp_description.arrays import Array
from ecp_description.errors import InputError
from ecp_evaluation.mocap.take import MAX_FRAMES, Take, choose, cleaned, distinct, unit_named

_BLOCK = 512
_INTEL, _DEC, _MIPS = 84, 85, 86


def is_c3d(head: bytes) -> bool:
    """Return whether a file's first bytes are those of C3D."""
    return len(head) >= _BLOCK and head[1] == 0x50 and b"\0\0\0\0\0\0\0\0" in head


class _Numbers:
    """Decodes numbers as the processor that wrote the file stored them."""

    def __init__(self, processor: int) -> None:
        if processor not in (_INTEL, _DEC, _MIPS):
            raise ValueError(f"processor type {processor}")
        self._dec = processor == _DEC
        self._order = ">" if processor == _MIPS else "<"

    def integers(self, data: Array, kind: str = "u2") -> Array:
        return np.ascontiguousarray(data).view(self._order + kind).astype(np.int64)

    def reals(self, data: Array) -> Array:
        data = np.ascontiguousarray(data)
        if self._dec:  # halves swapped, and an exponent two greater
            data = data.reshape(-1, 2, 2)[:, ::-1].reshape(data.shape).copy()
        with np.errstate(invalid="ignore"):
            return data.view(self._order + "f4").astype(float) / (4 if self._dec else 1)


def read_c3d(path: Path, body: str | None) -> Take:
    """Return one marker's take."""
    try:
        return _read(np.memmap(path, np.uint8, "r"), body)
    except (ValueError, IndexError) as error:
        raise InputError(f"it is a damaged C3D file ({error})") from None


def _read(file: Array, body: str | None) -> Take:
    section = file[(int(file[0]) - 1) * _BLOCK :][: 256 * _BLOCK]
    numbers = _Numbers(int(section[3]))
    parameters = _parameters(section, numbers)
    _, points, analog, first, last, _, _, _, start, _ = numbers.integers(file[:20]).tolist()
    scale = numbers.reals(file[12:16])[0]
    rate = numbers.reals(file[20:24])[0]
    if not (0 < rate < 1e6 and 0 < abs(scale) < 1e6 and start):
        raise ValueError(f"rate {rate:g}, scale {scale:g}")
    labels = []
    for key in ["LABELS", *(f"LABELS{n}" for n in range(2, 20))]:
        labels += _texts(parameters.get(("POINT", key)))
    labels = [label or f"point{i + 1}" for i, label in enumerate((labels + [""] * points)[:points])]
    labels = distinct(labels)
    name = choose(body, labels)

    size = 4 if scale < 0 else 2
    data = file[(start - 1) * _BLOCK :]
    stride = size * (4 * points + analog)
    count = last - first + 1
    ends = [parameters.get(("TRIAL", f"ACTUAL_{end}_FIELD")) for end in ("START", "END")]
    if last == 0xFFFF:  # the header's count has overflowed
        count = len(data) // stride
        if ends[0] is not None and ends[1] is not None:
            begin, finish = (
                numbers.integers(end.ravel()) @ (1, 0x10000) for end in ends if end is not None
            )
            count = int(finish - begin + 1)
        elif (long := parameters.get(("POINT", "LONG_FRAMES"))) is not None:
            count = int(numbers.reals(long.ravel())[0])
        else:
            while count and not data[(count - 1) * stride : count * stride].any():
                count -= 1  # the last block is filled with zeros
    if count > MAX_FRAMES:
        raise InputError(f"it has more than the limit of {MAX_FRAMES:,} frames")
    if count < 1 or count * stride > len(data):
        raise ValueError(f"it should have {count} frames, and has {len(data) // stride}")
    at = 4 * size * labels.index(name)
    words = data[: count * stride].reshape(count, stride)[:, at : at + 4 * size]
    values = numbers.reals(words) if scale < 0 else numbers.integers(words, "i2") * scale
    positions = np.where(values[:, 3:] < 0, np.nan, values[:, :3])
    unit = unit_named("".join(_texts(parameters.get(("POINT", "UNITS")))[:1]))
    frames = first + np.arange(count)
    return cleaned(Take("C3D", name, (frames - 1) / rate, positions, None, unit), frames)


def _parameters(section: Array, numbers: _Numbers) -> dict[tuple[str, str], Array]:
    """Return each parameter's bytes by group and name; text has a row for each string."""
    groups = {}
    found = {}
    at = 4
    while length := abs(int(section[at : at + 1].view(np.int8)[0])):
        group = int(section[at + 1 : at + 2].view(np.int8)[0])
        name = section[at + 2 : at + 2 + length].tobytes().decode("latin-1").upper()
        at += 2 + length
        if group < 0:
            groups[-group] = name
        else:
            size = abs(int(section[at + 2 : at + 3].view(np.int8)[0]))
            shape = section[at + 4 : at + 4 + int(section[at + 3])].tolist()
            data = section[at + 4 + len(shape) :][: size * int(np.prod(shape, dtype=float))]
            found[group, name] = data.reshape(-1, shape[0] if shape and data.size else 1)
        step = int(numbers.integers(section[at : at + 2])[0])
        at += step
        if not step or at + 2 >= len(section):
            break
    return {(groups.get(group, ""), name): data for (group, name), data in found.items()}


def _texts(data: Array | None) -> list[str]:
    if data is None:
        return []
    return [row.tobytes().decode("utf-8", "replace").strip(" \0") for row in data]
