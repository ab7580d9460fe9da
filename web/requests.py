"""Reading what a request sends, with an error that names what is wrong."""

from typing import Any, TypeVar

from flask import abort, request

Json = dict[str, Any]
Value = TypeVar("Value")
NAMES = {str: "text", int: "a whole number", float: "a number", bool: "true or false", list: "a list of text"}
MOST_BYTES = 1_000_000


def body(*fields: str) -> Json:
    """The JSON object that was sent. With `fields`, it may have no others."""
    if (request.content_length or 0) > MOST_BYTES:
        abort(413, "The request is too large.")
    sent = request.get_json(force=True, silent=True) if request.get_data() else {}
    if not isinstance(sent, dict):
        abort(400, "The request's body must be a JSON object.")
    for name in sent.keys() - fields if fields else ():
        abort(400, f"There is no field {name!r} here. There are {', '.join(fields)}.")
    return sent


def optional(sent: Json, name: str, kind: type[Value]) -> Value | None:
    value: Any = sent.get(name)
    if kind is float and type(value) is int and abs(value) < 2**53:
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
