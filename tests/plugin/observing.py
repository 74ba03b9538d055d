"""A program that notes how napari and its process behave, with and without the plugin. See test_guest.py."""

import gc
import json
import logging
import os
import signal
import sys
import threading
import time
import warnings
from pathlib import Path

import dask
import napari
import numba
import numpy as np
import threadpoolctl
from napari.components import ViewerModel
from napari.plugins._npe2 import file_extensions_string_for_layers, get_readers
from npe2 import PluginManager
from PIL import Image, ImageFile, PngImagePlugin
from qtpy.QtWidgets import QApplication
from skimage import data

SUFFIXES = "jpg", "png", "tif", "ome.tif", "gif", "webp", "npy", "npz", "csv", "mp4", "mov", "webm", "heic"
PHOTO = data.astronaut()[::4, ::4]


def behaviour(name):
    viewer = ViewerModel()
    image, labels = viewer.add_image(PHOTO), viewer.add_labels(np.ones((9, 9), np.uint8))
    choices = {"image": [image], "labels": [labels], "all": [image, labels, viewer.add_points([[1, 1]])]}
    (folder := Path(name)).mkdir()
    saved = {}
    for file in ("a.jpg", "a.png", "a.tif", "a.npz", "bare"):
        (path,) = napari.save_layers(str(folder / file), [image])
        saved[Path(path).name] = Path(path).read_bytes()[:3].hex()
    saved["folder"] = sorted(Path(path).name for path in viewer.layers.save(str(folder / "all")))
    return {
        "saved": saved,
        "file types": {
            key: file_extensions_string_for_layers(choices[key])[0].split(";;") for key in choices
        },
        "readers": {f"a.{suffix}": sorted(get_readers(f"a.{suffix}")) for suffix in SUFFIXES},
        "has loaded the library": "napari_retarget.core" in sys.modules,
        "settings": settings(),
    }


def settings():
    Image.init()
    loggers = [logging.getLogger(name) for name in (None, "PIL", "imagecodecs", "tifffile", "libav", "numba")]
    found = {
        "Pillow": (Image.MAX_IMAGE_PIXELS, ImageFile.LOAD_TRUNCATED_IMAGES, PngImagePlugin.MAX_TEXT_CHUNK),
        "Pillow's formats": Image.registered_extensions(),
        "environment": dict(os.environ),
        "collector": (gc.isenabled(), gc.get_threshold(), gc.get_freeze_count()),
        "signals": [signal.getsignal(number) for number in (signal.SIGINT, signal.SIGTERM)],
        "logging": [(logger.level, logger.handlers, logger.filters) for logger in loggers],
        "ignored warnings": [
            one for one in warnings.filters if one[1] is None and one[2] in (Warning, UserWarning)
        ],
        "NumPy": np.geterr(),
        "numba": (numba.config.CACHE_DIR, numba.config.THREADING_LAYER),
        "Dask": dask.config.get("scheduler", None),
        "BLAS": {pool["num_threads"] for pool in threadpoolctl.threadpool_info()},
        "scheduling": os.sched_getscheduler(0) if hasattr(os, "sched_getscheduler") else None,
        "interpreter": (sys.getswitchinterval(), sys.getrecursionlimit(), Path.cwd()),
    }
    return {name: repr(value) for name, value in found.items()}


def use_the_plugin():
    from napari_retarget.plugin.panels.auto import AutoPanel

    viewer = ViewerModel()
    viewer.add_image(PHOTO)
    panel = AutoPanel(viewer)
    steps = [panel.run]
    for path in map(Path, ("out.heic", "out.tif", "out.webm")):
        steps += [lambda path=path: panel.files.save(path), lambda path=path: panel.files.open(path)]
    for step in steps:
        step()
        while panel.runner.busy:
            QApplication.processEvents()
            time.sleep(0.01)
    assert panel.runner.message.text().startswith("Opened out.webm")
    for thread in threading.enumerate():
        if thread.name == "napari-retarget":
            thread.join()
    while is_working():  # The threads of a cancelled job run on until their next report.
        pass


def is_working():
    start = time.process_time()
    time.sleep(0.3)
    return time.process_time() - start > 0.05


if __name__ == "__main__":
    application = QApplication([])
    plugins = PluginManager.instance()
    plugins.discover()
    plugins.disable("napari-retarget")
    observations = {"without": behaviour("without")}
    plugins.enable("napari-retarget")
    observations["installed"] = behaviour("installed")
    use_the_plugin()
    observations["used"] = {"settings": settings()}
    Path("observations.json").write_text(json.dumps(observations))
