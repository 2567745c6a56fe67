"""Makes Ctrl-C, SIGTERM and SIGHUP cancel the running goals before they take their usual course.

A ROS goal outlives its client, so a program that merely ended would leave its robot driving.
"""

import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from types import FrameType
from typing import Any

SIGNALS = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)

_listeners: list[Callable[[], None]] = []
_earlier_handlers: dict[int, Any] = {}
_held: list[int] | None = None


def subscribe(listener: Callable[[], None]) -> None:
    _listeners.append(listener)
    arm()


def unsubscribe(listener: Callable[[], None]) -> None:
    _listeners.remove(listener)
    if not _listeners and _is_main_thread():
        for number, handler in _earlier_handlers.items():
            if signal.getsignal(number) is _handle:
                signal.signal(number, handler)
        _earlier_handlers.clear()


def arm() -> None:
    """Worth repeating: `rclpy.init` puts a handler of its own in front, unseen by Python, and that
    one shuts every context down before a goal could be cancelled."""
    if not _is_main_thread():
        return
    for number in SIGNALS:
        current = signal.getsignal(number)
        if current is _handle:
            signal.signal(number, _handle)
        elif current != signal.SIG_IGN and number not in _earlier_handlers:
            _earlier_handlers[number] = signal.signal(number, _handle) or signal.SIG_DFL


@contextmanager
def held() -> Iterator[None]:
    """Puts signals off. An exception in the midst of rclpy can leave it unable to cancel."""
    global _held
    if _held is not None or not _is_main_thread():
        yield
        return
    arrived = _held = []
    try:
        yield
    finally:
        _held = None
        for number in arrived:
            _handle(number, None)


def _handle(number: int, frame: FrameType | None) -> None:
    if _held is not None:
        _held.append(number)
        return
    for listener in list(_listeners):
        listener()
    if callable(earlier := _earlier_handlers.get(number)):
        earlier(number, frame)
    else:
        # The default would end the process at once, with the cancellation perhaps still unsent.
        raise SystemExit(128 + number)


def _is_main_thread() -> bool:
    return threading.current_thread() is threading.main_thread()
