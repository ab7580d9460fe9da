"""The private routes that give the dashboard a job's pictures."""

from flask import Blueprint, Response, request

from unshred.hosting import display
from web.job_api import PASS
from web.requests import Json
from web.station import home

routes = Blueprint("pictures", __name__)
JOB = "/ui/jobs/<name>"


def _jpeg(picture: bytes | None) -> Response:
    """Return the picture, or 204 if there is none: a browser whose page has changed is about to ask for the new one."""
    return Response(picture, mimetype="image/jpeg") if picture else Response(status=204)


@routes.get(JOB + PASS + "/picture")
def pass_picture(name: str, number: int) -> Response:
    return _jpeg(display.pass_picture(home().job(name), number))


@routes.get(JOB + "/trays")
def trays(name: str) -> list[Json]:
    return display.trays(home().job(name))


@routes.get(JOB + "/repeats/<strip>")
def repeat(name: str, strip: str) -> list[Json]:
    return display.repeat(home().job(name), strip)


@routes.get(JOB + "/backs/<strip>")
def backs(name: str, strip: str) -> list[Json]:
    return display.faces_on_offer(home().job(name), strip)


@routes.get(JOB + "/hits/<key>")
def hits(name: str, key: str) -> list[list[float]]:
    return display.hits(home().job(name), key, request.args.get("search", ""))


@routes.get(JOB + "/pages/<strip>/<key>/<any(small, full, clean):size>")
def page_picture(name: str, strip: str, key: str, size: str) -> Response:
    return _jpeg(display.page_picture(home().job(name), strip, key, size))


@routes.get(JOB + "/seams/<first>/<second>")
def seam_picture(name: str, first: str, second: str) -> Response:
    return _jpeg(display.seam_picture(home().job(name), first, second))


@routes.get(JOB + "/focus/<first>/<second>")
def seam_focus(name: str, first: str, second: str) -> Json:
    return {"focus": display.seam_focus(home().job(name), first, second)}
