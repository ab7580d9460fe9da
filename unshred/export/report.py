"""A report that an examiner can file, with a list of checksums."""

import subprocess
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, NamedTuple

import jinja2
from pytesseract import pytesseract

from unshred.export.annotate import Marked
from unshred.export.destination import CHECKSUMS, SCANS, STRIPS, Delivery, Destination
from unshred.export.error_rates import in_a_thousand, trials_for
from unshred.export.exported_page import Draw, ExportedPage
from unshred.export.missing_print import cut_off_warnings
from unshred.export.record import LOG_CSV, LOG_JSON, Record
from unshred.model.page import Page
from unshred.pictures import encode_picture
from unshred.render.page import RENDERER_VERSION, Rendering
from unshred.text.ocr import TIME_LIMIT
from unshred.units import DPI, millimetres


class Stray(NamedTuple):
    """An inked strip that is in no page, as a page of its own."""

    label: str
    why: str
    page: Page


class PaperAccount(NamedTuple):
    """Where all of a job's paper is, as counts of strips that add up to `found`.

    two_faced: how many of them were seen from both faces. Each counts once.
    aside: the labels of those set aside, by reason.
    remains: how many places in the passes hold paper that is no strip, by "crumb", "clump" and "torn scrap".
    strays: each inked face that is in no page. stray_pieces: how many pieces of paper those are.
    withheld: a page is left out. Any of the `strays` may be a part of it, so none is shown.
    """

    found: int
    two_faced: int
    exported: int
    left_out: int
    loose: int
    waiting: int
    aside: Mapping[str, Sequence[str]]
    remains: Mapping[str, int]
    pages_left_out: int
    strays: Sequence[Stray]
    stray_pieces: int
    withheld: bool


class PageAccount(NamedTuple):
    """What a report says of a page, in sentences: its `state`, its `warnings`, and who made each of its `joins`.

    mark: its state in a word, as `View.state` gives it, but "swapped" if it was confirmed on other scans, and
    "blank" for a blank back.
    """

    mark: str
    state: str
    warnings: Sequence[str]
    joins: Sequence[str]


@dataclass(frozen=True)
class ReportFacts:
    """What a report says beside its pages.

    passes: the fields of each, with its `verdict` and `remarks` in words. Its `note` is None if that is withheld.
    originals: by file name, a function that reads each scan to be copied.
    others_in_originals: how many strips those show that are not in the report's pages.
    pages: by a page's key. shreds: what kind the job holds, in words.
    finders: the versions that cut its passes. readable_time: writes out a time of the record.
    """

    record: Record
    readable_time: Callable[[str], str]
    finders: Sequence[int]
    shreds: str
    passes: Sequence[Mapping[str, Any]]
    originals: Mapping[str, Callable[[], bytes]]
    others_in_originals: int
    paper: PaperAccount
    pages: Mapping[str, PageAccount]


class Figure(NamedTuple):
    """The size of an exported picture and its strips' outlines, as points (x, y), all in millimetres.

    `cut_off` has a warning for each place where the picture shows that print is cut off.
    """

    width: float
    height: float
    outlines: list[list[list[float]]]
    cut_off: list[str]


def figure_of(exported: ExportedPage, marked: Marked, drawn: Rendering) -> Figure:
    """Return what a report needs to label the strips in an exported picture, and to warn of missing print."""
    mm = millimetres(1, drawn.dpi)
    height, width = (round(side * mm, 1) for side in marked.picture.shape[:2])
    outlines = [((line.astype(float) + marked.corner) * mm).round(1).tolist() for line in drawn.outlines]
    return Figure(width, height, outlines, cut_off_warnings(exported, drawn))


def add_report(
    delivery: Delivery,
    destination: Destination,
    facts: ReportFacts,
    pages: Sequence[tuple[ExportedPage, Figure | None, str]],
    draw: Draw,
    clean: bool,
    language: str | None,
) -> None:
    """Add the report, what it shows, and the checksums of all. Each page comes with why it has no text, or ""."""
    target, files = destination.target, destination.files
    for name, read in facts.originals.items():
        delivery.add(files / SCANS / name, read())
    for stray in () if facts.paper.withheld else facts.paper.strays:
        drawn = draw(stray.page, DPI, clean=False)
        delivery.add_picture(files / STRIPS / f"{stray.label}.png", encode_picture(drawn.picture, drawn.dpi, ".png"))
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader(__package__, ""),
        autoescape=True,
        trim_blocks=True,
        undefined=jinja2.StrictUndefined,
    )
    environment.filters |= {"in_a_thousand": in_a_thousand, "time": facts.readable_time}
    html = environment.get_template("report.html").render(
        facts=facts,
        record=facts.record,
        paper=facts.paper,
        pages=pages,
        trials=trials_for(facts.shreds, facts.record.matcher),
        clean=clean,
        language=language,
        tesseract=language and _tesseract_version(),
        renderer=RENDERER_VERSION,
        folder="" if files == target.parent else f"{files.name}/",
        checksums=CHECKSUMS,
    )
    delivery.add(target, html.encode())
    delivery.add(files / LOG_CSV, facts.record.as_csv())

    def listed() -> dict[str, str]:
        """Return the checksums so far by path, with the report's own first."""
        in_order = {target: ""} | delivery.checksums
        return {path.relative_to(target.parent).as_posix(): sha256 for path, sha256 in in_order.items()}

    # The record lists the other files too, so that a line that is changed or dropped with its file is noticed.
    delivery.add(files / LOG_JSON, facts.record.as_json(listed()))
    lines = (f"{sha256}  {name}\n" for name, sha256 in listed().items())
    delivery.add(target.with_name(CHECKSUMS), "".join(lines).encode(errors="surrogateescape"))


def _tesseract_version() -> str:
    with suppress(OSError, subprocess.SubprocessError, IndexError):
        command = [pytesseract.tesseract_cmd, "--version"]
        return subprocess.check_output(command, stderr=subprocess.DEVNULL, timeout=TIME_LIMIT).split()[1].decode()
    return "of an unknown version"
