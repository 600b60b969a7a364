"""A rig file with what commissioning has found."""

from itertools import takewhile
from pathlib import Path

import yaml

from ecp_description.files.documents import read_yaml
from ecp_description.files.text import read_text

from .procedure import Findings

_MAX_BYTES = 1 << 20


def commissioned_text(source: Path, findings: Findings) -> str:
    """Return a rig file's text with the findings. Of its comments, only the opening ones stay."""
    content = read_yaml(source)
    # Copied, as YAML's anchors may have given two actuators one and the same mapping.
    actuators = {name: dict(own) for name, own in content.get("actuators", {}).items()}
    for key, values in (("direction", findings.directions), ("zero", findings.zeros)):
        for name, value in values.items():
            actuators.setdefault(name, {})[key] = value
    content["actuators"] = actuators
    if findings.lags:
        content["controller"] = content.get("controller", {}) | {"servo_lag": findings.servo_lag}
    lines = read_text(source, _MAX_BYTES).splitlines(keepends=True)
    opening = "".join(takewhile(lambda line: line.startswith("#"), lines))
    return opening + yaml.safe_dump(content, sort_keys=False, allow_unicode=True)
