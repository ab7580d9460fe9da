"""Exports that are made in the background, and then downloaded."""

import logging
import secrets
import shutil
import threading
import zipfile
from dataclasses import dataclass
from pathlib import Path

from flask import Blueprint, Response, abort, current_app, send_file

from unshred import Job, UnshredError
from unshred.export import FORMATS
from web.desk import desk
from web.requests import Json, body, optional, required

routes = Blueprint("exports", __name__, url_prefix="/api/jobs/<name>/exports")
KEPT = 3  # finished exports of a job; they are also dropped when the station starts

log = logging.getLogger(__name__)


@dataclass
class Export:
    job: str
    folder: Path
    done: int = 0
    total: int = 0
    file: Path | None = None
    error: str | None = None

    @property
    def state(self) -> str:
        return "failed" if self.error else "done" if self.file else "running"

    def summary(self) -> Json:
        return {
            "id": self.folder.name,
            "state": self.state,
            "done": self.done,
            "total": self.total,
            "error": self.error,
        }

    def run(self, job: Job, format: str, options: Json) -> None:
        def progress(stage: str, done: int, total: int) -> None:
            self.done, self.total = done, total

        single = format in ("pdf", "txt")
        out = self.folder / (f"{self.job}.{format}" if single else f"{self.job}-{format}")
        try:
            job.export(format, out, progress=progress, **options)
            self.file = out if single else _zipped(out)
        except (UnshredError, OSError) as error:
            self.error = str(error)
        except Exception as error:
            log.exception("An export failed")
            self.error = f"A fault in unshred stopped it ({error!r})."


class Exports:
    def __init__(self) -> None:
        self._all: dict[str, Export] = {}
        self._lock = threading.Lock()

    def start(self, name: str, format: str, options: Json) -> Export:
        job, export = desk().job(name), Export(name, desk().export_folder(name) / secrets.token_hex(8))
        with self._lock:
            self._drop([each for each in self._of(name) if each.state != "running"][:-KEPT])
            self._all[export.folder.name] = export
        threading.Thread(target=export.run, args=(job, format, options), name="export", daemon=True).start()
        return export

    def find(self, name: str, export_id: str) -> Export:
        export = self._all.get(export_id)
        return export if export and export.job == name else abort(404, "That export is gone. Start it again.")

    def forget(self, name: str) -> None:
        with self._lock:
            if any(each.state == "running" for each in self._of(name)):
                abort(409, "That job is being exported. Wait for the export to end.")
            self._drop(self._of(name))

    def _of(self, name: str) -> list[Export]:
        return [each for each in self._all.values() if each.job == name]

    def _drop(self, some: list[Export]) -> None:
        for each in some:
            shutil.rmtree(self._all.pop(each.folder.name).folder, ignore_errors=True)


def exports() -> Exports:
    return current_app.extensions["exports"]


def _zipped(folder: Path) -> Path:
    path = folder.with_suffix(".zip")
    with zipfile.ZipFile(path, "w") as archive:
        for file in sorted(folder.rglob("*")):
            archive.write(file, file.relative_to(folder.parent))
    shutil.rmtree(folder)
    return path


@routes.post("")
def start(name: str) -> tuple[Json, int]:
    sent = body("format", "pages", "language", "case")
    if required(sent, "format", str) not in FORMATS:
        abort(400, f"format must be one of {', '.join(FORMATS)}.")
    options = {
        "pages": optional(sent, "pages", list) or (),
        "language": optional(sent, "language", str) or desk().settings()["language"],
        "case": optional(sent, "case", str) or "",
    }
    return exports().start(name, sent["format"], options).summary(), 202


@routes.get("/<export_id>")
def progress(name: str, export_id: str) -> Json:
    return exports().find(name, export_id).summary()


@routes.get("/<export_id>/file")
def download(name: str, export_id: str) -> Response:
    export = exports().find(name, export_id)
    return send_file(export.file or abort(409, export.error or "The export is not finished."), as_attachment=True)
