"""Search for levers and slots within the thesis's bounds, and compare the three springs.

python benchmarks/stiffness_elements.py
"""

import time

import numpy as np

from ecp_description.files.documents import read_yaml
from ecp_synthesis.design import Context
from ecp_synthesis.families.vsa import lever, slot
from ecp_synthesis.families.vsa.geometry import Geometry
from ecp_synthesis.families.vsa.search import Rules, best_lever, best_slot
from ecp_synthesis.registry import examples, family, parse_spec

# Tables 1 and 2 of Moore's thesis, with the cable rates of his programs.
LEVER = Geometry(0.23944, 0.1498, 0.232, 0.4958, 0.57977, np.radians(64.663), 3.7411, 0.0, 485.67)
SLOT = Geometry(0.2394, 0.1371, 0.2321, 0.5291, 0.7537, np.radians(62.64), 3.5121, 0.0221, 45000.0)

if __name__ == "__main__":
    for name, search, score, thesis in (
        ("lever", best_lever, lambda g: lever.score(g, 0.05), LEVER),
        ("slot", best_slot, lambda g: slot.trace(g)[0], SLOT),
    ):
        for seed in range(2):
            start = time.process_time()
            found = score(search({}, Rules(seed=seed)))
            print(
                f"{name:5} seed {seed}: quadratic range {found:.3f}, thesis {score(thesis):.3f}, "
                f"ratio {found / score(thesis):.2f}, {time.process_time() - start:.1f} s of CPU"
            )
    spec = parse_spec(read_yaml(examples()["vsa_lever"]) | {"compare": True}, "vsa_lever")
    rows = family("vsa")[1](spec, Context()).files["comparison.csv"].split()
    for line in zip(*(row.split(",") for row in rows), strict=True):
        print("{:42}{:>13}{:>13}{:>13}".format(*line))
