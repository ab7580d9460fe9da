"""The files that entered no job, as the dashboard lists them: bad ones, and scans that are held for the operator."""

from dataclasses import asdict
from pathlib import Path

from station.home.arrivals import short_id
from station.home.file_records import Entry, KeptScan
from station.home.home import Home
from station.inbox.hot_folder import HotFolder
from station.inbox.watched_files import LONGEST_REASON, file_id
from unshred import Pass
from unshred.errors import NotFoundError
from unshred.safe_text import readable_name
from web.station import BadFile, HeldScan, Listing

MOST_LISTED = 20
BAD_UPLOADS, MOST_BAD_UPLOADS = "bad uploads", 200  # a setting: the id, name and reason of each, newest first


class LeftOutFiles:
    """Bad files and held scans. A held one is a watched file that is known, or a scan whose job refused it."""

    def __init__(self, home: Home, folder: HotFolder | None) -> None:
        self._home, self._folder = home, folder

    def bad_files(self) -> Listing[BadFile]:
        """Return the uploads and then the watched files that are no pictures, each newest first."""
        uploads, bad = [BadFile(**each) for each in self._home.recall(BAD_UPLOADS, [])], list(self._bad().items())
        newest = [BadFile(readable_name(path.name), e.reason, file_id(path, e)) for path, e in bad[:MOST_LISTED]]
        return Listing((uploads + newest)[:MOST_LISTED], len(uploads) + len(bad))

    def note_bad_upload(self, name: str, sha256: str, reason: str) -> None:
        bad = BadFile(readable_name(name), readable_name(reason)[:LONGEST_REASON], short_id(sha256, name))
        with self._home.changing:
            others = [each for each in self._home.recall(BAD_UPLOADS, []) if each["id"] != bad.id]
            self._home.remember(BAD_UPLOADS, [asdict(bad), *others][:MOST_BAD_UPLOADS])

    def held(self) -> Listing[HeldScan]:
        """Return the held scans. Kept ones come first, since they may have no other copy."""
        kept, known = self._home.files.kept_scans(), list(self._known().items())
        listed = [HeldScan(scan.id, scan.name, scan.reason, [], kept=True) for scan in kept[:MOST_LISTED]]
        for path, entry in known[: MOST_LISTED - len(listed)]:
            holders, arrivals = self._home.files.holders(entry.sha256), self._home.arrivals
            name, reason = readable_name(path.name), arrivals.already_in(holders)
            listed.append(HeldScan(file_id(path, entry), name, reason, arrivals.names_here(holders), kept=False))
        return Listing(listed, len(kept) + len(known))

    def retry_bad(self) -> None:
        if self._folder:
            self._folder.retry()

    def dismiss_bad(self, wanted: str | None) -> None:
        with self._home.changing:
            uploads = self._home.recall(BAD_UPLOADS, [])
            staying = [each for each in uploads if wanted not in (None, each["id"])]
            self._home.remember(BAD_UPLOADS, staying)
        if wanted is None or staying == uploads:
            self._dismiss(_chosen(self._bad(), wanted))

    def add_held(self, wanted: str, job: str) -> list[Pass]:
        """Add the held scan whose id is `wanted` to the job of that name, and return its passes."""
        with self._home.changing:
            if scan := self._kept(wanted):
                return self._home.arrivals.add_kept(scan, job)
            ((path, entry),) = _chosen(self._known(), wanted).items()
            assert self._folder
            return self._folder.files.add_anyway(path, entry, job)

    def dismiss_held(self, wanted: str | None) -> None:
        """Delete the kept scan whose id is `wanted`, or stop listing that known file, or with None all known files."""
        with self._home.changing:
            if scan := self._kept(wanted):
                self._home.arrivals.drop_kept(scan)
            else:
                self._dismiss(_chosen(self._known(), wanted))

    def _kept(self, wanted: str | None) -> KeptScan | None:
        return next((scan for scan in self._home.files.kept_scans() if scan.id == wanted), None)

    def _bad(self) -> dict[Path, Entry]:
        return self._folder.bad_files() if self._folder else {}

    def _known(self) -> dict[Path, Entry]:
        return self._folder.known_files() if self._folder else {}

    def _dismiss(self, entries: dict[Path, Entry]) -> None:
        if self._folder:
            self._folder.dismiss(entries)


def _chosen(entries: dict[Path, Entry], wanted: str | None) -> dict[Path, Entry]:
    """Return the entry with that id, or with None all of them."""
    chosen = {path: entry for path, entry in entries.items() if wanted in (None, file_id(path, entry))}
    if wanted is not None and not chosen:
        raise NotFoundError("That file is no longer listed.", "/api/status has those that are.")
    return chosen
