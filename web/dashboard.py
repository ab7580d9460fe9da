"""The dashboard, and the private routes behind it."""

from dataclasses import asdict
from typing import Any

from flask import Blueprint, Response, abort, render_template, request, send_file

from unshred.job.folder import Folder, read_pages
from unshred.job.overview import page_summaries, pass_outlines, pass_summaries
from unshred.job.store import setting
from unshred.units import DPI
from web.api import current_status
from web.desk import desk, job_or_404

routes = Blueprint("dashboard", __name__)
PAGE_SIZES = {"small": (100, ".jpg"), "full": (DPI, ".png")}


def _folder(name: str) -> Folder:
    return Folder(job_or_404(name).folder)


@routes.get("/")
def index() -> str:
    return render_template("index.html")


@routes.get("/ui/state")
def state() -> dict[str, Any]:
    capture = desk().capture()
    status = current_status(capture)
    with _folder(status["job"]).store.reading() as db:
        return asdict(capture) | status | {"solution": setting(db, "solution", 0)}


@routes.route("/ui/samples", methods=["POST", "DELETE"])
def samples() -> tuple[str, int]:
    desk().show_samples(request.method == "POST")
    return "", 204


@routes.get("/ui/jobs/<name>")
def contents(name: str) -> dict[str, Any]:
    with _folder(name).store.reading() as db:
        return {"passes": pass_summaries(db), "pages": page_summaries(db)}


@routes.get("/ui/jobs/<name>/passes/<int(max=1000000000):number>")
def outlines(name: str, number: int) -> list[dict[str, Any]]:
    with _folder(name).store.reading() as db:
        return pass_outlines(db, number)


@routes.get("/ui/jobs/<name>/passes/<int(max=1000000000):number>/picture")
def pass_picture(name: str, number: int) -> Response:
    path = _folder(name).pass_preview(number)
    return send_file(path) if path.exists() else abort(404, "That pass has no picture.")


@routes.get("/ui/jobs/<name>/pages/<key>/<any(small, full):size>")
def page_picture(name: str, key: str, size: str) -> Response:
    folder = _folder(name)
    with folder.store.reading() as db:
        pages = read_pages(db, key)
    try:
        return send_file(folder.page_file(pages[0], *PAGE_SIZES[size]))
    except (IndexError, FileNotFoundError):
        # A new pass changed the page since the browser heard of it; it is about to ask for the new one.
        return Response(status=204)
