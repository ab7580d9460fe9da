"""The private routes that give the dashboard a job's pictures."""

from flask import Blueprint, Response, request

from web.desk import desk
from web.job_api import PASS
from web.requests import Json

routes = Blueprint("pictures", __name__)
JOB = "/ui/jobs/<name>"


def _jpeg(picture: bytes | None) -> Response:
    """A page that has changed since the browser heard of it is no error: it is about to ask for the new one."""
    return Response(picture, mimetype="image/jpeg") if picture else Response(status=204)


@routes.get(JOB + PASS + "/picture")
def pass_picture(name: str, number: int) -> Response:
    return _jpeg(desk().job(name).pass_picture(number))


@routes.get(JOB + "/aside")
def set_aside(name: str) -> list[Json]:
    return desk().job(name).set_aside()


@routes.get(JOB + "/repeats/<strip>")
def repeat(name: str, strip: str) -> list[Json]:
    return desk().job(name).repeat(strip)


@routes.get(JOB + "/hits/<key>")
def hits(name: str, key: str) -> list[list[float]]:
    return desk().job(name).hits(key, request.args.get("search", ""))


@routes.get(JOB + "/pages/<strip>/<key>/<any(small, full, clean):size>")
def page_picture(name: str, strip: str, key: str, size: str) -> Response:
    return _jpeg(desk().job(name).page_picture(strip, key, size))


@routes.get(JOB + "/seams/<first>/<second>")
def seam_picture(name: str, first: str, second: str) -> Response:
    return _jpeg(desk().job(name).seam_picture(first, second))


@routes.get(JOB + "/focus/<first>/<second>")
def seam_focus(name: str, first: str, second: str) -> Json:
    return {"focus": desk().job(name).seam_focus(first, second)}
