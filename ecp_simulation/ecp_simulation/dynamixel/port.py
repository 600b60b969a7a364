"""A pseudo-terminal that stands for the servos' USB adapter, on the wall clock."""

import math
import os
import select
import termios
import time
import tty
from contextlib import suppress
from typing import Self

from .bench import Bench
from .bus import exchange
from .control_table import BAUD_RATES
from .packets import Receiver

LATENCY = 0.001
"""For which a USB adapter holds a short reply, once its latency timer is set to the least [s]."""
_STEP = 0.004  # of the bench, between two looks at the port [s]
_MOST_BEHIND = 0.1  # a busy computer loses any more time than this [s]
_BROKEN_OFF = 0.1  # a pause after which a packet will not be ended [s]
_RATES = {getattr(termios, f"B{rate}", None): rate for rate in BAUD_RATES}
_OUTPUT_SPEED = 5  # its place among a terminal's attributes


class Port:
    """A context in which a program can open `path` as a serial port.

    Args:
        latency: The adapter's latency timer [s].

    Attributes:
        lost_time: By which the bench has fallen behind the wall clock for good [s].
    """

    def __init__(self, bench: Bench, latency: float = LATENCY) -> None:
        self._bench = bench
        self._latency = latency
        # Our own copy of the far end keeps the terminal alive between two programs.
        self._near, self._far = os.openpty()
        tty.setraw(self._far)
        os.set_blocking(self._near, False)
        self.path = os.ttyname(self._far)
        self.lost_time = 0.0
        self._receiver = Receiver()
        self._reply = b""
        self._reply_due = math.inf
        self._stepped = self._heard = time.monotonic()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        os.close(self._near)
        os.close(self._far)

    def serve(self) -> None:
        """Wait for the next thing to do, which is a few milliseconds at most, and do it."""
        due = min(self._stepped + _STEP, self._reply_due)
        if select.select([self._near], [], [], max(due - time.monotonic(), 0.0))[0]:
            self._listen()
        now = time.monotonic()
        if self._reply_due <= now:
            self._reply_due = math.inf
            with suppress(BlockingIOError):  # nobody reads, and a real reply would be lost too
                os.write(self._near, self._reply)
        if (excess := now - self._stepped - _MOST_BEHIND) > 0:
            self.lost_time += excess
            self._stepped += excess
        if now - self._stepped >= _STEP:
            self._bench.advance(_STEP)
            self._stepped += _STEP

    def _listen(self) -> None:
        now = time.monotonic()
        if now - self._heard > _BROKEN_OFF:
            self._receiver.forget()
        self._heard = now
        rate = _RATES.get(termios.tcgetattr(self._far)[_OUTPUT_SPEED], 0)
        for packet in self._receiver.take(os.read(self._near, 4096)):
            reply = exchange(self._bench.servos, packet, rate)
            # A host that speaks again has given up on any reply that is owed. Sent late by a
            # busy computer, it would be taken for the next, and put every later one out of step.
            self._reply = reply.data
            self._reply_due = now + reply.delay + self._latency if reply.data else math.inf
