"""The public routes, as docs/api.md describes them."""

from dataclasses import asdict
from typing import Any

from flask import Blueprint

from web.desk import Capture, desk, job_or_404

routes = Blueprint("api", __name__, url_prefix="/api")


def current_status(capture: Capture) -> dict[str, Any]:
    """`capture` must be taken first: a pass that moves from there into the job is then seen in one of them."""
    name = desk().current_job()
    job = job_or_404(name).status()
    return asdict(job) | {
        "job": name,
        "idle": job.idle and not capture.arriving and capture.scanner.state != "scanning",
        "queued": job.queued + capture.arriving,
        "failed": job.failed + len(capture.bad_files),
        "scanner": asdict(capture.scanner),
    }


@routes.get("/status")
def status() -> dict[str, Any]:
    return current_status(desk().capture())


@routes.post("/scan")
def scan() -> tuple[dict[str, Any], int]:
    desk().scan()
    return asdict(desk().capture().scanner), 202


@routes.get("/jobs/<name>/result")
def result(name: str) -> dict[str, Any]:
    return job_or_404(name).result()
