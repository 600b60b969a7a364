"""Static tensions for a table of poses of any length, a chunk at a time."""

from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from ecp_control.distribution import Distributor
from ecp_description.arrays import Array
from ecp_description.errors import InputError
from ecp_description.files.atomic import atomic_file
from ecp_description.files.tables import Column, TableFile
from ecp_description.model import Mechanism
from ecp_description.units import coordinate_dimensions
from ecp_description.units.slips import warn_past_limits

from .batches import batches
from .digits import tension_lines

_EXPLAINED = 3


@dataclass
class Tally:
    """Counts of poses, and the limits that conflict at the first few infeasible ones, by number."""

    poses: int = 0
    feasible: int = 0
    binding: dict[int, tuple[str, ...]] = field(default_factory=dict)


def read_poses(path: str | Path, mechanism: Mechanism) -> Iterator[Array]:
    """Yield a table's poses in chunks: all the coordinates if it has them, else the commanded."""
    dimensions = coordinate_dimensions(mechanism)
    choices = mechanism.coordinate_names, mechanism.commanded_names
    named = [[Column(name, dimensions[name]) for name in names] for names in choices]
    numbered = [
        [Column(f"q{number}", dimensions[name]) for number, name in enumerate(names, 1)]
        for names in choices
    ]
    table = TableFile(path, [*named[0], *numbered[0]])
    for columns, names in zip(named + numbered, 2 * choices, strict=True):
        surplus = columns in numbered and table.has(Column(f"q{len(columns) + 1}", None))
        by_place = not table.headings and len(table.numeric()) == len(columns)
        if by_place or (all(map(table.has, columns)) and not surplus):
            return _watched(table.chunks(columns), str(path), mechanism, names)
    raise InputError(
        f"{path}: it needs a column of numbers for each of {', '.join(choices[1])}, "
        f"by name or as q1 to q{len(choices[1])}; it has {table.contents()}"
    )


def _watched(
    chunks: Iterator[Array], source: str, mechanism: Mechanism, names: list[str]
) -> Iterator[Array]:
    """Pass poses on, warning if the first are far outside the limits."""
    first = next(chunks)
    for name, values in zip(names, first.T, strict=True):
        cure = "put that unit in the column's heading"
        warn_past_limits(source, mechanism, name, values, cure, only_far=True)
    yield first
    yield from chunks


def _read_ahead(tables: Iterator[Array]) -> Iterator[Array]:
    """Parse each chunk while the one before is solved, which does not hold the interpreter."""
    with ThreadPoolExecutor(1) as reader:
        coming = reader.submit(next, tables, None)
        while (table := coming.result()) is not None:
            coming = reader.submit(next, tables, None)
            yield table


def write_tensions(
    distributor: Distributor,
    source: str | Path,
    output: str | Path,
    wrench: ArrayLike | None = None,
    reference: ArrayLike | None = None,
    explain: bool = False,
    progress: Callable[[str], None] = lambda _: None,
) -> Tally:
    """Write `status, f1..fm` for each pose; an infeasible one's tensions are left empty.

    Args:
        wrench: Force [N] and moment [N m] on the tool.
        reference: Tensions [N] for the `reference` objective.
        explain: Add a column, `binding`, of the limits that conflict.
    """
    if Path(source).resolve() == Path(output).resolve():
        raise InputError(f"{output} is the table of poses; write the tensions to another file")
    mechanism = distributor.mechanism
    chunks = read_poses(source, mechanism)
    tally = Tally()
    count = len(mechanism.strands)
    header = ["status", *(f"f{i}" for i in range(1, count + 1)), *["binding"] * explain]

    def conflict(pose: Array) -> tuple[str, ...]:
        if len(pose) == len(mechanism.coordinates):
            given = pose[[mechanism.coordinate_names.index(n) for n in mechanism.commanded_names]]
            return distributor.reach(given, pose, wrench, reference).binding
        return distributor.reach(pose, None, wrench, reference).binding

    with atomic_file(output) as draft, draft.open("wb") as stream:
        stream.write(",".join(header).encode() + b"\n")
        for chunk in _read_ahead(chunks):
            for poses in (chunk[rows] for rows in batches(len(chunk))):
                feasible, tensions = distributor.solve_many(poses, wrench, reference)
                text = tension_lines(feasible, tensions)
                failed = np.flatnonzero(~feasible)
                for row in failed[: _EXPLAINED - len(tally.binding)]:
                    tally.binding[tally.poses + int(row) + 1] = conflict(poses[row])
                if explain:
                    lines = [line + b"," for line in text.splitlines()]
                    for row in failed:
                        lines[row] += f'"{"; ".join(conflict(poses[row]))}"'.encode()
                    text = b"\n".join([*lines, b""])
                stream.write(text)
                tally.poses += len(poses)
                tally.feasible += int(feasible.sum())
                progress(f"{tally.poses:,} poses")
    return tally
