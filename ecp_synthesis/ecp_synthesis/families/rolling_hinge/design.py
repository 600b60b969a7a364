"""From a `rolling_hinge` spec to its design."""

from ecp_synthesis.cad.solids import to_trimesh
from ecp_synthesis.design import Context, Design

from . import report
from .drive import drive_for
from .kit import hinge_kit
from .loads import Duty
from .mechanism import default_task, hinge_mechanism, travel
from .motion import Motion
from .sizing import smallest_hinge
from .spec import HingeSpec


def design_hinge(spec: HingeSpec, context: Context) -> Design:
    """Design the smallest planar rolling joint that does what a spec requires."""
    Duty(spec).check()
    hinge, links, miss = smallest_hinge(spec, Motion(spec, context.folder), context.progress)
    drive = drive_for(spec, hinge.loads.tension[1], travel(hinge), hinge.cord)
    mechanism = hinge_mechanism(hinge, links, drive)
    metrics = report.metrics(hinge, links, drive, miss)
    return Design(
        mechanism=mechanism,
        task=default_task(hinge, drive),
        parts={f"parts/link{n}.stl": to_trimesh(solid) for n, solid in enumerate(links.solids, 1)},
        files=report.files(hinge, links),
        metrics=metrics,
        notes=report.notes(hinge, metrics),
        plots=report.plots(hinge, links),
        kit=hinge_kit(hinge, links, drive, mechanism),
    )
