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
from ecp_description.files.tables import Table, iter_table
from ecp_description.model import Mechanism

from .batches import batches
from .digits import tension_lines

_EXPLAINED = 3


@dataclass
class Tally:
    """Counts of poses, and the limits that conflict at the first few infeasible ones, by number."""

    poses: int = 0
    feasible: int = 0
    binding: dict[int, tuple[str, ...]] = field(default_factory=dict)


def pose_columns(table: Table, mechanism: Mechanism) -> Array:
    """Return a table's poses: all the coordinates if it has them, else the commanded ones."""
    choices = mechanism.coordinate_names, mechanism.commanded_names
    numbered = [[f"q{i}" for i in range(1, len(names) + 1)] for names in choices]
    for names in (*choices, *numbered):
        if all(name in table for name in names) and not (
            names in numbered and f"q{len(names) + 1}" in table
        ):
            return np.column_stack([table.column(name) for name in names])
        if not table.names and table.values.shape[1] == len(names):
            return table.values
    found = ", ".join(table.names[:40]) or f"{table.values.shape[1]} with no names"
    raise InputError(
        f"{table.source}: it needs a column of numbers for each of {', '.join(choices[1])}, "
        f"by name or as q1 to q{len(choices[1])}; it has {found}"
    )


def _read_ahead(tables: Iterator[Table]) -> Iterator[Table]:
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
        for table in _read_ahead(iter_table(source)):
            chunk = pose_columns(table, mechanism)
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
