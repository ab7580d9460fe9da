"""The real python-sane on its pnm back end, with what only real scanners do.

The JSON file named by FICKLE says how the scanner behaves now:

name, kind      as SANE lists it; with no name it is unplugged
picture         the file on its glass
fault           "crash" or "hang" as a scan starts, or "short" for half a picture
guess, truth    its parameters before and after the start, in place of the real ones
answers_once    it refuses to give its parameters a second time after the start, as epsonscan2 does
resolutions     those that it has; any other gives the lowest, as in hpaio. `unlisted` hides the list.
silent          seconds for which it sends nothing
sensors         {name: "BOOL" or "INT"}; those in `pressed` are down
switches        the names of further options that can be set to yes
"""

import json
import os
import runpy
import signal
import time
from importlib.machinery import PathFinder
from pathlib import Path

import _sane

real = runpy.run_path(PathFinder.find_spec("sane", [str(Path(_sane.__file__).parent)]).origin)
init = real["init"]
FIRST_INDEX = 900
SENSOR, SETTING = _sane.CAP_SOFT_DETECT, _sane.CAP_SOFT_DETECT | _sane.CAP_SOFT_SELECT


def mood(name, default=None):
    return json.loads(Path(os.environ["FICKLE"]).read_text()).get(name, default)


def get_devices():
    return [(mood("name"), "Maker", "Flatbed", mood("kind", "flatbed scanner"))] if mood("name") else []


class Handle:
    """Stands where python-sane's C module does."""

    def __init__(self, handle):
        self._handle, self._answers, self._values = handle, None, {}
        own = [(name, getattr(_sane, f"TYPE_{kind}"), SENSOR, None) for name, kind in mood("sensors", {}).items()]
        own += [(name, _sane.TYPE_BOOL, SETTING, None) for name in mood("switches", [])]
        if mood("resolutions"):
            own.append(("resolution", _sane.TYPE_INT, SETTING, None if mood("unlisted") else mood("resolutions")))
        self._own = {
            index: (index, name, "", "", kind, _sane.UNIT_NONE, 4, cap, constraint)
            for index, (name, kind, cap, constraint) in enumerate(own, FIRST_INDEX)
        }

    def __getattr__(self, name):
        return getattr(self._handle, name)

    def get_options(self):
        return self._handle.get_options() + list(self._own.values())

    def get_option(self, index):
        if index not in self._own:
            return self._handle.get_option(index)
        if self._own[index][7] == SETTING:
            return self._values.get(index, 0)
        pressed = mood("pressed", [])
        if index == max(index for index, option in self._own.items() if option[7] == SENSOR):
            Path(os.environ["FICKLE"]).with_name("polled").touch()
        return int(self._own[index][1] in pressed)

    def set_option(self, index, value):
        if index not in self._own:
            return self._handle.set_option(index, value)
        lacks = self._own[index][1] == "resolution" and value not in mood("resolutions")
        self._values[index] = min(mood("resolutions")) if lacks else value
        return 0

    def get_parameters(self):
        if self._answers is None:
            return mood("guess") or self._handle.get_parameters()
        self._answers += 1
        if self._answers > 1 and mood("answers_once"):
            raise _sane.error("Invalid argument")
        return mood("truth") or self._handle.get_parameters()

    def start(self):
        if mood("fault") == "crash":
            os.kill(os.getpid(), signal.SIGKILL)
        while mood("fault") == "hang":
            time.sleep(0.1)
        self._handle.start()
        self._answers = 0

    def snap(self, *arguments):
        self.get_parameters()
        time.sleep(mood("silent", 0))
        data, width, height, *rest = self._handle.snap(*arguments)
        share = 2 if mood("fault") == "short" else 1
        return data[: len(data) // share], width, height // share, *rest


def open(name):
    if name != mood("name"):
        raise _sane.error("Invalid argument")
    device = real["SaneDev"]("pnm:0")
    device.filename = mood("picture")
    device.__dict__["dev"] = Handle(device.dev)
    device._SaneDev__load_option_dict()
    return device
