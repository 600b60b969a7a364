"""Run a node as a process."""

import signal
import sys
from collections.abc import Callable
from typing import Any

import rclpy
from rclpy.executors import ExternalShutdownException
from rclpy.qos import DurabilityPolicy, QoSProfile

from ..errors import EcpError
from ..threads import limit_threads

LATCHED = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
"""Late subscribers get the last message."""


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
