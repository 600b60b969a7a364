"""Pack prints onto the bed, and write each plate as 3MF."""

import io
import zipfile
from collections.abc import Sequence
from itertools import groupby
from xml.sax.saxutils import escape, quoteattr

import numpy as np

from ecp_description.arrays import Array

from .orientation import MARGIN
from .printing import Print

Plate = list[tuple[Print, Array]]
"""Prints, each with the place of its lowest corner on the bed [mm]."""

_GAP = 8.0  # mm between parts, for their supports
_SCHEMAS = "http://schemas.openxmlformats.org/package/2006"
_HEAD = '<?xml version="1.0" encoding="UTF-8"?>\n'
_TYPES = (
    f'<Types xmlns="{_SCHEMAS}/content-types">'
    '<Default Extension="rels" '
    'ContentType="application/vnd.openxmlformats-package.relationships+xml"/>'
    '<Default Extension="model" '
    'ContentType="application/vnd.ms-package.3dmanufacturing-3dmodel+xml"/></Types>'
)
_RELATIONS = (
    f'<Relationships xmlns="{_SCHEMAS}/relationships">'
    '<Relationship Target="/3D/3dmodel.model" Id="model" '
    'Type="http://schemas.microsoft.com/3dmanufacturing/2013/01/3dmodel"/></Relationships>'
)


def settings(piece: Print) -> str:
    """Word how a piece is sliced. All on a plate are alike in this."""
    return f"{piece.material}, 3 walls, {100 * piece.infill:.0f} % infill"


def pack(prints: Sequence[Print], bed: Sequence[float]) -> list[Plate]:
    """Lay prints in rows, the deepest first, on as few plates as that takes."""
    width = bed[0] - MARGIN
    depth = bed[1] - MARGIN
    plates: list[Plate] = []
    for _, alike in groupby(sorted(prints, key=settings), settings):
        copies = [piece for piece in alike for _ in range(piece.quantity)]
        rows: list[tuple[Plate, Array, float]] = []  # A plate, the next free corner, a depth.
        for piece in sorted(copies, key=lambda piece: -piece.mesh.extents[1]):
            x, y, _ = piece.mesh.extents
            row = next((row for row in rows if row[1][0] + x <= width), None)
            if row is None:
                start = rows[-1][1][1] + rows[-1][2] + _GAP if rows else np.inf
                if start + y > depth:
                    plates.append([])
                    start = max(min(MARGIN, (bed[1] - y) / 2), 0.0)
                left = max(min(MARGIN, (bed[0] - x) / 2), 0.0)
                rows.append(row := (plates[-1], np.array([left, start, 0.0]), y))
            row[0].append((piece, row[1].copy()))
            row[1][0] += x + _GAP
    return plates


def to_3mf(plate: Plate) -> bytes:
    """Return a plate's file."""
    numbers: dict[str, int] = {}
    objects = []
    items = []
    for piece, corner in plate:
        if piece.name not in numbers:
            numbers[piece.name] = len(numbers) + 1
            objects.append(_object(numbers[piece.name], piece))
        x, y, z = corner - piece.mesh.bounds[0]
        move = f"1 0 0 0 1 0 0 0 1 {x:.4f} {y:.4f} {z + 0.0:.4f}"
        items.append(f'<item objectid="{numbers[piece.name]}" transform="{move}"/>')
    model = (
        '<model unit="millimeter" xmlns="http://schemas.microsoft.com/3dmanufacturing/core/2015/02">'
        f'<metadata name="Description">{escape(settings(plate[0][0]))}</metadata>'
        f"<resources>{''.join(objects)}</resources><build>{''.join(items)}</build></model>"
    )
    files = {"[Content_Types].xml": _TYPES, "_rels/.rels": _RELATIONS, "3D/3dmodel.model": model}
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w") as archive:
        for name, text in files.items():
            # With no date, the same design gives the same bytes.
            archive.writestr(zipfile.ZipInfo(name), _HEAD + text, zipfile.ZIP_DEFLATED, 1)
    return data.getvalue()


def _object(number: int, piece: Print) -> str:
    def rows(pattern: str, values: Array) -> str:
        return pattern * len(values) % tuple(values.ravel().tolist())

    vertices = rows('<vertex x="%.5f" y="%.5f" z="%.5f"/>', piece.mesh.vertices)
    triangles = rows('<triangle v1="%d" v2="%d" v3="%d"/>', piece.mesh.faces)
    return (
        f'<object id="{number}" name={quoteattr(piece.name)} type="model"><mesh>'
        f"<vertices>{vertices}</vertices><triangles>{triangles}</triangles></mesh></object>"
    )
