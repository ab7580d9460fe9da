"""The files that entered no job, as the dashboard lists them: bad ones, and scans that are held for the operator."""

from pathlib import Path

from station.home import Home
from station.hot_folder import HotFolder
from station.ledger import Entry, KeptScan
from station.watched_files import file_id
from unshred import Pass
from unshred.errors import NotFoundError
from unshred.scans.read import readable_name
from web.desk import BadFile, HeldScan, Listing

MOST_LISTED = 20


class Untaken:
    """A held scan is a watched file whose content is known, or a scan that is kept since its job could not take it."""

    def __init__(self, home: Home, folder: HotFolder | None) -> None:
        self._home, self._folder = home, folder

    def bad_files(self) -> Listing[BadFile]:
        bad = list(self._bad().items())
        newest = [BadFile(readable_name(path.name), e.reason, file_id(path, e)) for path, e in bad[:MOST_LISTED]]
        return Listing(newest, len(bad))

    def held(self) -> Listing[HeldScan]:
        """Kept scans come first, since they may have no other copy."""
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
        self._dismiss(_chosen(self._bad(), wanted))

    def add_held(self, wanted: str, job: str) -> list[Pass]:
        with self._home.changing:
            if scan := self._kept(wanted):
                return self._home.arrivals.add_kept(scan, job)
            ((path, entry),) = _chosen(self._known(), wanted).items()
            assert self._folder
            return self._folder.files.add_anyway(path, entry, job)

    def dismiss_held(self, wanted: str | None) -> None:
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
    """The one with that id, or with None all of them."""
    chosen = {path: entry for path, entry in entries.items() if wanted in (None, file_id(path, entry))}
    if wanted is not None and not chosen:
        raise NotFoundError("That file is no longer listed.", "/api/status has those that are.")
    return chosen
