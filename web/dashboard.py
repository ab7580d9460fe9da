"""The dashboard, and the private routes behind it."""

from dataclasses import asdict

from flask import Blueprint, render_template, request

from web.api import current_status
from web.desk import desk
from web.requests import Json

routes = Blueprint("dashboard", __name__)


@routes.get("/")
def index() -> str:
    return render_template("index.html")


@routes.get("/ui/state")
def state() -> Json:
    capture = desk().capture()
    status = current_status(capture)
    job = desk().job(status["job"])
    return asdict(capture) | status | job.glance(desk().settings()["language"]) | {"title": job.title()}


@routes.get("/ui/devices")
def devices() -> list[dict[str, str]]:
    return desk().devices()


@routes.post("/ui/retry-files")
def retry_files() -> Json:
    desk().retry_files()
    return {}


@routes.route("/ui/samples", methods=["POST", "DELETE"])
def samples() -> Json:
    desk().show_samples(request.method == "POST")
    return {}
