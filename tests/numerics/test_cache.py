"""Each case runs in new processes, on a small package of kernels and with a cache of its own."""

import os
import signal
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

import psutil
import pytest

import napari_retarget as nr
from napari_retarget.core.progress import steady
from napari_retarget.numerics.kernels import kernel

HELPERS = """
from napari_retarget.numerics.kernels import inline

FACTOR = {}

@inline
def scaled(value):
    return FACTOR * value
"""
KERNELS = """
from napari_retarget.numerics.kernels import kernel
from napari_retarget_helpers import scaled

@kernel
def work(value):
    return scaled(value) + 1
"""
PROGRAM = """
from numba.core import event
from napari_retarget_kernels import work
with event.install_recorder("numba:compile") as recorder:
    print(work(10), "compiled" if recorder.buffer else "loaded")
"""


@pytest.fixture
def start(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "cache"))
    Path("napari_retarget_helpers.py").write_text(HELPERS.format(2))
    Path("napari_retarget_kernels.py").write_text(KERNELS)
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True}
    return lambda program=PROGRAM: subprocess.Popen([sys.executable, "-B", "-c", program], **pipes)


def output(process):
    return process.communicate(timeout=120)[0].strip()


def entries():
    return [path for path in Path("cache").rglob("work-*") if path.suffix != ".lock"]


def test_a_change_in_another_file_never_runs_stale_code(start):
    assert [output(start()), output(start())] == ["21 compiled", "21 loaded"]
    Path("napari_retarget_helpers.py").write_text(HELPERS.format(3))
    assert output(start()) == "31 compiled"


def test_two_processes_compile_once_and_a_damaged_entry_is_replaced(start):
    assert sorted(map(output, [start(), start()])) == ["21 compiled", "21 loaded"]
    (entry,) = entries()
    data = bytearray(entry.read_bytes())
    data[len(data) // 2] ^= 1
    entry.write_bytes(data)
    assert [output(start()), output(start())] == ["21 compiled", "21 loaded"]


@pytest.mark.skipif(sys.platform == "win32", reason="it has no limit on a file's size")
def test_a_full_or_unwritable_cache_costs_no_result_and_is_named(start, monkeypatch):
    limit = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (100, 100))"
    notice, result = output(start(limit + PROGRAM)).splitlines()
    assert ("cannot be kept (File too large)" in notice, result) == (True, "21 compiled")
    assert not entries()
    monkeypatch.setenv("NUMBA_CACHE_DIR", os.devnull)
    notice, result = output(start()).splitlines()
    assert ("Set NUMBA_CACHE_DIR" in notice, result) == (True, "21 compiled")


@pytest.mark.parametrize("private_name", ["_rebuild", "_reduce"])
def test_a_numba_that_the_cache_does_not_fit_is_named(start, private_name):
    program = f"from numba.core.compiler import CompileResult; del CompileResult.{private_name}" + PROGRAM
    output(start(program))
    notice, result = output(start(program)).splitlines()
    assert ("Install another version of numba" in notice, result) == (True, "21 compiled")


@pytest.mark.skipif(sys.platform == "win32", reason="it has no such signals")
def test_ctrl_c_is_not_lost_while_compiling(start):
    program = """
import signal
import numpy as np
import napari_retarget as nr
from numba.core import event

class Announcing(event.Listener):
    on_end = on_start = lambda self, event: print("compiling", flush=True)

signal.signal(signal.SIGINT, signal.default_int_handler)
event.register("numba:compile", Announcing())
try:
    nr.resize(np.zeros((9, 9), np.uint8), (9, 5), "seams")
except KeyboardInterrupt:
    print("interrupted")
"""
    process = start(program)
    assert process.stdout.readline() == "compiling\n"
    process.send_signal(signal.SIGINT)
    assert output(process).endswith("interrupted")


def test_ctrl_c_is_not_lost_while_a_kernel_is_loaded(start):
    program = """
import signal
from numba.core.codegen import JITCodeLibrary as Library

def interrupting(module, get_buffer=Library._object_getbuffer_hook):
    signal.raise_signal(signal.SIGINT)
    return get_buffer(module)

Library._object_getbuffer_hook = staticmethod(interrupting)  # LLVM calls this
from napari_retarget_kernels import work
signal.signal(signal.SIGINT, signal.default_int_handler)
try:
    work(10)
except KeyboardInterrupt:
    print("interrupted")
"""
    output(start())
    assert output(start(program)) == "interrupted"


def test_the_warming_process_ends_with_a_parent_that_is_killed(start):
    program = """
import time
from napari_retarget.operations.warming import JOBS, start_process
print(start_process(list(JOBS)).pid, flush=True)
time.sleep(60)
"""
    with start(program) as parent:
        child = psutil.Process(int(parent.stdout.readline()))
        parent.kill()
    with suppress(psutil.NoSuchProcess):
        while child.status() != psutil.STATUS_ZOMBIE:
            time.sleep(0.05)
    assert (
        len([path for path in Path("cache").rglob("*") if path.is_file()]) < 10
    )  # a whole run leaves far more


def test_cancel_works_while_compiling_and_the_kernel_compiles_later(tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    double, stages = kernel(lambda value: 2 * value), []

    def progress(fraction, stage):
        stages.append(stage)
        if len(stages) == 4:
            raise nr.Cancelled

    report = steady(progress)
    report(0.5, "Doubling")
    with pytest.raises(nr.Cancelled):
        double(3)
    assert (double(3), stages) == (6, ["Doubling"] * 4)
