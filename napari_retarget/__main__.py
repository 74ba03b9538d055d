"""The `napari-retarget` command: the command line, given a way to open the viewer."""

import sys
from pathlib import Path


def _open_viewer(image: Path | None) -> None:
    from .plugin.launch import launch

    launch(image)


def main() -> None:
    try:
        from .cli.app import app

        app(prog_name="napari-retarget", obj=_open_viewer)
    except KeyboardInterrupt:  # while it was still loading
        print("Interrupted.", file=sys.stderr)
        sys.exit(130)


if __name__ == "__main__":
    main()
