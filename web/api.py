"""The public routes of the station and its list of jobs, as docs/api.md describes them."""

from dataclasses import asdict

from flask import Blueprint, abort

from unshred import UnshredError
from web.desk import Capture, desk
from web.exports import exports
from web.requests import Json, body, optional, required

routes = Blueprint("api", __name__, url_prefix="/api")


def current_status(capture: Capture) -> Json:
    """`capture` must be taken first: a pass that moves from there into the job is then seen in one of them."""
    name = desk().current_job()
    job = desk().job(name).status()
    return asdict(job) | {
        "job": name,
        "idle": job.idle and not capture.arriving and capture.scanner.state != "scanning",
        "queued": job.queued + capture.arriving,
        "failed": job.failed + len(capture.bad_files),
        "scanner": asdict(capture.scanner),
        "bad_files": [asdict(each) for each in capture.bad_files],
        "notices": capture.notices,
    }


@routes.get("/status")
def status() -> Json:
    return current_status(desk().capture())


@routes.post("/scan")
def scan() -> tuple[Json, int]:
    try:
        desk().scan()
    except UnshredError as error:
        abort(409, str(error))
    return asdict(desk().capture().scanner), 202


@routes.delete("/scan")
def cancel_scan() -> tuple[Json, int]:
    desk().cancel_scan()
    return asdict(desk().capture().scanner), 202


@routes.get("/settings")
def settings() -> Json:
    return desk().settings()


@routes.patch("/settings")
def change_settings() -> Json:
    desk().change_settings(body())
    return desk().settings()


def _job_entry(name: str) -> Json:
    entry = {"name": name, "current": name == desk().current_job()}
    try:
        job = desk().job(name)
    except UnshredError as error:
        if name not in desk().job_names():
            raise
        return entry | {"title": name, "error": str(error)}
    return entry | {"title": job.title()} | asdict(job.status())


@routes.get("/jobs")
def jobs() -> list[Json]:
    return [_job_entry(name) for name in desk().job_names()]


@routes.post("/jobs")
def create_job() -> tuple[Json, int]:
    name = desk().create_job(required(body("title"), "title", str))
    desk().switch_to(name)
    return _job_entry(name), 201


@routes.get("/jobs/<name>")
def job(name: str) -> Json:
    return _job_entry(name)


@routes.patch("/jobs/<name>")
def change_job(name: str) -> Json:
    sent = body("title", "current")
    title, current = optional(sent, "title", str), optional(sent, "current", bool)
    if title is not None:
        desk().job(name).rename(title)
    if current:
        desk().switch_to(name)
    return _job_entry(name)


@routes.delete("/jobs/<name>")
def delete_job(name: str) -> Json:
    exports().forget(name)
    desk().delete_job(name)
    return {
        "message": "The job and the station's copies of its scans are deleted. Originals in the watched folder remain."
    }
