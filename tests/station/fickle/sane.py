"""The real python-sane, with what its virtual back ends cannot do: a button, unplugging, a hang and a crash.

The file named by FICKLE says how the scanner behaves now.
"""

import json
import os
import runpy
import signal
import time
from importlib.machinery import PathFinder
from pathlib import Path
from types import SimpleNamespace

import _sane

real = runpy.run_path(PathFinder.find_spec("sane", [str(Path(_sane.__file__).parent)]).origin)
init = real["init"]
BUTTON = 999


def mood(name, default=None):
    return json.loads(Path(os.environ["FICKLE"]).read_text()).get(name, default)


def get_devices():
    return [(mood("name"), "Maker", "Flatbed", "flatbed scanner")] if mood("name") else []


class Device(real["SaneDev"]):
    def __init__(self):
        super().__init__("pnm:0")
        self.filename = mood("picture")
        sensor = SimpleNamespace(
            name="scan", index=BUTTON, type=_sane.TYPE_BOOL, is_active=lambda: True, is_settable=lambda: False
        )
        self.resolution = 300
        self.opt["scan"] = sensor
        self.__dict__["dev"] = Handle(self.dev)

    def start(self):
        if mood("fault") == "crash":
            os.kill(os.getpid(), signal.SIGKILL)
        while mood("fault") == "hang":
            time.sleep(0.1)
        super().start()

    def arr_snap(self, progress):
        picture = super().arr_snap(progress)
        return picture[: len(picture) // 2] if mood("fault") == "short" else picture


class Handle:
    def __init__(self, handle):
        self._handle = handle

    def __getattr__(self, name):
        return getattr(self._handle, name)

    def get_option(self, index):
        if index != BUTTON:
            return self._handle.get_option(index)
        polled = Path(os.environ["FICKLE"]).with_name("polled")
        pressed = mood("pressed")
        polled.touch()
        return pressed


def open(name):
    if name != mood("name"):
        raise _sane.error("Invalid argument")
    return Device()
