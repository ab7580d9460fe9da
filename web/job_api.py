"""The public routes of one job: its passes, pages and decisions."""

from dataclasses import asdict

from flask import Blueprint, abort, request

from web.desk import desk
from web.requests import Json, body, most, optional, required

routes = Blueprint("job", __name__, url_prefix="/api/jobs/<name>")
PASS = "/passes/<int(max=1000000000):number>"


@routes.get("/result")
def result(name: str) -> Json:
    return desk().job(name).result()


@routes.get("/passes")
def passes(name: str) -> list[Json]:
    return desk().job(name).pass_summaries()


@routes.post("/passes")
def upload(name: str) -> tuple[list[Json], int]:
    desk().job(name)
    files = request.files.getlist("file") or abort(400, "Send each scan as a form field named file.")
    names = [(file.filename or "").rpartition("/")[2] or "upload" for file in files]
    added = (desk().upload(name, file_name, file.stream) for file_name, file in zip(names, files, strict=True))
    return [asdict(each) for passes in added for each in passes], 201


@routes.get(PASS)
def one_pass(name: str, number: int) -> Json:
    return desk().job(name).pass_detail(number)


@routes.patch(PASS)
def note(name: str, number: int) -> Json:
    desk().job(name).note(number, required(body("note"), "note", str))
    return one_pass(name, number)


@routes.post(PASS + "/retry")
def retry(name: str, number: int) -> Json:
    desk().job(name).retry(number)
    return one_pass(name, number)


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
    sent = body("action", "targets", "offset", "operator", "seen")
    action, targets = required(sent, "action", str), required(sent, "targets", list)
    return asdict(
        desk().job(name).decide(action, *targets, offset=optional(sent, "offset", float), **_signed(sent))
    ), 201


@routes.post("/undo")
def undo(name: str) -> tuple[Json, int]:
    sent = body("number", "operator", "seen")
    return asdict(desk().job(name).undo(optional(sent, "number", int), **_signed(sent))), 201


@routes.post("/redo")
def redo(name: str) -> tuple[Json, int]:
    return asdict(desk().job(name).redo(**_signed(body("operator", "seen")))), 201


def _signed(sent: Json) -> Json:
    return {"operator": optional(sent, "operator", str), "seen": optional(sent, "seen", int)}
