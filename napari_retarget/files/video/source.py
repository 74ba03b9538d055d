"""Opening a clip's file with FFmpeg."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from ...core.errors import InputError
from ..source import SourceFile


class ClipSource(SourceFile):
    def __init__(self, path: Path, demuxer: str) -> None:
        super().__init__(path)
        self.demuxer = demuxer

    def open(self) -> Any:
        """A PyAV container. With the protocol and the demuxer fixed, FFmpeg reads nothing but this file."""
        import av

        settings: dict[str, Any] = {"container_options": {"protocol_whitelist": "file"}}
        if av.__version__.startswith("18."):  # later versions treat tags that are not UTF-8 so by themselves
            settings["metadata_errors"] = "surrogateescape"
        with self.lock:
            return av.open(f"file:{self.location()}", format=self.demuxer, **settings)

    @contextmanager
    def blamed(self, part: str = "it") -> Iterator[None]:
        """Turn FFmpeg's errors into one that names this file."""
        import av

        try:
            yield
        except av.FFmpegError as error:
            raise self.damaged(part) from error

    def damaged(self, part: str = "it") -> InputError:
        return InputError(f"{self.path} cannot be read: {part} is damaged.")


def tags_of(container_or_stream: Any) -> dict[str, str]:
    """Its tags as text that can be written again. A byte that is not UTF-8 becomes U+FFFD."""

    def valid(text: str) -> str:
        return text.encode("utf-8", "surrogateescape").decode("utf-8", "replace")

    return {valid(name): valid(value) for name, value in container_or_stream.metadata.items()}
