"""Where an export goes. Its files arrive together at its end, and replace those of the earlier export there."""

import hashlib
import re
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import IO

from unshred.errors import UnshredError
from unshred.files import checksum, is_writable, remove, save_bytes
from unshred.pictures import PNG_END, with_png_text

CHECKSUMS = "SHA256SUMS"
SCANS, STRIPS = "scans", "strips"  # a report's folders
DOCUMENT = re.compile(r"document-[0-9]{3}[^/]*\.pdf")
LISTED = re.compile(
    rf"{DOCUMENT.pattern}|(page|strip)-[0-9][^/]*\.png|pages\.(pdf|txt)|log\.(csv|json)"
    rf"|{SCANS}/[0-9a-f]{{64}}[^/]*|{STRIPS}/[0-9-]+b?\.png"
)
SIGNATURE = b"unshred export"  # the keyword of a text chunk in each exported PNG
SIGNATURE_BYTES = 13 + len(SIGNATURE) + 64  # that whole chunk, with a SHA-256 in hex


@dataclass(frozen=True)
class Destination:
    """Where an export goes: `target` is what the user is to open, and `files` the folder for all else."""

    format: str
    target: Path
    files: Path

    @classmethod
    def of(cls, format: str, out: Path) -> "Destination":
        """Return the destination that `--out` means for a format. Raises UnshredError if a file is in the way."""
        if format in ("pdf", "txt"):
            target = out / f"pages.{format}" if out.is_dir() else out
            files = target.parent
        elif format == "report" and out.suffix.lower() == ".html":
            target, files = out, out.with_name(f"{out.stem}-files")
        else:
            target, files = out / "report.html" if format == "report" else out, out
        if files.is_file():
            raise UnshredError(f"{files} is a file, and a folder is needed.", "Give --out a folder.")
        return cls(format, target, files)

    def earlier_files(self) -> set[Path]:
        """Return the files that an earlier export left here, but for any that were since changed or renamed."""
        if self.format in ("pdf", "txt"):
            return set()
        pictures = [*self.files.glob("*.png"), *(self.files / STRIPS).glob("*.png")]
        found = {path for path in pictures if LISTED.fullmatch(self._within(path)) and _is_signed(path)}
        report = self.target if self.format == "report" else self.files / "report.html"
        if report.parent != self.files:  # the folder is this report's alone, but the checksums may be another's by now
            found |= {path for path in (self.files / SCANS).glob("*") if _holds(path, path.name[:64])}
        with suppress(OSError):
            lines = report.with_name(CHECKSUMS).read_text(encoding="utf-8", errors="surrogateescape").splitlines()
            listed = {report.parent / name: sha256 for sha256, _, name in (line.partition("  ") for line in lines)}
            first = next(iter(listed), report.parent)
            if first == report or DOCUMENT.fullmatch(self._within(first)):
                ours = [path for path in listed if path == report or LISTED.fullmatch(self._within(path))]
                found |= {report.with_name(CHECKSUMS), *(path for path in ours if _holds(path, listed[path]))}
        return found

    def _within(self, path: Path) -> str:
        return path.relative_to(self.files).as_posix() if path.is_relative_to(self.files) else ""


class Delivery:
    """An export's files, held in one temporary file with no name, so that nothing is left if the export is stopped."""

    def __init__(self, spool: IO[bytes]) -> None:
        self._spool = spool
        self._spans: dict[Path, tuple[int, int]] = {}  # where each file starts in the spool, and its size
        self.checksums: dict[Path, str] = {}

    def add(self, path: Path, data: bytes) -> None:
        """Add a file, which is written to `path` by `deliver`."""
        self._spans[path] = self._spool.tell(), len(data)
        self._spool.write(data)
        self.checksums[path] = hashlib.sha256(data).hexdigest()

    def add_picture(self, path: Path, png: bytes) -> None:
        """Add a PNG with a signature, by which a later export knows it. A list of files would litter the folder."""
        self.add(path, _signed(path.name, png))

    def add_checksums(self, folder: Path) -> None:
        """Add a list of the files so far, which all lie in `folder`. A later export knows them by it."""
        lines = (f"{sha256}  {path.name}\n" for path, sha256 in self.checksums.items())
        self.add(folder / CHECKSUMS, "".join(lines).encode())

    def deliver(self, earlier: set[Path]) -> None:
        """Write all the files, and remove those of the `earlier` export that they do not replace."""
        # First, so that no stop leaves a page that was taken out beside a list that has forgotten it.
        for path in sorted(earlier - self.checksums.keys(), key=lambda path: path.name == CHECKSUMS):
            remove(path)
            if path.parent.name in (SCANS, STRIPS):
                with suppress(OSError):
                    path.parent.rmdir()
        # The list goes before its files, so that no stop leaves an original scan that the next export does not know.
        for path, (start, size) in sorted(self._spans.items(), key=lambda item: item[0].name != CHECKSUMS):
            self._spool.seek(start)
            path.parent.mkdir(parents=True, exist_ok=True)
            save_bytes(path, self._spool.read(size))


@contextmanager
def delivering(destination: Destination) -> Iterator[Delivery]:
    """Yield a delivery whose files are written when the block ends, unless it raises."""
    destination.files.mkdir(parents=True, exist_ok=True)
    if not is_writable(destination.files):
        raise UnshredError(f"{destination.files} cannot be written to.", "Give --out a place that you can write to.")
    with tempfile.TemporaryFile(dir=destination.files) as spool:
        delivery = Delivery(spool)
        yield delivery
        delivery.deliver(destination.earlier_files())


def _signed(name: str, png: bytes) -> bytes:
    """Return the PNG with a checksum of its name and its contents in it."""
    sha256 = hashlib.sha256(name.encode(errors="replace") + png[:-PNG_END])
    return with_png_text(png, SIGNATURE, sha256.hexdigest().encode())


def _is_signed(path: Path) -> bool:
    png = path.read_bytes() if path.is_file() else b""
    return png == _signed(path.name, png[: -SIGNATURE_BYTES - PNG_END] + png[-PNG_END:])


def _holds(path: Path, sha256: str) -> bool:
    return path.is_file() and checksum(path) == sha256
