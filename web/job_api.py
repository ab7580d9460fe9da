"""The public routes of one job: its passes, pages and decisions."""

from dataclasses import asdict

from flask import Blueprint, abort, request

from unshred import Decision
from unshred.job.moving import check_movable
from web.desk import desk
from web.exports import exports
from web.requests import Json, body, most, optional, required

routes = Blueprint("job", __name__, url_prefix="/api/jobs/<name>")
PASS = "/passes/<int(max=1000000000):number>"
DECISION_FIELDS = ("action", "targets", "offset", "operator", "seen", "key", "replace")


@routes.get("/result")
def result(name: str) -> Json:
    return desk().job(name).result()


@routes.get("/passes")
def passes(name: str) -> list[Json]:
    return _with_page_numbers(name, desk().job(name).pass_summaries())


@routes.post("/passes")
def upload(name: str) -> tuple[list[Json] | Json, int]:
    desk().check_upload(name, request.content_length or 0)
    files = request.files.getlist("file") or abort(400, "Send each scan as a form field named file.")
    only_new = request.form.get("only_new") == "true"
    if only_new and len(files) > 1:
        abort(400, "With only_new, send one file at a time.")
    added = []
    for file in files:
        sent = desk().upload(name, (file.filename or "").rpartition("/")[2] or "upload", file.stream, only_new)
        if only_new and sent.known:
            return {"error": sent.known, "already_in": sent.already_in}, 409
        added += [asdict(each) | {"already_in": sent.already_in} for each in sent.passes]
    return added, 201


@routes.get(PASS)
def one_pass(name: str, number: int) -> Json:
    return _with_page_numbers(name, [desk().job(name).pass_detail(number)])[0]


def _with_page_numbers(name: str, entries: list[Json]) -> list[Json]:
    """Gives each pass its `page` in its file, from 1, or None if the file has one page."""
    paged = {each.sha256 for each in desk().job(name).passes() if each.frame}
    return [
        entry | {"page": entry["frame"] + 1 if entry["sha256"] in paged and entry["state"] != "duplicate" else None}
        for entry in entries
    ]


@routes.post(PASS + "/move")
def move(name: str, number: int) -> Json:
    sent = body("job", "operator")
    to, operator = required(sent, "job", str), optional(sent, "operator", str)
    desk().job(to)
    check_movable(desk().job(name).state.folder, number)
    exports().forget(name)
    stubs, arrived = desk().move_pass(name, number, to, operator)
    return {"stubs": [asdict(each) for each in stubs], "passes": [asdict(each) for each in arrived]}


@routes.patch(PASS)
def note(name: str, number: int) -> Json:
    desk().job(name).note(number, required(body("note"), "note", str))
    return one_pass(name, number)


@routes.post(PASS + "/retry")
def retry(name: str, number: int) -> Json:
    desk().job(name).retry(number)
    return one_pass(name, number)


@routes.post("/recut")
@routes.post(PASS + "/recut")
def recut(name: str, number: int | None = None) -> tuple[Json, int]:
    return {"passes": desk().job(name).recut(number)}, 202


@routes.get("/pages")
def pages(name: str) -> list[Json]:
    return desk().job(name).pages(search=request.args.get("search", ""))


@routes.get("/pages/<strip>")
def page(name: str, strip: str) -> Json:
    return desk().job(name).page(strip)


@routes.get("/questions")
def questions(name: str) -> list[Json]:
    return desk().job(name).questions(most=most(20))


@routes.get("/suggestions/<side>")
def suggestions(name: str, side: str) -> list[Json]:
    return desk().job(name).suggestions(side, most=most(6))


@routes.get("/decisions")
def decisions(name: str) -> list[Json]:
    return [asdict(each) for each in desk().job(name).decisions()]


@routes.post("/decisions")
def decide(name: str) -> tuple[Json, int]:
    return asdict(decide_as_sent(name, body(*DECISION_FIELDS))), 201


def decide_as_sent(name: str, sent: Json) -> Decision:
    action, targets = required(sent, "action", str), required(sent, "targets", list)
    replace = optional(sent, "replace", list) or []
    if any(type(number) is not int for number in replace):
        abort(400, "replace must be a list of decisions' numbers.")
    offset, key = optional(sent, "offset", float), optional(sent, "key", str)
    return desk().job(name).decide(action, *targets, offset=offset, key=key, replace=replace, **_signed(sent))


@routes.post("/undo")
def undo(name: str) -> tuple[Json, int]:
    sent = body("number", "operator", "seen")
    return asdict(desk().job(name).undo(optional(sent, "number", int), **_signed(sent))), 201


@routes.post("/redo")
def redo(name: str) -> tuple[Json, int]:
    return asdict(desk().job(name).redo(**_signed(body("operator", "seen")))), 201


def _signed(sent: Json) -> Json:
    return {"operator": optional(sent, "operator", str), "seen": optional(sent, "seen", int)}
