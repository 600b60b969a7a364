"""Design a rolling joint, write its folder, and look at what came out."""

from ecp_bringup.folder import write_design
from ecp_synthesis.registry import synthesise

design = synthesise("helix_joint")  # a shipped example, or the path of your own spec
files = write_design(design, "helix")

print(f"Wrote {len(files)} files. Open helix/report.html")
for name, part in design.parts.items():
    length, width, height = part.extents
    print(f"{name}: {length:.0f} x {width:.0f} x {height:.0f} mm")
