"""Strips' pictures. A lost one is made again from its scan, so they are written without waiting for the disk.

Each carries a checksum of its strip's stored edges, so that one left from before its pass was cut again is noticed.
"""

import json
import logging
import sqlite3
import threading
import zlib
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np

from unshred.errors import DamagedScanError, DiskFullError, NotFoundError, ScanError, UnshredError
from unshred.files import pack_small, save_bytes, unpack
from unshred.finding.backing.dither import undithered
from unshred.finding.photos.camera import mapped
from unshred.finding.photos.develop import develop
from unshred.finding.reflatten import pictures_again
from unshred.job.store.database import Store
from unshred.job.store.scans import KeptScan, read_as_cut
from unshred.job.store.troubles import damaged
from unshred.model.calibration import Calibration
from unshred.model.paper import DEFAULT_PAPER, parse_paper
from unshred.model.piece import SUPERSEDED
from unshred.model.strip import ABSENT, Strip
from unshred.pictures import decode_picture, encode_picture, with_png_text
from unshred.scans.scan import Scan
from unshred.units import DPI, Array

STRIPS = """
    SELECT id, pass, fault, arrays, spine, outline, dpi, found_dpi, paper, calibration
    FROM strips JOIN passes ON pass = number JOIN shapes ON shapes.strip = id JOIN edges ON edges.strip = id
"""
# The fields of a Strip that are stored together.
PACKED = ("edges", "seen", "white", "hidden", "top_tip", "bottom_tip", "gain")
STAMP = b"edges"  # the keyword of the text chunk with which a picture ends
MOST_UNSAVED = 1000  # pictures kept in memory, where they cannot be written
SMALL_DPI = 1.05 * DPI  # pictures up to this resolution are kept decoded

log = logging.getLogger(__name__)

# A page that is being corrected is drawn again from the same strips.
_recently_decoded = lru_cache(40)(decode_picture)


class LostPictureError(UnshredError):
    """A strip's picture is gone, and cannot be made again."""


def pack_picture(strip: Strip) -> tuple[bytes, bytes]:
    """Return a strip's PNG and its packed edges. In format 1 the edges lack "columns", and the PNG its stamp."""
    arrays = {name: np.asarray(value) for name in PACKED if (value := getattr(strip, name)) is not None}
    edges = pack_small(arrays | {"columns": np.array([strip.picture.shape[1]])})
    return _stamped(strip.picture, strip.dpi, edges), edges


def unpacked_strip(picture: Array, edges: bytes, dpi: float, spine: Array, outline: Array) -> Strip:
    """Return the strip of which `pack_picture` gave these `edges`."""
    fields: dict[str, Any] = {name: a if a.ndim else a.item() for name, a in unpack(edges).items() if name in PACKED}
    return Strip(picture, dpi=dpi, spine=spine, outline=outline, **fields)


class StripPictures:
    """The PNG files of a job's strips, which lie in `folder`."""

    def __init__(self, store: Store, scans: Path, folder: Path) -> None:
        self._store, self._scans, self._folder = store, scans, folder
        self._remaking = threading.Lock()
        self._unsaved: dict[str, bytes] = {}

    def file(self, strip_id: str) -> Path:
        """Return where a strip's picture belongs."""
        return self._folder / f"{strip_id}.png"

    def load(self, strip_id: str) -> Strip:
        """Return a stored strip with its picture, which is made again from its scan if need be."""
        with self._store.reading() as db:
            row = db.execute(f"{STRIPS} WHERE id = ?", (strip_id,)).fetchone()
        if row is None:
            raise NotFoundError(f"There is no strip {strip_id!r} in this job.")
        picture = self._picture(row)
        if picture is None:
            with self._remaking:
                picture = self._picture(row)  # another thread may have been at it
                picture = self._remake(row) if picture is None else picture
        return self._strip(row, picture)

    def _picture(self, row: sqlite3.Row) -> Array | None:
        """Return the strip's picture, or None if there is none that belongs to its stored edges."""
        arrays = unpack(row["arrays"])
        for png in self._copies(row["id"]):
            _, is_stamped, stamp = png[-64:].partition(b"tEXt" + STAMP + b"\0")
            if stamp.startswith(_stamp(row["arrays"])) if is_stamped else "columns" not in arrays:
                with suppress(OSError):
                    picture = (_recently_decoded if row["dpi"] <= SMALL_DPI else decode_picture)(png)
                    if len(picture) == arrays["edges"].shape[1]:
                        return picture
        if row["fault"] == SUPERSEDED and "columns" not in arrays:
            # Format 1 may have cut it from another picture than its pass has now, so its place may show other paper.
            return np.full((arrays["edges"].shape[1], _columns(row), 3), ABSENT, np.uint8)
        return None

    def _copies(self, strip_id: str) -> Iterator[bytes]:
        if png := self._unsaved.get(strip_id):
            yield png
        with suppress(OSError):
            yield self.file(strip_id).read_bytes()

    def _remake(self, wanted: sqlite3.Row) -> Array:
        """Make a lost picture again, and with it the pass's other lost ones: reading the scan is the slow part."""
        scan = self._scan(wanted)
        with self._store.reading() as db:
            others = db.execute(f"{STRIPS} WHERE pass = ? AND id != ?", (wanted["pass"], wanted["id"])).fetchall()
        lost = [*(row for row in others if self._picture(row) is None), wanted]
        log.warning("Cutting %d lost pictures again from pass %d", len(lost), wanted["pass"])
        strips = [self._strip(row, np.empty((0, _columns(row), 3))) for row in lost]
        papers = [parse_paper(name) for name in json.loads(wanted["paper"] or "null") or DEFAULT_PAPER]
        if Calibration.stored(wanted["calibration"]).photograph and (plate := develop(scan, papers)):
            strips = [replace(strip, spine=mapped(plate.homography, strip.spine)) for strip in strips]
            pictures = pictures_again(plate.picture, plate.dpi, strips)
        else:
            pictures = pictures_again(undithered(scan.picture), wanted["found_dpi"], strips)
        for row, picture in zip(lost, pictures, strict=True):
            self._keep(row["id"], _stamped(picture, row["found_dpi"], row["arrays"]))
        return pictures[-1]

    def _scan(self, row: sqlite3.Row) -> Scan:
        """Return the picture that the strip was cut from."""
        lost = f"strips/{row['id']}.png is missing or damaged"
        try:
            scan = read_as_cut(self._store, self._scans, row["pass"])
        except (DamagedScanError, ScanError) as error:
            with self._store.reading() as db:
                kept = KeptScan.of_pass(db, self._scans, row["pass"])
            raise LostPictureError(
                f"{lost}, and so is its scan, scans/{kept.path.name}.",
                f"Add {kept.name} to this job again, or restore either from a backup.",
            ) from error
        if scan is None:
            raise LostPictureError(
                f"{lost}, and its scan is now read in another way than when it was cut.",
                f"Restore it from a backup, or cut pass {row['pass']} again.",
            )
        return scan

    def _keep(self, strip_id: str, png: bytes) -> None:
        try:
            self._folder.mkdir(exist_ok=True)
            save_bytes(self.file(strip_id), png)
        except (OSError, DiskFullError):  # or the disk is read-only
            if len(self._unsaved) >= MOST_UNSAVED:
                del self._unsaved[next(iter(self._unsaved))]
            self._unsaved[strip_id] = png

    def _strip(self, row: sqlite3.Row, picture: Array) -> Strip:
        try:
            spine, outline = np.array(json.loads(row["spine"])), np.array(json.loads(row["outline"]))
        except ValueError as error:
            raise damaged(self._store.path, f"the shape of strip {row['id']} cannot be read") from error
        return unpacked_strip(picture, row["arrays"], row["dpi"], spine, outline)


def _columns(row: sqlite3.Row) -> int:
    """Return the width of a strip's picture. Where it was not stored, the strip lay about in the middle."""
    arrays = unpack(row["arrays"])
    left, right = arrays["edges"]
    return int(arrays["columns"][0] if "columns" in arrays else max(np.median(left + right), right.max() + 1))


def _stamped(picture: Array, dpi: float, edges: bytes) -> bytes:
    return with_png_text(encode_picture(picture, dpi, ".png"), STAMP, _stamp(edges))


def _stamp(edges: bytes) -> bytes:
    return b"%08x" % zlib.crc32(edges)
