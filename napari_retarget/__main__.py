"""The `napari-retarget` command: the command line, given a way to open the viewer."""

import gc
import os
import sys
from pathlib import Path

from .cli.signals import exit_status, interrupt_on_termination, leave_termination_alone
from .core.machine import COLLECT_AFTER

USUAL_THRESHOLD = gc.get_threshold()[0]


def _open_viewer(image: Path | None) -> None:
    from .plugin.launch import launch

    leave_termination_alone()  # Qt's event loop would swallow the exception
    gc.set_threshold(USUAL_THRESHOLD)
    launch(image)


def main() -> None:
    interrupt_on_termination()
    gc.set_threshold(COLLECT_AFTER)
    os.environ.setdefault("OPENBLAS_THREAD_TIMEOUT", "4")  # or its idle threads spin, and take our cores
    try:
        from .cli.app import app

        app(prog_name="napari-retarget", obj=_open_viewer)
    except KeyboardInterrupt as interruption:  # while it was still loading
        print("Interrupted.", file=sys.stderr)
        sys.exit(exit_status(interruption))
    finally:
        gc.freeze()  # or Python would search all of numba's objects for garbage on its way out


if __name__ == "__main__":
    main()
