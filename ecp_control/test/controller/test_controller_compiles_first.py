import pickle
import subprocess
import sys
from dataclasses import replace

from ecp_description.files.mechanism_file import save_mechanism

# In a process of its own: other tests have already compiled everything in this one.
SCRIPT = """
import gc, pickle, sys
from numba.core.dispatcher import Dispatcher
from ecp_control.controller import Controller
from ecp_control.settings import ControllerSettings
from ecp_control.streaming.demand import Demand
from ecp_description.files.mechanism_file import load_mechanism

def compiled():
    kernels = [each for each in gc.get_objects() if isinstance(each, Dispatcher)]
    return {(repr(kernel), len(kernel.overloads)) for kernel in kernels}

def run(until):
    global time, positions
    while controller.mode != until:
        time += 0.01
        positions = controller.step(time, controller.hardware.joints, positions)
        controller.see(time, controller.tool())
        assert time < 60, controller.fault

controller = Controller(load_mechanism(sys.argv[1]), ControllerSettings(max_tool_error=1))
with open(sys.argv[2], "rb") as file:
    plan = pickle.load(file)
before, time, positions = compiled(), 0.0, plan.targets[-1]
assert any(count for _, count in before)
run("ready")
controller.follow(plan)
for _ in range(100):
    time += 0.01
    positions = controller.step(time, controller.hardware.joints, positions)
    controller.see(time, controller.tool())
controller.stop()
run("holding")
controller.reset()
run("ready")
controller.stream(Demand(twist=[0.01, 0, 0, 0, 0, 0], stiffness={"t": 1.0}))
run("ready")
assert compiled() == before, compiled() - before
"""


def test_nothing_compiles_once_the_controller_exists(wheel, glide, tmp_path):
    save_mechanism(wheel, tmp_path / "mechanism.yaml")
    plan = replace(glide(wheel.with_payload(0.01), 0, 0.3), payload=0.01)
    (tmp_path / "plan").write_bytes(pickle.dumps(plan))
    command = [sys.executable, "-P", "-c", SCRIPT, tmp_path, tmp_path / "plan"]
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
