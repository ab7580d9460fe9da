"""A report that an examiner can file, with copies of the scans and a list of checksums."""

import shutil
from collections.abc import Sequence
from importlib.metadata import version
from importlib.resources import files as packaged
from pathlib import Path

import jinja2

from unshred.errors import UnshredError
from unshred.export.sheets import Sheet
from unshred.files import checksum, save_bytes
from unshred.job.overview import page_detail
from unshred.job.store.database import now, setting
from unshred.job.store.folder import Folder
from unshred.job.view import View
from unshred.scans.read import readable_name

CHECKSUMS = "SHA256SUMS"


def write_report(
    folder: Folder,
    view: View,
    sheets: Sequence[Sheet],
    case: str,
    target: Path,
    files: Path,
    written: list[Path],
) -> None:
    with folder.store.reading() as db:
        passes = [dict(row) for row in db.execute("SELECT * FROM passes ORDER BY number")]
        model, title = setting(db, "solved for", [None])[0], setting(db, "title", "")
    used = {view.rules.strips[strip_id].pass_number for sheet in sheets for strip_id in sheet.page.ids}
    scans = {each["file"]: each["sha256"] for each in passes if each["number"] in used}
    (files / "scans").mkdir(exist_ok=True)
    for name, expected in scans.items():
        if checksum(shutil.copyfile(folder.scans / name, files / "scans" / name)) != expected:
            raise UnshredError(f"{folder.scans / name} has changed since it was taken in.", "Restore it from a backup.")

    template = packaged(__package__).joinpath("report.html").read_text(encoding="utf-8")
    html = jinja2.Template(template, autoescape=True, trim_blocks=True).render(
        case=readable_name(case) or title or readable_name(folder.root.name),
        made=now(),
        program=version("unshred"),
        model=model,
        passes=passes,
        used=used,
        discarded=view.rules.discarded,
        pages=[(sheet, page_detail(view, sheet.page)) for sheet in sheets],
        log=view.rules.log,
        folder="" if files == target.parent else f"{files.name}/",
        checksums=CHECKSUMS,
    )
    save_bytes(target, html.encode())
    listed = [target, *written, *(files / "scans" / name for name in scans)]
    lines = (f"{checksum(path)}  {path.relative_to(target.parent).as_posix()}\n" for path in listed)
    save_bytes(target.with_name(CHECKSUMS), "".join(lines).encode(errors="surrogateescape"))
