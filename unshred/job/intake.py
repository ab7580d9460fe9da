"""Queued passes are cut, and their strips stored: each pass in one transaction, after its files."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from unshred.files import save_bytes, unpack
from unshred.job.cutting import CutPass, CutStrip, cut_pass
from unshred.job.store.folder import Folder
from unshred.job.store.passes import Pass, scan_file
from unshred.job.work import Workers
from unshred.matching.base import Matcher
from unshred.model.paper import Paper
from unshred.model.strip import Strip
from unshred.pictures import decode_picture
from unshred.render.debug import save_stages
from unshred.strips.repeats import LIKE, is_same_strip, unit_rows
from unshred.units import DPI

WHOLE_FIRST_SCANS = """
    SELECT serial, id, fingerprint FROM strips JOIN shapes ON strip = id
    WHERE serial > ? AND repeats IS NULL AND coalesce(fault, 'blank') = 'blank' ORDER BY serial
"""


class Intake:
    """Keeps the fingerprints of the job's strips in memory from one pass to the next."""

    def __init__(self, folder: Folder) -> None:
        self._folder = folder
        self._ids: list[str] = []
        self._fingerprints = unit_rows(np.empty((0, 0)))
        self._serial = 0

    def take(
        self,
        queued: Sequence[Pass],
        matcher: Matcher,
        papers: Sequence[Paper],
        workers: Workers,
        debug: Path | None,
    ) -> None:
        tasks = ((self._read(each), each.frame, matcher, papers, debug is not None) for each in queued)
        if len(queued) == 1 and not workers.cluster:
            results = workers.shared_out("Cutting passes", cut_pass, next(tasks))
        else:
            results = workers.anywhere.map("Cutting passes", len(queued), cut_pass, tasks)
        for each, cut in zip(queued, results, strict=True):
            self._store(each, cut)
            if debug:
                save_stages(debug, f"pass-{each.number:03}", cut.stages)

    def _read(self, queued: Pass) -> bytes:
        try:
            return scan_file(self._folder, queued.number).read_bytes()
        except FileNotFoundError:
            return b""  # which fails this pass alone

    def _store(self, queued: Pass, cut: CutPass) -> None:
        ids = [f"{queued.sha256[:12]}-{queued.frame}-{place:02}" for place in range(1, len(cut.strips) + 1)]
        originals = self._originals(cut)
        for strip_id, strip in zip(ids, cut.strips, strict=True):
            save_bytes(self._folder.strip_file(strip_id), strip.png, durable=True)
        if cut.preview:
            save_bytes(self._folder.pass_preview(queued.number), cut.preview)
        with self._folder.store.writing() as db:
            for place, (strip_id, strip, original) in enumerate(zip(ids, cut.strips, originals, strict=True), 1):
                db.execute(
                    "INSERT INTO strips VALUES (NULL, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)",
                    (strip_id, queued.number, place, strip.fault, *original, *strip.facts),
                )
                shape = strip_id, strip.spine, strip.outline, strip.fingerprint.tobytes()
                db.execute("INSERT INTO shapes VALUES (?, ?, ?, ?)", shape)
                db.execute("INSERT INTO edges VALUES (?, ?)", (strip_id, strip.edges))
                if strip.description:
                    db.execute("INSERT INTO descriptions VALUES (?, ?, ?)", (strip_id, *strip.description))
            db.execute(
                "UPDATE passes SET (state, reason, width, height, dpi, remarks) = (?, ?, ?, ?, ?, ?) WHERE number = ?",
                ("done" if ids else "failed", cut.reason, *cut.size, cut.dpi, cut.remarks, queued.number),
            )

    def _originals(self, cut: CutPass) -> list[tuple[str | None, bool]]:
        """For each strip: the first scan of it, if this is not, and whether that lay the other way up."""
        self._catch_up()
        found: list[tuple[str | None, bool]] = [(None, False)] * len(cut.strips)
        if not (self._ids and cut.strips):
            return found
        both_ways = np.array([[strip.fingerprint, strip.fingerprint[::-1]] for strip in cut.strips])
        resemblance = unit_rows(both_ways.reshape(-1, *both_ways.shape[2:])) @ self._fingerprints[: len(self._ids)].T
        for place, (strip, row) in enumerate(zip(cut.strips, resemblance.reshape(len(found), -1), strict=True)):
            alike = np.flatnonzero(row > LIKE) if strip.fault in (None, "blank") else np.empty(0, int)
            for candidate in alike[np.argsort(-row[alike])][:4].tolist():
                turned, index = divmod(candidate, len(self._ids))
                taken = any(original == self._ids[index] for original, _ in found)
                if not taken and self._is_same(strip, float(cut.dpi or DPI), self._ids[index], bool(turned)):
                    found[place] = self._ids[index], bool(turned)
                    break
        return found

    def _is_same(self, cut: CutStrip, dpi: float, earlier: str, turned: bool) -> bool:
        arrays, nowhere = unpack(cut.edges), np.zeros((0, 2))
        strip = Strip(decode_picture(cut.png), arrays["edges"], arrays["seen"], dpi, nowhere, nowhere).at(DPI)
        return is_same_strip(self._folder.load_strip(earlier).at(DPI), strip.turned() if turned else strip)

    def _catch_up(self) -> None:
        with self._folder.store.reading() as db:
            rows = db.execute(WHOLE_FIRST_SCANS, (self._serial,)).fetchall()
        if rows:
            held, needed = len(self._ids), len(self._ids) + len(rows)
            if needed > len(self._fingerprints):
                self._fingerprints = np.pad(self._fingerprints, ((0, needed // 4 + len(rows)), (0, 0)))
            self._fingerprints[held:needed] = unit_rows(np.array([np.frombuffer(row[2], np.int8) for row in rows]))
            self._ids += [row["id"] for row in rows]
            self._serial = rows[-1]["serial"]
