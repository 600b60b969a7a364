"""What every node shares: qualities of service, parameters, and its main loop."""

import gc
import signal
import sys
import time
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import rclpy
from rcl_interfaces.msg import ParameterDescriptor
from rclpy.clock import Clock, ClockType
from rclpy.executors import ExternalShutdownException, SingleThreadedExecutor
from rclpy.impl.implementation_singleton import rclpy_implementation
from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy
from rclpy.timer import Timer

from ecp_description.errors import EcpError, InputError
from ecp_description.files.mechanism_file import load_mechanism
from ecp_description.model import Mechanism
from ecp_description.threads import limit_threads

LATCHED = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
"""Late subscribers get the last message."""

KEPT = QoSProfile(depth=2000, durability=DurabilityPolicy.TRANSIENT_LOCAL)
"""Reliable, with a history deep enough that a recorder which falls behind loses nothing."""

SENSOR = QoSProfile(depth=5, reliability=ReliabilityPolicy.BEST_EFFORT)
"""For subscribers. It matches every publisher, reliable or not."""

_PARTING = 5.0  # longest that a node may take to wind down [s]


def run_node(make: Callable[[], Any], spin: Callable[[Any], None] = rclpy.spin) -> None:
    """Make a node and spin it. Ctrl-C ends it quietly; an `EcpError` with a line and its status."""
    limit_threads()
    rclpy.init()
    node = None
    try:
        node = make()
        spin(node)
    except (KeyboardInterrupt, ExternalShutdownException):
        pass
    except EcpError as error:
        print(f"error: {error}", file=sys.stderr)
        sys.exit(error.exit_status)
    except Exception:
        if rclpy.ok():  # otherwise a signal shut ROS down under a callback
            raise
    finally:
        # A terminal and `ros2 launch` each send their own Ctrl-C.
        signal.signal(signal.SIGINT, signal.SIG_IGN)
        if node is not None:
            node.destroy_node()
        rclpy.try_shutdown()


def parameter(node: Node, name: str, default: Any) -> Any:
    """Declare a parameter, if that is not yet done, and return its value.

    Raises:
        InputError: It was given a value of another type than `default`.
    """
    if not node.has_parameter(name):
        node.declare_parameter(name, default, ParameterDescriptor(dynamic_typing=True))
    value = node.get_parameter(name).value
    if type(value) is int and type(default) is float:
        return float(value)
    if type(value) is not type(default):
        raise InputError(f"the parameter {name} needs a {type(default).__name__}; got {value!r}")
    return value


def design_of(node: Node) -> Mechanism:
    """Return the mechanism that a node's parameter `design` names."""
    if not (design := parameter(node, "design", "")):
        raise InputError("set the parameter `design` to a folder that `ecp design` wrote")
    return load_mechanism(design)


def steady_timer(node: Node, period: float, callback: Callable[[], None]) -> Timer:
    """Return a timer that runs on when simulated time stands still or a clock is set."""
    return node.create_timer(period, callback, clock=Clock(clock_type=ClockType.STEADY_TIME))


def spin(node: Node, fast: bool = False) -> None:
    """Spin a node until SIGINT or SIGTERM, and then until its `wind_down`, if any, returns true.

    Args:
        fast: Use the events executor where rclpy has it. Its cost per message does not grow with
            the node's services and timers.
    """
    executor = _executor(fast)
    executor.add_node(node)
    signals: list[int] = []
    # rclpy's own handlers would close the topics before the node could bring its rig to rest.
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda number, _: signals.append(number))
    gc.freeze()  # a full collection would otherwise walk every imported module, mid-move
    _spin(node, executor, lambda: bool(signals))
    wind_down = getattr(node, "wind_down", lambda: True)
    deadline = time.monotonic() + _PARTING
    _spin(node, executor, lambda: wind_down() or time.monotonic() > deadline)
    executor.shutdown()


def _spin(node: Node, executor: Any, done: Callable[[], bool]) -> None:
    while not done():
        try:
            executor.spin_once(timeout_sec=0.1)
        except rclpy_implementation.RCLError as error:
            # rclpy raises this at a lifecycle transition that the present state does not have.
            node.get_logger().error(str(error))


def _executor(fast: bool) -> Any:
    if fast:
        with suppress(ImportError):
            from rclpy.experimental import EventsExecutor

            return EventsExecutor()
    return SingleThreadedExecutor()
