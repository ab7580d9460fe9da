"""How long each text that a job takes may be. docs/handover.md lists the limits."""

from unshred.errors import UnshredError
from unshred.safe_text import readable_name

LONGEST = {  # in characters
    "file name": 1000,
    "scanner's description": 2000,
    "note": 500,
    "title": 200,
    "case reference": 200,
    "custody field": 200,
    "description of an exhibit": 1000,
    "language": 200,
    "name of an operator": 200,
    "name of a strip, page, pass or action": 100,
}
MOST_TARGETS = 10_000  # of one decision, and pages named for one export


def checked_text(text: object, kind: str) -> str:
    """Return a user's text as one line that is safe to show. It is refused if it is longer than its `kind` may be."""
    if not isinstance(text, str):
        raise UnshredError(f"A {kind} must be text, not {type(text).__name__}.", "Give text.")
    if len(text) > LONGEST[kind]:
        raise UnshredError(f"A {kind} can have {LONGEST[kind]} characters.", "Shorten it.")
    return readable_name(text)


def checked_line(text: object, kind: str) -> str:
    """Return a text as `checked_text` does, with single spaces between its words and none round them."""
    return " ".join(checked_text(text, kind).split())


def checked_target(name: object) -> str:
    """Return the name of a strip, side, page, pass or action as text that is short enough to look up and quote."""
    return checked_text(str(name), "name of a strip, page, pass or action")


def check_count(count: int) -> None:
    """Refuse a request that names too many strips, pages or decisions."""
    if count > MOST_TARGETS:
        raise UnshredError(f"At most {MOST_TARGETS} strips, pages or decisions can be named at once.", "Name fewer.")
