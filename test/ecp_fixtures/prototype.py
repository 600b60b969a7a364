"""The spec of Kimura's prototype: `helix_joint` with the thesis's anchors."""

from ecp_description.files.documents import read_yaml
from ecp_synthesis.registry import examples

PROTOTYPE = read_yaml(examples()["helix_joint"])
PROTOTYPE["wires"]["anchors"] = [
    {"base": [-51.17, 193.7, -2.069], "link": [-19.53, 38.69, 75.95]},
    {"base": [160.9, 60.90, -48.43], "link": [89.12, 39.22, -43.81]},
    {"base": [-87.83, -43.30, -62.08], "link": [-50.50, -45.27, -32.74]},
]
