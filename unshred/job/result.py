"""result.json: where each strip lies in its scan, and where it belongs."""

import json
import sqlite3
from itertools import zip_longest
from typing import Any

from unshred.job.view import View
from unshred.model.page import Page, Side, strip_of

FORMAT = 1
QUERY = """
    SELECT id, spine, name, sha256, frame FROM strips JOIN passes ON pass = number JOIN shapes ON strip = id
"""


def entries(view: View) -> list[Page]:
    """Any two neighbours in result.json are a join, so a gap ends an entry."""
    return [part for page in view.pages for part in page.joined_parts()]


def build_result(db: sqlite3.Connection, view: View) -> dict[str, Any]:
    rows = {row["id"]: row for row in db.execute(QUERY)}

    def entry(left: Side) -> dict[str, Any]:
        row = rows[strip_of(left)]
        spine = json.loads(row["spine"])[:: 1 if left[-1] == "L" else -1]
        points = {"top": spine[0], "centre": spine[len(spine) // 2], "bottom": spine[-1]}
        source = {"scan": row["name"], "sha256": row["sha256"], "frame": row["frame"]}
        where = {name: [round(x), round(y)] for name, (x, y) in points.items()}
        return {"id": row["id"], "label": view.label(left)} | source | where

    def strips(page: Page) -> list[dict[str, Any]]:
        return [
            entry(left) | {"confidence": join and join.confidence, "joined_by": join and join.by}
            for left, join in zip_longest(page.lefts, page.joins)
        ]

    def set_aside(strip_id: str, reason: str) -> dict[str, Any]:
        link = {"repeat_of": strip_of(view.rules.acting(strip_id + ":L"))} if reason == "repeat" else {}
        return entry(strip_id + ":L") | {"reason": reason} | link

    return {
        "format": FORMAT,
        "pages": [{"strips": strips(page)} for page in entries(view)],
        "set_aside": [set_aside(*each) for each in sorted(view.aside.items())],
    }
