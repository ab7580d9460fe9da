"""Reading what a request sends, with an error that names what is wrong."""

import json
from typing import Any, TypeVar

from flask import abort, request

Json = dict[str, Any]
Value = TypeVar("Value")
NAMES = {str: "text", int: "a whole number", float: "a number", bool: "true or false", list: "a list of text"}
MOST_BYTES = 1_000_000
DEEPEST = 8
LARGEST_NUMBER = 2**53


def body(*fields: str) -> Json:
    """The JSON object that was sent. With `fields`, it may have no others."""
    if (request.content_length or 0) > MOST_BYTES:
        abort(413, "The request is too large.")
    sent = _parsed(request.get_data() or b"{}")
    if not isinstance(sent, dict):
        abort(400, "The request's body must be a JSON object.")
    for name in sent.keys() - fields if fields else ():
        abort(400, f"There is no field {name!r} here. There are {', '.join(fields)}.")
    return sent


def _parsed(data: bytes) -> object:
    """None if it is not JSON. What is nested too deeply, or is too large a number, is refused."""
    try:
        sent = json.loads(data, parse_int=_whole_number, parse_float=_number, parse_constant=_number)
    except ValueError:
        return None
    except RecursionError:
        abort(400, "The request's JSON is nested too deeply.")
    level = [sent]
    for _ in range(DEEPEST):
        lists = (each.values() if isinstance(each, dict) else each for each in level if isinstance(each, dict | list))
        level = [item for items in lists for item in items]
    return abort(400, "The request's JSON is nested too deeply.") if level else sent


def _number(text: str) -> float:
    number = float(text)
    return number if abs(number) < LARGEST_NUMBER else abort(400, "The request has a number that is far too large.")


def _whole_number(text: str) -> int:
    return int(_number(text))


def optional(sent: Json, name: str, kind: type[Value]) -> Value | None:
    value: Any = sent.get(name)
    if kind is float and type(value) is int:
        value = float(value)
    items = value if isinstance(value, list) else []
    if value is not None and (type(value) is not kind or any(type(item) not in (str, int) for item in items)):
        abort(400, f"{name} must be {NAMES[kind]}.")
    return value


def required(sent: Json, name: str, kind: type[Value]) -> Value:
    value = optional(sent, name, kind)
    return abort(400, f"{name} is missing. It must be {NAMES[kind]}.") if value is None else value


def most(default: int) -> int:
    text = request.args.get("most", str(default))
    if not (text.isascii() and text.isdigit() and len(text) < 10):
        abort(400, "most must be a whole number.")
    return int(text)
