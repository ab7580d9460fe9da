"""result.json: where each strip lies in its scan, and where it belongs."""

import json
import sqlite3
from typing import Any

from unshred.job.folder import read_pages

FORMAT = 1


def build_result(db: sqlite3.Connection) -> dict[str, Any]:
    query = (
        "SELECT id, aside, spine, name, sha256, frame FROM strips JOIN passes ON pass = number ORDER BY id"
    )
    rows = {row["id"]: row for row in db.execute(query)}

    def entry(row: sqlite3.Row, turned: bool = False) -> dict[str, Any]:
        spine = [[round(x), round(y)] for x, y in json.loads(row["spine"])][:: -1 if turned else 1]
        source = {"id": row["id"], "scan": row["name"], "sha256": row["sha256"], "frame": row["frame"]}
        return source | {"top": spine[0], "centre": spine[len(spine) // 2], "bottom": spine[-1]}

    return {
        "format": FORMAT,
        "pages": [
            {
                "strips": [
                    entry(rows[each.id], each.turned) | {"confidence": each.confidence}
                    for each in page.strips
                ]
            }
            for page in read_pages(db)
        ],
        "set_aside": [entry(row) | {"reason": row["aside"]} for row in rows.values() if row["aside"]],
    }
