"""The public routes of one job: its passes, pages, decisions and handover."""

from dataclasses import asdict

from flask import Blueprint, abort, request

from unshred import Decision
from unshred.errors import ScanError
from unshred.hosting import display, upkeep
from web.exports import DocumentSent, exports
from web.job_keys import checked_name
from web.requests import Body, Json, Number, Whole, body, most
from web.station import home, station

routes = Blueprint("job", __name__, url_prefix="/api/jobs/<name>")
PASS = "/passes/<int(max=1000000000):number>"
LONGEST_NAME = 255  # of an upload, as on every file system


class Move(Body):
    job: str
    operator: str | None = None


class Note(Body):
    note: str


class Signed(Body):
    operator: str | None = None
    seen: Whole | None = None


class Undo(Signed):
    number: Whole | None = None


class NewDecision(Signed):
    action: str
    targets: list[str | Whole]
    offset: Number | None = None
    key: str | None = None
    replace: list[Whole] | None = None


class HandoverChange(Body):
    order: list[str | Whole] | None = None
    titles: dict[str, str] | None = None
    ticks: dict[str, bool] | None = None
    case: str | None = None
    language: str | None = None
    custody: dict[str, str] | None = None
    documents: list[DocumentSent] | None = None


@routes.get("/result")
def result(name: str) -> Json:
    return home().job(name).result()


@routes.get("/passes")
def passes(name: str) -> list[Json]:
    return display.pass_summaries(home().job(name))


@routes.post("/passes")
def upload(name: str) -> tuple[list[Json] | Json, int]:
    station().check_upload(name, request.content_length or 0)
    files = request.files.getlist("file") or abort(400, "Send each scan as a form field named file.")
    only_new = request.form.get("only_new") == "true"
    if only_new and len(files) > 1:
        abort(400, "With only_new, send one file at a time.")
    names = [(file.filename or "").rpartition("/")[2] or "upload" for file in files]
    if max(map(len, names)) > LONGEST_NAME:
        abort(400, f"A file's name can have {LONGEST_NAME} characters. Rename it, and add it again.")
    added, refusals = [], []
    for file, file_name in zip(files, names, strict=True):
        try:
            sent = station().upload(name, file_name, file.stream, only_new)
        except ScanError as error:  # the station lists it among its bad files
            refusals.append(str(error))
            continue
        if only_new and sent.known:
            return {"error": sent.known, "already_in": sent.already_in}, 409
        added += [asdict(each) | {"already_in": sent.already_in} for each in sent.passes]
    return (added, 201) if added else ({"error": " ".join(refusals), "bad_file": True}, 400)


@routes.get(PASS)
def one_pass(name: str, number: int) -> Json:
    return display.pass_detail(home().job(name), number)


@routes.post(PASS + "/move")
def move(name: str, number: int) -> Json:
    sent = body(Move)
    to = checked_name(sent.job)
    home().job(to)
    upkeep.check_movable(home().job(name), number)
    exports().forget(name)
    stubs, arrived = station().move_pass(name, number, to, sent.operator)
    return {"stubs": [asdict(each) for each in stubs], "passes": [asdict(each) for each in arrived]}


@routes.patch(PASS)
def note(name: str, number: int) -> Json:
    home().job(name).note(number, body(Note).note)
    return one_pass(name, number)


@routes.post(PASS + "/retry")
def retry(name: str, number: int) -> Json:
    home().job(name).retry(number)
    return one_pass(name, number)


@routes.post("/recut")
@routes.post(PASS + "/recut")
def recut(name: str, number: int | None = None) -> tuple[Json, int]:
    return {"passes": home().job(name).recut(number)}, 202


@routes.get("/pages")
def pages(name: str) -> list[Json]:
    job, search = home().job(name), request.args.get("search", "")
    if search and upkeep.is_read_only(job):  # the worker cannot hand text over through a store that takes no writes
        display.start_reading_text(job, upkeep.language(job) or station().settings()["language"])
    return job.pages(search=search)


@routes.get("/pages/<strip>")
def page(name: str, strip: str) -> Json:
    return home().job(name).page(strip)


@routes.get("/questions")
def questions(name: str) -> list[Json]:
    return home().job(name).questions(most=most(20))


@routes.get("/suggestions/<side>")
def suggestions(name: str, side: str) -> list[Json]:
    return home().job(name).suggestions(side, most=most(6))


@routes.get("/decisions")
def decisions(name: str) -> list[Json]:
    return [asdict(each) for each in home().job(name).decisions()]


@routes.post("/decisions")
def decide(name: str) -> tuple[Json, int]:
    return asdict(decide_as_sent(name)), 201


def decide_as_sent(name: str) -> Decision:
    """Record the decision that the request's body describes, and return it."""
    sent = body(NewDecision)
    options = sent.model_dump(exclude={"action", "targets"}, exclude_none=True)
    return home().job(name).decide(sent.action, *sent.targets, **options)


@routes.post("/undo")
def undo(name: str) -> tuple[Json, int]:
    return asdict(home().job(name).undo(**body(Undo).model_dump())), 201


@routes.post("/redo")
def redo(name: str) -> tuple[Json, int]:
    return asdict(home().job(name).redo(**body(Signed).model_dump())), 201


@routes.get("/handover")
def handover(name: str) -> Json:
    return home().job(name).handover()


@routes.patch("/handover")
def change_handover(name: str) -> Json:
    home().job(name).change_handover(**body(HandoverChange).model_dump())
    return handover(name)
