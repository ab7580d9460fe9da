"""The public routes of what a job remembers of its handover."""

from flask import Blueprint, abort

from web.desk import desk
from web.requests import Json, body, optional

routes = Blueprint("handover", __name__, url_prefix="/api/jobs/<name>/handover")


@routes.get("")
def handover(name: str) -> Json:
    return desk().job(name).handover()


@routes.patch("")
def change_handover(name: str) -> Json:
    sent = body("order", "titles", "ticks", "case", "language")
    for field in ("titles", "ticks"):
        if not isinstance(sent.get(field), dict | None):
            abort(400, f"{field} must be an object, with a page's number or one of its strips as each key.")
    desk().job(name).change_handover(
        order=optional(sent, "order", list),
        titles=sent.get("titles"),
        ticks=sent.get("ticks"),
        case=optional(sent, "case", str),
        language=optional(sent, "language", str),
    )
    return handover(name)
