"""Where a job keeps what, and the strips and pages that are stored there."""

import json
import sqlite3
from dataclasses import astuple
from pathlib import Path

import numpy as np

from unshred.errors import UnshredError
from unshred.files import load_picture, pack, save_picture, unpack
from unshred.job.store import Store
from unshred.pages.page import Page, Placed
from unshred.pages.render import render_page
from unshred.strips import Strip
from unshred.units import DPI, Array


class Folder:
    def __init__(self, root: Path) -> None:
        self.root = root
        self.scans, self.strips, self.pages, self.cache = (
            root / n for n in ("scans", "strips", "pages", "cache")
        )
        try:
            root.mkdir(mode=0o700, parents=True, exist_ok=True)
            for folder in (self.scans, self.strips, self.cache):
                folder.mkdir(exist_ok=True)
        except OSError as error:
            raise UnshredError(
                f"{root} cannot be used as a job folder ({error.strerror}).",
                "Choose a folder that you can write to.",
            ) from error
        self.store = Store(root / "job.sqlite")

    def strip_file(self, strip_id: str) -> Path:
        return self.strips / f"{strip_id}.png"

    def pass_preview(self, number: int) -> Path:
        return self.cache / f"pass-{number}.jpg"

    def load_strip(self, strip_id: str) -> Strip:
        with self.store.reading() as db:
            row = db.execute(
                "SELECT * FROM strips JOIN edges ON strip = id WHERE id = ?", (strip_id,)
            ).fetchone()
        try:
            picture = load_picture(self.strip_file(strip_id))
        except OSError as error:
            raise UnshredError(
                f"{self.strip_file(strip_id)} is missing or damaged.",
                f"Restore it, or reconstruct {self.scans} into a new folder.",
            ) from error
        arrays = unpack(row["arrays"])
        spine, outline = (np.array(json.loads(row[name])) for name in ("spine", "outline"))
        return Strip(picture, arrays["edges"], arrays["seen"], row["dpi"], spine, outline)

    def render(self, page: Page, dpi: float = DPI) -> tuple[Array, float]:
        """The page's picture and its resolution: `dpi`, or that of its best scan if that is lower."""
        strips = [self.load_strip(placed.id) for placed in page.strips]
        dpi = min(dpi, max(strip.dpi for strip in strips))
        return render_page(page, strips, dpi), dpi

    def page_file(self, page: Page, dpi: float, suffix: str) -> Path:
        """The page's picture, which is rendered only if it has not been."""
        path = self.cache / f"page-{page.key}-{dpi:.0f}{suffix}"
        if not path.exists():
            save_picture(path, *self.render(page, dpi))
        return path

    def forget_pages_but(self, pages: list[Page]) -> None:
        keys = {page.key for page in pages}
        for path in self.cache.glob("page-*"):
            if path.name.split("-")[1] not in keys:
                path.unlink(missing_ok=True)


def insert_strip(
    db: sqlite3.Connection, strip_id: str, number: int, place: int, strip: Strip, aside: str | None
) -> None:
    spine, outline = (json.dumps(points.round(1).tolist()) for points in (strip.spine, strip.outline))
    db.execute(
        "INSERT INTO strips VALUES (?, ?, ?, ?, ?, ?, ?)",
        (strip_id, number, place, aside, strip.dpi, spine, outline),
    )
    db.execute(
        "INSERT INTO edges VALUES (?, ?)", (strip_id, pack({"edges": strip.edges, "seen": strip.seen}))
    )


def write_pages(db: sqlite3.Connection, pages: list[Page]) -> None:
    db.execute("DELETE FROM pages")
    rows = [(position, page.key, json.dumps(astuple(page)[0])) for position, page in enumerate(pages)]
    db.executemany("INSERT INTO pages VALUES (?, ?, ?)", rows)


def read_pages(db: sqlite3.Connection, key: str | None = None) -> list[Page]:
    rows = db.execute("SELECT strips FROM pages WHERE key = coalesce(?, key) ORDER BY position", (key,))
    return [
        Page(
            tuple(
                Placed(strip, turned, confidence, tuple(shifts))
                for strip, turned, confidence, shifts in json.loads(row[0])
            )
        )
        for row in rows
    ]
