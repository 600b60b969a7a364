"""The programs in examples/ run, and print what they should."""

import re
import runpy
from pathlib import Path

import pytest

EXAMPLES = Path(__file__).parents[2] / "examples"
PRINTS = {
    # 2 kg weigh 19.62 N; the winch takes in 0.2 m and 19.62 / 5000 m of stretch on a 20 mm drum.
    "build_a_mechanism": r"pulls 19\.62 N\nand the winch has turned 10\.20 rad",
    "design_a_joint": r"parts/link2\.stl: \d+ x \d+ x \d+ mm",
    "distribute_tensions": r"(?s): 8\.00 N.*too much for: .*greatest tension",
    "jog_a_rig": r"Held back by \w.*\nIt is ready at x = [23]\d\d mm",
    "move_a_rig": r"x = 30 mm, y = 20 mm\n.* pulls \d+ N\nRefused: .*(tension|speed)",
    "measure_stiffness": r"gives by (\d\.\d\d)\d+ mm\nIts compliance predicts \1",
    "plan_a_move": r"(?s)In 2\.0 s: tensions up to.*refused",
}


def test_every_example_is_checked():
    assert {path.stem for path in EXAMPLES.glob("*.py")} == set(PRINTS)


@pytest.mark.parametrize("name", PRINTS)
def test_an_example_prints_its_result(name, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("sys.argv", [name])
    runpy.run_path(str(EXAMPLES / f"{name}.py"), run_name="__main__")
    assert re.search(PRINTS[name], capsys.readouterr().out)
