"""The private routes behind the light table."""

from flask import Blueprint, Response, abort, request
from pydantic import Field

from unshred.job.table.table import Table, table_of
from web.requests import Body, Json, Number, Whole, body, most
from web.station import home

routes = Blueprint("table", __name__, url_prefix="/ui/jobs/<name>")
FARTHEST = 10_000  # columns or millimetres


class Hand(Body):
    """The strips that the operator holds, and where the side `held` is."""

    strips: list[str]
    held: str
    column: Number
    middle: Number
    may_turn: bool = False
    snap: bool = True


class Offer(Body):
    """The step that takes an offer."""

    targets: list[str] = Field(min_length=2)
    offset: Number


class Hole(Body):
    """A place on a page, as `Table.offers` takes it."""

    opening: tuple[Whole, Number, Number] = Field(strict=False)
    anchor: tuple[str, Whole, Number] = Field(strict=False)
    without: list[str] = Field([])
    earlier: list[Offer] = Field([], max_length=20)


def table(name: str) -> Table:
    """Return the table of the job of that name."""
    return table_of(home().job(name))


@routes.get("/pages/<strip>")
def page(name: str, strip: str) -> Json:
    return table(name).page(strip, request.args.getlist("with"))


@routes.get("/table/<strip>/<key>/layout")
def layout(name: str, strip: str, key: str) -> Json:
    return table(name).layout(strip, key) or {}


@routes.get("/table/<strip>/<key>/sketch")
def page_sketch(name: str, strip: str, key: str) -> Response:
    picture = table(name).page_sketch(strip, key)
    return Response(picture, mimetype="image/jpeg") if picture else Response(status=204)


@routes.get("/sketch")
def sketch(name: str) -> Response:
    """Draw the strips `of`, each given as its left side, its column and its top, with underscores between."""
    try:
        pitch, parts = float(request.args.get("pitch", "")), request.args.get("of", "").split(",")
        places = [(left, int(column), float(top)) for left, column, top in (each.split("_") for each in parts)]
        if not all(abs(number) < FARTHEST for _, column, top in places for number in (pitch, column, top)):
            raise ValueError
    except ValueError:
        abort(400, "That is no list of strips and their places.")
    return Response(table(name).sketch(places, pitch), mimetype="image/png")


@routes.post("/table/<strip>/<key>/snap")
def snap(name: str, strip: str, key: str) -> Json:
    return {"laying": table(name).laying(strip, key, **body(Hand).model_dump())}


@routes.post("/table/<strip>/<key>/offers")
def offers(name: str, strip: str, key: str) -> Json:
    return table(name).offers(strip, key, **body(Hole).model_dump()) or {}


@routes.get("/fallen")
def fallen(name: str) -> list[Json]:
    return table(name).fallen()


@routes.get("/tray")
def tray(name: str) -> Json:
    start = max(0, request.args.get("from", 0, int))
    return table(name).tray(request.args.get("beside", ""), request.args.get("search", ""), start, most(12))
