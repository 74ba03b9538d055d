"""The `napari-retarget` command: the command line, given a way to open the viewer."""

from pathlib import Path

from .cli.app import app


def _open_viewer(image: Path | None) -> None:
    from .plugin.launch import launch

    launch(image)


def main() -> None:
    app(prog_name="napari-retarget", obj=_open_viewer)


if __name__ == "__main__":
    main()
