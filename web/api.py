"""The public routes of the station and its list of jobs, as docs/api.md describes them."""

from contextlib import suppress
from dataclasses import asdict

from flask import Blueprint, abort

from unshred import Status, UnshredError
from unshred.errors import NotFoundError
from web.desk import Capture, desk
from web.exports import exports
from web.requests import Json, body, optional, required

routes = Blueprint("api", __name__, url_prefix="/api")
UNKNOWN = Status(idle=False, queued=0, passes=0, failed=0, duplicates=0, strips=0, pages=0, decisions=0)


def why_unreadable(name: str, error: Exception) -> str:
    """What to say of a job that raised this error, which can be of any kind if its store is damaged."""
    desk().close_job(name)
    if isinstance(error, NotFoundError):
        return (
            f"The folder of the job {name} is gone. Put it back, or choose another job: new scans are held meanwhile."
        )
    return f"The job {name} cannot be read. {error}"


def current_status(capture: Capture) -> Json:
    """The answer of /api/status. `capture` is read before the job, so that a file on its way in is always counted."""
    name = desk().current_job()
    try:
        job, job_error = desk().job(name).status(), None
    except Exception as error:
        job, job_error = UNKNOWN, why_unreadable(name, error)
    return asdict(job) | {
        "job": name,
        "job_error": job_error,
        "idle": job.idle and not capture.arriving and capture.scanner.state != "scanning",
        "queued": job.queued + capture.arriving,
        "failed": job.failed + capture.bad_files.count,
        "scanner": asdict(capture.scanner),
        "bad_files": [asdict(each) for each in capture.bad_files.items],
        "bad_file_count": capture.bad_files.count,
        "held": [asdict(each) for each in capture.held.items],
        "held_count": capture.held.count,
        "notices": [
            each
            for each in (
                job_error or read_only_notice(name),
                capture.announcement,
                _held_notice(capture),
                *capture.notices,
            )
            if each
        ],
    }


def read_only_notice(name: str) -> str | None:
    with suppress(UnshredError):
        if desk().job(name).state.folder.read_only:
            return "This job is read-only. It is shown as it stands, and can be exported. To change it, use a copy."
    return None


def _held_notice(capture: Capture) -> str | None:
    if not capture.held.items:
        return None
    first, more = capture.held.items[0], capture.held.count - 1
    return f"{first.name} was not added. {first.reason}" + (
        f" {more} more wait for a job to be chosen." if more else ""
    )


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


@routes.delete("/bad-files")
@routes.delete("/bad-files/<file_id>")
def dismiss_bad_files(file_id: str | None = None) -> Json:
    desk().untaken.dismiss_bad(file_id)
    return status()


@routes.post("/held/<file_id>")
def add_held(file_id: str) -> tuple[list[Json], int]:
    return [asdict(each) for each in desk().untaken.add_held(file_id, required(body("job"), "job", str))], 201


@routes.delete("/held")
@routes.delete("/held/<file_id>")
def dismiss_held(file_id: str | None = None) -> Json:
    desk().untaken.dismiss_held(file_id)
    return status()


def _job_entry(name: str) -> Json:
    """A job that cannot be read has an `error` in place of its status."""
    entry = {"name": name, "current": name == desk().current_job(), "paused": desk().why_paused(name)}
    try:
        job = desk().job(name)
        return entry | {"title": job.title()} | asdict(job.status())
    except NotFoundError:
        raise
    except Exception as error:
        return entry | {"title": desk().job_title(name), "error": why_unreadable(name, error)}


@routes.get("/jobs")
def jobs() -> list[Json]:
    entries = []
    for name in desk().job_names():
        with suppress(NotFoundError):  # it was deleted just now
            entries.append(_job_entry(name))
    return entries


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
    current = desk().current_job()
    return {
        "message": "The job and the station's copies of its scans are deleted. Originals in the watched folder remain. "
        f"The current job is “{desk().job_title(current)}”.",
        "current": current,
    }
