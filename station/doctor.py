"""`unshred doctor`: what the station needs, whether it is there, and how to mend it."""

import grp
import os
import shutil
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Literal, NamedTuple

from station.scanner import list_devices
from station.settings import NO_DEVICE, Settings
from unshred import UnshredError, ocr

LEAST_GB, PLENTY_GB = 0.2, 10
SCANNER_GROUPS = ("scanner", "lp")


class Check(NamedTuple):
    """The station runs despite a warning, and not despite a problem."""

    verdict: Literal["ok", "warning", "problem"]
    subject: str
    text: str


def examine(settings: Settings) -> Iterator[Check]:
    if settings.device == NO_DEVICE:
        yield Check("ok", "SANE", "Left alone, since the device is none.")
    else:
        yield _sane(settings.device)
        yield _groups()
    yield _tesseract(settings.language or ocr.DEFAULT_LANGUAGE)
    yield _folder("Home", settings.home, os.R_OK | os.W_OK | os.X_OK, "--home")
    yield _folder("Watched folder", settings.watch, os.R_OK | os.X_OK, "--watch")
    free = shutil.disk_usage(_nearest(settings.home)).free / 1e9
    if free >= PLENTY_GB:
        yield Check("ok", "Free space", f"{free:.0f} GB.")
    else:
        text = f"{free:.1f} GB. A full bin needs about {PLENTY_GB}: free some, or give --home a larger disk."
        yield Check("problem" if free < LEAST_GB else "warning", "Free space", text)


def _sane(device: str | None) -> Check:
    try:
        names = [each["name"] for each in list_devices()]
    except UnshredError as error:
        return Check("warning", "SANE", str(error))
    if not names:
        return Check("warning", "SANE", "No scanner was found. Plug it in and switch it on, or use the watched folder.")
    if device and device not in names:
        return Check("warning", "SANE", f"{device} was not found. Give --device one of {', '.join(names)}.")
    return Check("ok", "SANE", f"Found {', '.join(names)}.")


def _groups() -> Check:
    missing = []
    for name in SCANNER_GROUPS if os.geteuid() else ():
        with suppress(KeyError):
            if grp.getgrnam(name).gr_gid not in (os.getegid(), *os.getgroups()):
                missing.append(name)
    if missing:
        remedy = f"If the scanner is refused, run `sudo usermod -aG {','.join(missing)} $USER`, and log in again."
        return Check("warning", "Permissions", f"You are not in the group {' or '.join(missing)}. {remedy}")
    return Check("ok", "Permissions", "No group that scanners need is missing.")


def _tesseract(language: str) -> Check:
    try:
        ocr.check_language(language)
    except UnshredError as error:
        return Check("warning", "Tesseract", str(error))
    return Check("ok", "Tesseract", f"It reads {language}.")


def _folder(subject: str, path: Path, access: int, flag: str) -> Check:
    nearest = _nearest(path)
    exists = nearest == path.absolute()
    if not nearest.is_dir():
        return Check("problem", subject, f"{nearest} is not a folder. Give {flag} another path.")
    if not os.access(nearest, access if exists else os.W_OK | os.X_OK):
        return Check("problem", subject, f"You may not use {nearest}. Change its permissions, or give {flag} another.")
    return Check("ok", subject, f"{path}." if exists else f"{path} will be made.")


def _nearest(path: Path) -> Path:
    return next(each for each in (path.absolute(), *path.absolute().parents) if os.path.lexists(each))
