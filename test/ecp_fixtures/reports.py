import base64
import json
import os
import select
import shutil
import subprocess
from itertools import count

import pytest
import trimesh

from ecp_description.model import Pose, Shape
from ecp_reports.design_folder import write_design
from ecp_synthesis.design import Design

FLAGS = [
    "--headless",
    "--remote-debugging-pipe",
    "--use-angle=swiftshader",  # WebGL with no GPU.
    "--enable-unsafe-swiftshader",
    "--force-prefers-reduced-motion",
    "--host-resolver-rules=MAP * ~NOTFOUND",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]


class Browser:
    """Headless Chromium, driven over its DevTools pipe."""

    def __init__(self, program, profile):
        flags = [*FLAGS, f"--user-data-dir={profile}"] + ["--no-sandbox"] * (os.geteuid() == 0)
        # Chromium reads commands on descriptor 3 and answers on 4.
        shell = ["sh", "-c", 'exec "$@" 3<&0 4>&1 >/dev/null 2>&1', "sh"]
        self.process = subprocess.Popen(
            [*shell, program, *flags], stdin=subprocess.PIPE, stdout=subprocess.PIPE, bufsize=0
        )
        self.numbers, self.unread, self.events, self.session = count(1), b"", [], {}
        target = self.call("Target.createTarget", url="about:blank")
        self.session = self.call("Target.attachToTarget", flatten=True, **target)
        for domain in ("Page", "Runtime", "Network", "Log"):
            self.call(f"{domain}.enable")
        size = {"width": 1300, "height": 900, "deviceScaleFactor": 1, "mobile": False}
        self.call("Emulation.setDeviceMetricsOverride", **size)

    def receive(self):
        while b"\0" not in self.unread:
            assert select.select([self.process.stdout], [], [], 180)[0], "Chromium does not answer"
            data = self.process.stdout.read(1 << 20)
            assert data, "Chromium stopped"
            self.unread += data
        message, self.unread = self.unread.split(b"\0", 1)
        self.events.append(json.loads(message))
        return self.events[-1]

    def call(self, method, **params):
        request = {"id": next(self.numbers), "method": method, "params": params, **self.session}
        self.process.stdin.write(json.dumps(request).encode() + b"\0")
        while (answer := self.receive()).get("id") != request["id"]:
            pass
        return answer["result"]

    def evaluate(self, script):
        answer = self.call(
            "Runtime.evaluate", expression=script, awaitPromise=True, returnByValue=True
        )
        assert "exceptionDetails" not in answer, answer
        return answer["result"].get("value")

    def open(self, path):
        """Load a report, and return its script errors and its requests for anything else."""
        self.events.clear()
        self.call("Page.navigate", url=path.as_uri())
        while not self.seen("Page.loadEventFired"):
            self.receive()
        while not self.faults(path) and not self.evaluate(
            "new Promise(done => setTimeout(() => done(document.body.dataset.ready), 200))"
        ):
            pass
        return self.faults(path)

    def seen(self, method):
        return [event["params"] for event in self.events if event.get("method") == method]

    def faults(self, path):
        asked = [event["request"]["url"] for event in self.seen("Network.requestWillBeSent")]
        logged = [event["entry"] for event in self.seen("Log.entryAdded")]
        return [
            *self.seen("Runtime.exceptionThrown"),
            *(call for call in self.seen("Runtime.consoleAPICalled") if call["type"] == "error"),
            *(entry for entry in logged if entry["level"] == "error" or "INVALID" in entry["text"]),
            *(url for url in asked if not url.startswith(("data:", "blob:", path.as_uri()))),
        ]

    def screenshot(self):
        picture = self.call("Page.captureScreenshot", captureBeyondViewport=True)
        return base64.b64decode(picture["data"])

    def close(self):
        self.process.terminate()
        self.process.communicate()


@pytest.fixture(scope="session")
def browser(tmp_path_factory):
    names = ("chromium", "chromium-browser", "google-chrome")
    program = next(filter(None, map(shutil.which, names)), None)
    if program is None:
        pytest.skip("Chromium is not on the PATH")
    running = Browser(program, tmp_path_factory.mktemp("profile"))
    yield running
    running.close()


@pytest.fixture(scope="session")
def design(wheel):
    """The wheel with an orange printed part, and a task that rolls it along x."""
    upright = Pose(quaternion=(1, 0, 0, 1))
    shape = Shape(kind="mesh", file="parts/wheel.stl", pose=upright, colour=(1, 0.6, 0, 1))
    return Design(
        wheel.replace(bodies=[wheel.bodies[0].replace(shapes=[shape])]),
        {"waypoints": [{"time": 0, "q": {"t": 0}}, {"time": 1, "q": {"t": 0.4}}]},
        {"parts/wheel.stl": trimesh.creation.cylinder(50, 50)},
    )


@pytest.fixture(scope="session")
def designed(design, tmp_path_factory):
    folder = tmp_path_factory.mktemp("designed")
    write_design(design, folder)
    return folder
