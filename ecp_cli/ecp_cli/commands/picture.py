"""`ecp picture`."""

import math
from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

from ecp_cli.console import DesignFolder, JsonFlag, finish, progress

from ._values import number


def command(
    folder: DesignFolder,
    output: Annotated[
        Path, typer.Option("-o", "--output", metavar="FILE.png", help="The picture to write.")
    ],
    moment: Annotated[
        str | None,
        typer.Option(
            "--time",
            metavar="SECONDS",
            help="Show this moment [s] of the default task. Default: at rest.",
        ),
    ] = None,
    view: Annotated[
        tuple[str, str] | None,
        typer.Option(
            metavar="AZIMUTH ELEVATION",
            help="Degrees; -90 0 is the front. Default: the view that shows most.",
        ),
    ] = None,
    size: Annotated[
        tuple[int, int], typer.Option(metavar="WIDTH HEIGHT", help="Pixels, each 16 to 3000.")
    ] = (1200, 900),
    labels: Annotated[bool, typer.Option("--labels", help="Name what is shown.")] = False,
    close: Annotated[
        bool, typer.Option("--close", help="Fill it with the mechanism, and crop the winches.")
    ] = False,
    as_json: JsonFlag = False,
) -> None:
    """Draw a design as a PNG, with no GPU or browser."""
    from matplotlib.image import imsave

    from ecp_description.errors import InputError
    from ecp_description.files.atomic import atomic_file
    from ecp_description.files.mechanism_file import load_mechanism
    from ecp_description.units import ANGLE, TIME
    from ecp_planning.task import read_task
    from ecp_reports.motion import Motion, follow
    from ecp_reports.render.labels import draw_labelled
    from ecp_reports.render.picture import draw
    from ecp_reports.scene import animate

    if output.suffix.lower() != ".png":
        raise InputError(f"{output}: the picture is a PNG, so its name must end in .png")
    if not all(16 <= side <= 3000 for side in size):
        raise InputError(f"--size {size[0]} {size[1]}: each must be from 16 to 3000 pixels")
    degrees = [number(angle, "--view", ANGLE.bare_in("deg")) for angle in view or ()]
    time = None if moment is None else number(moment, "--time", TIME)
    mechanism = load_mechanism(folder)
    with progress("Drawing"):
        motion = Motion.at_home(mechanism)
        if time is not None:
            motion = follow(mechanism, read_task(folder, None, mechanism))
            if not 0 <= time <= motion.time[-1]:
                raise InputError(f"--time {moment}: the task runs from 0 to {motion.time[-1]:g} s")
        scene = replace(animate(mechanism, motion.time, motion.q, folder), close=close)
        frame = int(abs(scene.time - (time or 0)).argmin())
        if degrees:
            angles = (math.radians(degrees[0]), math.radians(degrees[1]))
        else:
            angles = scene.best_view(frame)
        if labels:
            q = motion.q[abs(motion.time - scene.time[frame]).argmin()]
            pixels = draw_labelled(mechanism, scene, frame, q, size, angles)
        else:
            pixels = draw(scene, frame, *size, angles)
    with atomic_file(output) as draft:
        imsave(draft, pixels, format="png", metadata={"Software": "ECP"})
    result = {"file": output, "view_deg": [round(math.degrees(angle), 6) for angle in angles]}
    finish(result, as_json, [f"Wrote {output}"])
