"""What an import makes up lets the robot be simulated, with its cables taut."""

import numpy as np
import pytest

from ecp_description.caspr.robot import read_robot

BODIES = """<bodies_system><links><link_rigid num="1">
<joint type="R_Z" q_initial="0" q_min="-0.4" q_max="0.4"/><physical><mass>{mass}</mass>
<com_location>0 0 0</com_location><end_location>0 0.05 0</end_location><inertia ref="com">
<Ixx>{inertia}</Ixx><Iyy>{inertia}</Iyy><Izz>{inertia}</Izz><Ixy>0</Ixy><Ixz>0</Ixz><Iyz>0</Iyz>
</inertia></physical><parent><num>0</num><location>0 0 0</location></parent>
</link_rigid></links></bodies_system>"""
CABLE = """<cable_ideal name="{name}" attachment_reference="joint"><properties>
<force_min>0</force_min><force_max>1e6</force_max></properties><attachments>
<attachment><link>0</link><location>{x} -0.02 0</location></attachment>
<attachment><link>1</link><location>{x} 0 0</location></attachment></attachments></cable_ideal>"""


def hinge(folder, inertia):
    (folder / "a_bodies.xml").write_text(BODIES.format(mass=1, inertia=inertia))
    cables = CABLE.format(name="left", x=-0.03) + CABLE.format(name="right", x=0.03)
    (folder / "a_cables.xml").write_text(f'<cables><cable_set id="a">{cables}</cable_set></cables>')
    return folder


@pytest.mark.parametrize("inertia", [1e-2, 1e-5])
def test_the_default_task_runs_with_every_cable_taut(ecp, tmp_path, inertia):
    ecp("import", hinge(tmp_path, inertia), "-o", tmp_path / "design")
    assert 0.2 < ecp("run", tmp_path / "design")["min_tension_n"] < 20


def test_only_a_made_up_elasticity_is_softened(tmp_path, caplog):
    def frequency(**options):
        strands = read_robot(hinge(tmp_path, 1e-5), **options).mechanism.strands
        return np.sqrt(sum(strand.law.stiffness for strand in strands) * 0.03**2 / 1e-5)

    assert frequency() == pytest.approx(1e4, rel=1e-3)
    assert not caplog.text
    assert frequency(rigidity=1e7) == pytest.approx(3e5, rel=1e-3)
    assert "--rigidity" in caplog.text
