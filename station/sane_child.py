"""One use of SANE, in a process of its own, since drivers hang, crash and reset signal handlers.

python -m station.sane_child REQUEST. REQUEST is JSON: {"list": true}, or a ScannerSettings with "out", the file
to scan into. With no "out", the scanner is set up, and its button, if it has one, is awaited.
"""

import json
import sys
import threading
import time
from collections.abc import Callable
from contextlib import closing, suppress
from pathlib import Path
from typing import Any

import _sane
import numpy as np
import sane

from station.children import attach_to_parent
from station.sane_options import buttons, describe, set_up
from unshred import UnshredError
from unshred.pictures import save_picture
from unshred.units import Array

# python-sane gives only a message, so its words are all there is to go by.
REMEDIES = {
    "jammed": "Clear the scanner, and scan again.",
    "cover is open": "Close it, and scan again.",
    "out of documents": "Choose the flatbed with the scanner option source=Flatbed.",
    "busy": "Close any other program that uses the scanner.",
    "denied": "Add the station's user to the groups scanner and lp.",
}
USUAL_REMEDY = "Check that it is plugged in and switched on, and scan again."
BUTTON_SECONDS = 0.1
ROUNDING = 2  # lines by which drivers may miss the height that they announce

Say = Callable[..., None]
cancelled = threading.Event()
scanning: list[Any] = []


def open_scanner(name: str, model: str) -> tuple[Any, str, str]:
    """The device, its name and its model. Plugging one in again changes its name, so `model` finds it then."""
    for _ in range(2 if name else 0):  # some fail the first time
        try:
            return sane.open(name), name, model or _models().get(name, "")
        except _sane.error as error:
            trouble = error
    if name:
        same = [(found, its) for found, its in _models().items() if its == model and found != name]
        if len(same) != 1:
            remedy = f"{_remedy(trouble)} `unshred devices` lists the scanners."
            raise UnshredError(f"The scanner {name} cannot be opened ({trouble}).", remedy)
        return open_scanner(*same[0])
    for found, vendor, product, kind in sane.get_devices():
        if "virtual" not in kind and "camera" not in kind:
            return open_scanner(found, f"{vendor} {product}")
    raise UnshredError("No scanner was found.", "Plug one in and press Scan, or use the watched folder.")


def read_picture(device: Any, say: Say) -> Array:
    kind, last_frame, (width, height), depth, line_bytes = device.get_parameters()
    samples = 3 if kind == "color" else 1
    if kind not in ("gray", "color") or not last_frame or depth != 8 or line_bytes != width * samples:
        raise UnshredError(
            "The scanner sends its picture in a form that cannot be read reliably.",
            "Scan in grey with the scanner option depth=8, or scan into the watched folder.",
        )

    def progress(line: int, lines: int) -> None:
        with suppress(Exception):  # one that escapes crashes the process
            if line % 32 == 0:
                say(progress=min(1, line / lines) if lines > 0 else 0)

    scanning.append(device)
    device.start()
    picture = device.arr_snap(progress)
    if cancelled.is_set() or len(picture) < height - ROUNDING:
        raise UnshredError(f"The scanner stopped after {len(picture)} of {height} lines.", USUAL_REMEDY)
    return np.repeat(picture, 3 // picture.shape[2], axis=2)


def await_button(device: Any, say: Say) -> None:
    sensors, was_down = buttons(device), True  # a press that is still latched is an old one
    while sensors:
        down = any(device.dev.get_option(index) for index in sensors)
        say(button=down and not was_down)
        if down and not was_down:
            return
        was_down = down
        time.sleep(BUTTON_SECONDS)


def _models() -> dict[str, str]:
    return {name: f"{vendor} {product}" for name, vendor, product, _ in sane.get_devices()}


def _remedy(error: Exception) -> str:
    return next((remedy for words, remedy in REMEDIES.items() if words in str(error).lower()), USUAL_REMEDY)


def _cancel() -> None:
    cancelled.set()
    for device in scanning:
        device.cancel()


def _serve(request: dict[str, Any], say: Say) -> None:
    sane.init()
    if request.get("list"):
        return say(devices=sane.get_devices())
    device, name, model = open_scanner(request["device"], request["model"])
    with closing(device):
        set_up(device, request["resolution"], request["mode"], request["options"])
        dpi, settings, warning = describe(device, request["options"])
        line = f"{name} ({model}), {settings}" if model else f"{name}, {settings}"
        say(scanner=line, model=model, warning=warning, has_button=bool(buttons(device)))
        if request["out"]:
            save_picture(Path(request["out"]), read_picture(device, say), dpi, durable=True)
        else:
            await_button(device, say)
        say(done=True)


def main(request: dict[str, Any]) -> None:
    say = attach_to_parent(_cancel)
    try:
        _serve(request, say)
    except UnshredError as error:
        say(error=str(error))
    except (_sane.error, RuntimeError) as error:
        say(error=f"The scanner reports: {error}. {_remedy(error)}")
    except OSError as error:
        say(error=f"The scan could not be saved ({error.strerror}). Free some space, and scan again.")


if __name__ == "__main__":
    main(json.loads(sys.argv[1]))
