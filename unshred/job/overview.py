"""What a dashboard shows of a job."""

import json
import sqlite3
from collections import defaultdict
from dataclasses import asdict
from typing import Any

from unshred.job.folder import read_pages
from unshred.job.passes import read_passes

SURE = 0.95  # a join at or above this confidence is one that nobody would check


def pass_summaries(db: sqlite3.Connection) -> list[dict[str, Any]]:
    counts: dict[int, dict[str, int]] = defaultdict(lambda: {"strips": 0, "blanks": 0})
    for number, strips, blanks in db.execute(
        "SELECT pass, count(*), total(aside = 'blank') FROM strips GROUP BY pass"
    ):
        counts[number] = {"strips": strips, "blanks": int(blanks)}
    return [asdict(each) | counts[each.number] for each in read_passes(db)]


def pass_outlines(db: sqlite3.Connection, number: int) -> list[dict[str, Any]]:
    rows = db.execute("SELECT place, aside, outline FROM strips WHERE pass = ? ORDER BY place", (number,))
    return [
        {"place": place, "aside": aside, "outline": json.loads(outline)} for place, aside, outline in rows
    ]


def page_summaries(db: sqlite3.Connection) -> list[dict[str, Any]]:
    labels = {
        strip_id: f"{number}-{place}"
        for strip_id, number, place in db.execute("SELECT id, pass, place FROM strips")
    }
    return [
        {
            "key": page.key,
            "strips": [labels[strip.id] for strip in page.strips],
            "doubtful": [
                {"after": place, "confidence": strip.confidence}
                for place, strip in enumerate(page.strips)
                if strip.confidence is not None and strip.confidence < SURE
            ],
        }
        for page in read_pages(db)
    ]
