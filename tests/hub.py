"""A stand-in for the model hub on this machine, and processes that know only it."""

import os
import subprocess
import sys
import time
from contextlib import contextmanager, suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from threading import Thread

from napari_retarget.perception.network import download, weights

PIECE = 2**20  # bytes


class Hub(ThreadingHTTPServer):
    """Its `mood` is "good", "slow", "flaky", "silent" or "broken".

    It notes each request and its headers.
    """

    daemon_threads = True

    def __init__(self, files, cache):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.files = {one.model: file for one, file in zip(weights.ALL, files, strict=True)}
        self.mood, self.requests = "good", []
        inherited = {name: value for name, value in os.environ.items() if not name.startswith("HF_")}
        inherited.pop(weights.VARIABLE, None)
        self.environment = inherited | {
            "HF_ENDPOINT": f"http://127.0.0.1:{self.server_port}",
            "HF_HOME": str(cache),
            "HF_TOKEN": "a-secret",
            "NO_PROXY": "127.0.0.1",
        }

    def count(self, verb, network=weights.DINO):
        return sum(verb == made and network.model.revision in path for made, path, _ in self.requests)

    def start_python(self, *arguments):
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
        return subprocess.Popen([sys.executable, *arguments], env=self.environment, **pipes)

    def python(self, *arguments, **variables):
        return subprocess.run(
            [sys.executable, *arguments], env=self.environment | variables, capture_output=True, text=True
        )


class _Handler(BaseHTTPRequestHandler):
    def do_HEAD(self):
        hub = self.server
        hub.requests.append((self.command, self.path, str(self.headers)))
        if hub.mood == "silent":
            time.sleep(60)
        model = next(
            (one for one in hub.files if self.path.endswith(f"{one.revision}/{download.FILE}")), None
        )
        if hub.mood == "broken" or model is None:
            self.send_error(404)
            return False
        self.content = hub.files[model].read_bytes()
        self.first_byte = int(self.headers.get("Range", "bytes=0-")[6:-1])
        self.send_response(206 if self.first_byte else 200)
        self.send_header("X-Repo-Commit", model.revision)
        self.send_header("ETag", f'"{model.sha256}"')
        self.send_header("Content-Length", str(len(self.content) - self.first_byte))
        self.end_headers()
        return True

    def do_GET(self):
        if self.do_HEAD():
            with suppress(ConnectionError):
                starts = range(self.first_byte, len(self.content), PIECE)
                for start in starts[: 30 if self.server.mood == "flaky" else None]:
                    self.wfile.write(self.content[start : start + PIECE])
                    time.sleep(0.05 * (self.server.mood == "slow"))

    def log_message(self, *_):
        pass


@contextmanager
def serving(files, cache):
    with Hub(files, cache) as hub:
        Thread(target=hub.serve_forever, daemon=True).start()
        yield hub
        hub.shutdown()
