"""Pages to hand over. A guess must not look like a fact."""

from collections.abc import Sequence
from pathlib import Path

from unshred import ocr
from unshred.errors import UnshredError
from unshred.export.report import write_report
from unshred.export.sheets import Sheet, choose, finish
from unshred.files import replacing, save_bytes
from unshred.job.store.folder import Folder
from unshred.job.view import View
from unshred.job.work import Workers

FORMATS = ("png", "pdf", "txt", "report")


def export(
    folder: Folder,
    view: View,
    format: str,
    out: Path,
    pages: Sequence[str],
    language: str,
    case: str,
    workers: Workers,
) -> Path:
    if format not in FORMATS:
        raise UnshredError(f"There is no format {format!r}.", f"Use {', '.join(FORMATS)}.")
    sheets = choose(view, pages)
    # A report is still of use without text.
    read = format in ("pdf", "txt") or (format == "report" and ocr.available())
    if read:
        ocr.check_language(language)
    target, files = _paths(format, out, folder)
    files.mkdir(parents=True, exist_ok=True)
    written: list[Path] = []
    texts: list[tuple[Sheet, str]] = []
    pdfs: list[tuple[Sheet, bytes]] = []
    tasks = ((folder, sheet, format, language if read else None) for sheet in sheets)
    for sheet, done in zip(sheets, workers.map("Exporting pages", len(sheets), finish, tasks), strict=True):
        if done.png:
            written.append(files / sheet.file_name)
            save_bytes(written[-1], done.png)
        texts.append((sheet, done.text))
        pdfs.append((sheet, done.pdf))
    if read and format != "txt":
        from unshred.export.pdf import write_pdf  # pypdf is slow to import

        written.append(target if format == "pdf" else files / "pages.pdf")
        with replacing(written[-1]) as file:
            write_pdf(pdfs, case, file)
    if read and format != "pdf":
        written.append(target if format == "txt" else files / "pages.txt")
        save_bytes(written[-1], "\f".join(sheet.as_text(text) for sheet, text in texts).encode())
    if format == "report":
        write_report(folder, view, sheets, case, target, files, written)
    return target


def _paths(format: str, out: Path, folder: Folder) -> tuple[Path, Path]:
    """What the user is to open, and the folder for the files."""
    if format in ("pdf", "txt"):
        target = out / f"pages.{format}" if out.is_dir() else out
        files = target.parent
    elif format == "report" and out.suffix.lower() == ".html":
        target, files = out, out.with_name(f"{out.stem}-files")
    else:
        target, files = out / "report.html" if format == "report" else out, out
    if files.is_file():
        raise UnshredError(f"{files} is a file, and a folder is needed.", "Give --out a folder.")
    own = [
        folder.scans,
        folder.strips,
        folder.pages,
        folder.cache,
        folder.store.path,
        folder.root / "result.json",
    ]
    if any(path.resolve() in (files.resolve(), target.resolve(), (files / "scans").resolve()) for path in own):
        raise UnshredError(f"{out} belongs to the job.", "Give --out a place of its own.")
    return target, files
