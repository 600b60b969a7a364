"""Read and write `mechanism.yaml`."""

from pathlib import Path

import yaml

from ecp_description.errors import InputError
from ecp_description.model import Mechanism
from ecp_description.notices import warn

from .atomic import write_text
from .documents import read_yaml
from .guard import pending_listing
from .records import validate

FILE_NAME = "mechanism.yaml"
MAX_BYTES = 32 << 20


def load_mechanism(path: str | Path) -> Mechanism:
    """Read a mechanism.

    Args:
        path: A design folder, or its `mechanism.yaml`.

    Returns:
        The mechanism, in SI units.

    Raises:
        InputError: The file is missing, malformed, or of a newer format.
    """
    file = Path(path) / FILE_NAME if Path(path).is_dir() else Path(path)
    if (file.parent / pending_listing("design")).exists():
        warn(f"the writing of {file.parent} was cut short, so it may lack files; design it again")
    data = read_yaml(file, max_bytes=MAX_BYTES)
    version = data.get("format") if isinstance(data, dict) else None
    if isinstance(version, int) and version > 1:
        raise InputError(f"{file}: format {version} is newer than this ECP reads; upgrade ECP")
    return validate(Mechanism, data, file)


def save_mechanism(mechanism: Mechanism, path: str | Path) -> None:
    """Write a mechanism exactly, so that loading gives an equal one.

    Args:
        mechanism: What to write.
        path: The YAML file. It is replaced whole or not at all.

    Raises:
        InputError: The file cannot be written.
    """
    dumper = getattr(yaml, "CSafeDumper", yaml.SafeDumper)
    data = mechanism.model_dump(mode="json", exclude_none=True)
    text = yaml.dump(data, Dumper=dumper, sort_keys=False, default_flow_style=None, width=200)
    write_text(path, "# An ECP mechanism. SI units; quaternions are x, y, z, w.\n" + text)
