"""SIGTERM is treated as Ctrl-C is: the work unwinds, so that workers end and no partial file is left."""

import signal
from types import FrameType

TERMINATING = [getattr(signal, name) for name in ("SIGTERM", "SIGHUP") if hasattr(signal, name)]


class Terminated(KeyboardInterrupt):
    def __init__(self, number: int) -> None:
        self.number = number


def interrupt_on_termination() -> None:
    def interrupt(number: int, frame: FrameType | None) -> None:
        raise Terminated(number)

    for number in TERMINATING:
        if signal.getsignal(number) == signal.SIG_DFL:  # nohup has set SIGHUP to be ignored
            signal.signal(number, interrupt)


def leave_termination_alone() -> None:
    for number in TERMINATING:
        if callable(signal.getsignal(number)):
            signal.signal(number, signal.SIG_DFL)


def exit_status(interruption: KeyboardInterrupt) -> int:
    """As a shell gives it: 128 and the signal's number."""
    return 128 + (interruption.number if isinstance(interruption, Terminated) else signal.SIGINT)
