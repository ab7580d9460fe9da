"""What a station is started with: flags, then the settings file, then the defaults."""

import os
import re
import reprlib
import tomllib
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from unshred import UnshredError
from unshred.matching import MATCHERS
from unshred.model.paper import parse_paper

DEFAULT_PORT = 8347
NO_DEVICE = "none"
MODES = {"colour": "colour", "color": "colour", "grey": "grey", "gray": "grey"}
RESOLUTIONS = (150, 1200)
LARGEST_FILE = 100_000  # bytes


def default_home() -> Path:
    return Path(os.environ.get("XDG_DATA_HOME") or Path.home() / ".local/share") / "unshred"


@dataclass(frozen=True)
class Settings:
    """A setting that is None or empty stays as it was in the last run."""

    home: Path = field(default_factory=default_home)
    watch: Path = field(default_factory=lambda: Path.home() / "unshred-inbox")
    port: int = DEFAULT_PORT
    device: str | None = None
    resolution: int | None = None
    mode: str | None = None
    scanner_options: dict[str, str] | None = None
    language: str | None = None
    paper: tuple[str, ...] = ()
    matcher: str | None = None


def load_settings(config: Path | None, flags: Mapping[str, Any]) -> Settings:
    values = _read(config) if config else {}
    given = checked({key: value for key, value in flags.items() if value not in (None, (), {})})
    if "scanner_options" in given:
        given["scanner_options"] = values.get("scanner_options", {}) | given["scanner_options"]
    return Settings(**values | given)


def checked(values: Mapping[str, Any], allowed: tuple[str, ...] | None = None) -> dict[str, Any]:
    """The values as Settings holds them."""
    allowed = allowed or tuple(CHECKS)
    result: dict[str, Any] = {}
    for written, value in values.items():
        key = written.strip().lower().replace("-", "_")
        if key not in allowed:
            raise UnshredError(f"There is no setting {written!r}.", f"There are {', '.join(allowed)}.")
        if key in result:
            raise UnshredError(f"{key} is set twice.", "Keep one.")
        check, takes = CHECKS[key]
        try:
            result[key] = check(value)
        except (TypeError, ValueError, KeyError, OverflowError):
            raise UnshredError(f"{key} cannot be {reprlib.repr(value)}.", f"It takes {takes}.") from None
    return result


def _read(path: Path) -> dict[str, Any]:
    try:
        with path.open("rb") as file:
            data = file.read(LARGEST_FILE + 1)
        if len(data) > LARGEST_FILE:
            raise UnshredError("It is too large to be a settings file.", "Check the path.")
        values = checked(tomllib.loads(_decoded(data)))
    except OSError as error:
        raise UnshredError(f"{path} cannot be read ({error.strerror}).", "Check the path given to --config.") from error
    except UnicodeError as error:
        raise UnshredError(f"{path} is not in UTF-8.", "Save it as UTF-8.") from error
    except tomllib.TOMLDecodeError as error:
        raise UnshredError(f"{path} is not TOML: {error}.", 'Write each line as key = "text", or key = 300.') from error
    except (ValueError, RecursionError) as error:
        raise UnshredError(f"{path} has a number or a list that is far too long.", "Shorten it.") from error
    except UnshredError as error:
        raise UnshredError(f"{path}: {error.cause}", error.remedy) from error
    return values | {key: path.absolute().parent / values[key] for key in ("home", "watch") if key in values}


def _decoded(data: bytes) -> str:
    text = data.decode("utf-16" if data.startswith((b"\xff\xfe", b"\xfe\xff")) else "utf-8-sig")
    # Text pasted from a web page has no-break spaces. Within quotes they may be part of a name.
    text = re.sub(r"""("[^"\n]*"|'[^'\n]*')|\xa0""", lambda found: found[1] or " ", text)
    return text.replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a")


def _text(value: object) -> str:
    if not isinstance(value, str) or "\0" in value:
        raise TypeError
    return value.strip()


def _folder(value: object) -> Path:
    if not isinstance(value, Path) and not _text(value):
        raise ValueError
    return Path(os.path.expanduser(value if isinstance(value, Path) else _text(value)))  # noqa: PTH111 (never raises)


def _number(least: int, most: int) -> Callable[[Any], int]:
    def check(value: Any) -> int:
        if isinstance(value, bool) or not least <= float(value) <= most or float(value) % 1:
            raise ValueError
        return int(float(value))

    return check


def _options(value: object) -> dict[str, str]:
    if not isinstance(value, dict) or not all(isinstance(each, str | int | float) for each in value.values()):
        raise TypeError
    return {_text(key): _text(str(each)) for key, each in value.items()}


def _papers(value: Any) -> tuple[str, ...]:
    names = tuple(_text(name) for name in ([value] if isinstance(value, str) else value))
    for name in names:
        parse_paper(name)
    return names


CHECKS: dict[str, tuple[Callable[[Any], object], str]] = {
    "home": (_folder, "the path of a folder"),
    "watch": (_folder, "the path of a folder"),
    "port": (_number(0, 65535), "a whole number from 0 to 65535"),
    "device": (_text, 'a name from `unshred devices`, "" for the first scanner, or "none"'),
    "resolution": (_number(*RESOLUTIONS), "a whole number of dpi from {} to {}".format(*RESOLUTIONS)),
    "mode": (lambda value: MODES[_text(value).lower()], "colour or grey"),
    "scanner_options": (_options, "a table of the back end's options, each text, a number, true or false"),
    "language": (_text, "Tesseract's name for a language, such as eng or deu+eng"),
    "paper": (_papers, 'a size or a list of them, such as ["A4", "Letter"]'),
    "matcher": (lambda value: {name: name for name in MATCHERS}[_text(value).lower()], " or ".join(MATCHERS)),
}
