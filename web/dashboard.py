"""The dashboard, and the private routes behind it."""

import io
from dataclasses import asdict

from flask import Blueprint, Response, render_template, send_file

from unshred.hosting import display, mat_pdf
from web.api import current_status, read_only_notice, why_unreadable
from web.job_api import PASS
from web.job_keys import job_key
from web.requests import Json
from web.station import home, station
from web.table_routes import table

routes = Blueprint("dashboard", __name__)
NO_SUMMARY = {"version": [], "questions": 0, "pieces": 0, "loose": 0, "unread": 0, "shreds": None, "outdated": []}


@routes.get("/")
def index() -> str:
    return render_template("index.html")


@routes.get("/ui/state")
def state() -> Json:
    snapshot = station().snapshot()
    status = current_status(snapshot)
    name = status["job"]
    try:
        summary = NO_SUMMARY if status["job_error"] else _summary(name)
    except Exception as error:
        summary = NO_SUMMARY | {"job_error": why_unreadable(name, error)}
    read_only = None if status["job_error"] else read_only_notice(name)
    # The dashboard has places of its own for the other notices of the status.
    own = {"notices": [read_only, *snapshot.notices], "title": home().title(name), "job_key": job_key(name)}
    return (
        asdict(snapshot) | status | summary | own | {"paused": station().why_paused(name), "read_only": bool(read_only)}
    )


def _summary(name: str) -> Json:
    counts = display.summary(home().job(name), station().settings()["language"])
    return counts | {"questions": table(name).questions_left()}


@routes.delete("/ui/announcement")
def dismiss_announcement() -> Json:
    home().dismiss_announcement()
    return {}


@routes.get("/ui/jobs/<name>" + PASS + "/move")
def move_plan(name: str, number: int) -> Json:
    return display.move_plan(home().job(name), number)


@routes.get("/ui/jobs/<name>/unmatched")
def unmatched(name: str) -> Json:
    return display.unmatched(home().job(name))


@routes.get("/ui/mat.pdf")
def mat() -> Response:
    return send_file(io.BytesIO(mat_pdf()), as_attachment=True, download_name="unshred-mat.pdf")


@routes.get("/ui/devices")
def devices() -> list[dict[str, str]]:
    return station().devices()


@routes.post("/ui/retry-files")
def retry_files() -> Json:
    station().left_out.retry_bad()
    return {}


@routes.delete("/ui/samples")
@routes.post("/ui/samples/<any(sample, 'cross-cut', 'two-sided'):kind>")
def samples(kind: str | None = None) -> Json:
    station().show_samples(kind)
    return {}
