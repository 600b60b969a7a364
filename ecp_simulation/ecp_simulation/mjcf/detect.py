"""Tell a MuJoCo model from other XML, without loading MuJoCo."""

import re
from pathlib import Path

from ecp_description.caspr.elements import MAX_BYTES
from ecp_description.files.text import read_text

_TAG_OR_COMMENT = re.compile(r"<!--.*?(?:-->|\Z)|<(\w+)", re.DOTALL)


def is_mjcf(path: Path) -> bool:
    """Whether a path is a file whose top element is `<mujoco>`."""
    if not path.is_file():
        return False
    tags = (match[1] for match in _TAG_OR_COMMENT.finditer(read_text(path, MAX_BYTES)))
    return next((tag for tag in tags if tag), None) == "mujoco"
