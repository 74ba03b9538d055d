"""The `napari-retarget` command: the command line, given a way to open the viewer."""

import sys
from pathlib import Path

from .cli.signals import exit_status, interrupt_on_termination, leave_termination_alone


def _open_viewer(image: Path | None) -> None:
    from .plugin.launch import launch

    leave_termination_alone()  # Qt's event loop would swallow the exception
    launch(image)


def main() -> None:
    interrupt_on_termination()
    try:
        from .cli.app import app

        app(prog_name="napari-retarget", obj=_open_viewer)
    except KeyboardInterrupt as interruption:  # while it was still loading
        print("Interrupted.", file=sys.stderr)
        sys.exit(exit_status(interruption))


if __name__ == "__main__":
    main()
