"""docs/first-move.md, command by command: the maker's plugin, on the servos of `ecp rehearse`."""

import json
import re
import subprocess
import sys
from contextlib import ExitStack, contextmanager
from pathlib import Path

import pytest
import yaml

from ecp_fixtures.launching import CONTROL, await_ready, need, status

pytestmark = [pytest.mark.ros, pytest.mark.timeout(1800)]

GUIDE = Path(__file__).parents[2] / "docs" / "first-move.md"
ECP = (sys.executable, "-P", "-m", "ecp_cli")


class Terminal:
    """An `ecp` command that is typed to."""

    def __init__(self, process):
        self.process = process

    def type(self, line):
        print(f"<{line}>")
        self.process.stdin.write(f"{line}\n")
        self.process.stdin.flush()

    def until(self, pattern):
        text = ""
        while not (found := re.search(pattern, text)):
            character = self.process.stdout.read(1)
            assert character, text
            text += character
        print(text)
        return found


@contextmanager
def terminal(environment, *words):
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
    with subprocess.Popen([*ECP, *map(str, words)], env=environment, text=True, **pipes) as process:
        try:
            yield Terminal(process)
        finally:
            process.terminate()


def commission(guide, bench):
    """Answer from what is seen on the bench."""
    guide.until(r"uncoupled\? \[yes/no\]")
    guide.type("yes")
    for reel in ("reel1", "reel2", "reel3"):
        guide.until(rf"if {reel} did not move. \[in/out/other\]")
        guide.type(bench.until(rf"{reel} (?:winds|pays) (in|out)")[1])
    guide.until(r"held there\? \[yes/no\]")
    bench.type("hook")
    bench.until("held at its start")
    guide.type("yes")
    for reel in ("reel1", "reel2", "reel3"):
        answer = None
        while answer != "":
            guide.until("just taut:")
            bench.type("look")
            bench.until("held at its start")
            state, length = bench.until(rf"{reel}: (\w+) by ([\d.]+) mm").groups()
            answer = "" if float(length) < 0.2 else "-" * (state == "stretched") + length
            guide.type(answer)
    guide.until("only:=control")


def test_the_helix_kit_moves_and_survives_a_power_cut(designed, ros2_launch, peer, ros, tmp_path):
    from std_srvs.srv import Trigger

    need(*CONTROL, "dynamixel_hardware_interface")
    helix = designed("helix_joint")
    kit, found, slow = helix / "rig.yaml", tmp_path / "my_rig.yaml", tmp_path / "slow.yaml"
    slow.write_text(re.search(r"```yaml\n(# slow.yaml.*?)```", GUIDE.read_text(), re.S)[1])
    there = ("--namespace", "bench")
    with ExitStack() as stack:
        words = ("rehearse", helix, kit, "--reversed", "reel2", "--json")
        bench = stack.enter_context(terminal(ros, *words))
        port = bench.until(r"port:=(\S+) ")[1]
        hardware = ros2_launch("rig", "bench", design=helix, rig=kit, port=port, only="hardware")
        stack.enter_context(hardware)
        bench.until("reel3: torque on")
        with terminal(ros, "commission", helix, kit, "-o", found, *there) as guide:
            commission(guide, bench)
        before, after = (yaml.safe_load(file.read_text()) for file in (kit, found))
        assert (
            after["actuators"]["reel2"]["direction"] == -before["actuators"]["reel2"]["direction"]
        )

        stack.enter_context(ros2_launch("rig", "bench", design=helix, rig=found, only="control"))
        test = stack.enter_context(peer("bench"))
        await_ready(test)
        bench.type("release")
        bench.until("is free")
        for task in ([slow], []):
            with terminal(ros, "send", helix, *task, *there) as sender:
                sender.until("Done")

        with terminal(ros, "send", helix, *there) as sender:
            test.wait(lambda: test.heard["controller/status"][-1].mode == "moving")
            test.idle(2.0)
            bench.type("cut reel2 1")
            sender.until("error: .*\n")
        assert status(test).mode == "holding"
        test.idle(3.0)
        test.call(Trigger, "controller/reset")  # which must pull on nothing
        test.idle(3.0)
        bench.type("look")
        bench.type("quit")
        figures = json.loads(bench.until(r"\{.*\}\n")[0])
    assert not figures["contact_lost"] and figures["min_tension_n"] > 0
    wires = yaml.safe_load((helix / "mechanism.yaml").read_text())["strands"]
    assert figures["max_tension_n"] < min(
        wire["tension"][1] for wire in wires if "wire" in wire["name"]
    )
