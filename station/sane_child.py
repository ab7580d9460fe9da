"""One use of SANE, in a process of its own, since drivers hang, crash and reset signal handlers.

python -m station.sane_child REQUEST, where REQUEST is JSON: {"device", "options", "out"}.
With no "out", the scanner is only found and set up.
"""

import json
import sys
from collections.abc import Callable
from contextlib import closing, suppress
from pathlib import Path
from typing import Any

import _sane
import numpy as np
import sane

from station.children import attach_to_parent
from station.sane_options import apply_defaults, set_option
from unshred import UnshredError
from unshred.files import save_picture
from unshred.units import Array

# python-sane gives only a message, so its words are all there is to go by.
REMEDIES = {
    "jammed": "Clear the scanner, and scan again.",
    "cover is open": "Close it, and scan again.",
    "out of documents": "Choose the flatbed with --scanner-option source=Flatbed.",
    "busy": "Close any other program that uses the scanner.",
    "denied": "Add the station's user to the groups scanner and lp.",
}
USUAL_REMEDY = "Check that it is plugged in and switched on, and scan again."


def find_scanner() -> str:
    for name, _vendor, _model, kind in sane.get_devices():
        if "virtual" not in kind and "camera" not in kind:
            return str(name)
    raise UnshredError("No scanner was found.", "Plug one in and press Scan, or use the watched folder.")


def open_scanner(name: str) -> Any:
    with suppress(_sane.error):  # some fail the first time
        return sane.open(name)
    try:
        return sane.open(name)
    except _sane.error as error:
        remedy = _remedy(error) + " `scanimage -L` lists the names that --device takes."
        raise UnshredError(f"The scanner {name} cannot be opened ({error}).", remedy) from error


def read_picture(device: Any, say: Callable[..., None]) -> Array:
    kind, last_frame, (width, height), depth, line_bytes = device.get_parameters()
    samples = 3 if kind == "color" else 1
    if kind not in ("gray", "color") or not last_frame or depth != 8 or line_bytes != width * samples:
        raise UnshredError(
            "The scanner sends its picture in a form that cannot be read reliably.",
            "Set --scanner-option mode=Gray and depth=8, or scan into the watched folder.",
        )

    def progress(line: int, lines: int) -> None:
        with suppress(Exception):  # one that escapes crashes the process
            if line % 64 == 0 and lines > 0:
                say(progress=line / lines)

    device.start()
    picture = device.arr_snap(progress)
    # Drivers may round the height that they announce.
    if len(picture) < 0.99 * height:
        raise UnshredError(f"The scanner stopped after {len(picture)} of {height} lines.", USUAL_REMEDY)
    return np.repeat(picture, 3 // picture.shape[2], axis=2)


def _remedy(error: Exception) -> str:
    return next((remedy for words, remedy in REMEDIES.items() if words in str(error).lower()), USUAL_REMEDY)


def main(request: dict[str, Any]) -> None:
    say = attach_to_parent()
    try:
        sane.init()
        name = request["device"] or find_scanner()
        with closing(open_scanner(name)) as device:
            apply_defaults(device)
            for key, value in request["options"]:
                set_option(device, key, value)
            dpi = float(device.resolution) if "resolution" in device.opt else 0.0
            say(scanner=f"{name}, {dpi:.0f} dpi" if dpi else name)
            if request["out"]:
                save_picture(Path(request["out"]), read_picture(device, say), dpi, durable=True)
            say(done=True)
    except UnshredError as error:
        say(error=str(error))
    except (_sane.error, RuntimeError) as error:
        say(error=f"The scanner reports: {error}. {_remedy(error)}")
    except OSError as error:
        say(error=f"The scan could not be saved ({error.strerror}). Free some space, and scan again.")


if __name__ == "__main__":
    main(json.loads(sys.argv[1]))
