"""Cutting a pass: from a file's bytes to its strips, ready to be stored.

It touches no disk, so it can run on any machine.
"""

import json
import logging
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

from unshred.errors import DiskFullError, ScanError
from unshred.files import pack_small
from unshred.finding.advice import advise
from unshred.finding.ink.marks import ink_at_cuts, is_blank, marks, torn_sides
from unshred.finding.ink.tone import ink_gain
from unshred.finding.repeats.fingerprint import fingerprint
from unshred.job.store.previews import preview_of
from unshred.job.store.strip_pictures import pack_picture
from unshred.job.store.strips import PackedStrip
from unshred.matching.base import Matcher
from unshred.model.calibration import Calibration
from unshred.model.paper import Paper
from unshred.model.strip import Strip
from unshred.reconstruct import find
from unshred.render.debug import pass_stages
from unshred.units import DPI, Mapper

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class CutPass:
    """A pass that has been cut. `reason` says why there are no strips, or else what should be scanned again.

    size: the picture's width and height. preview: a small JPEG of it. remarks: JSON. stages: debug pictures by name.
    """

    reason: str | None
    strips: list[PackedStrip] = field(default_factory=list)
    size: tuple[int | None, int | None] = (None, None)
    dpi: float | None = None
    preview: bytes = b""
    remarks: str = "[]"
    stages: dict[str, bytes] = field(default_factory=dict)
    calibration: Calibration = field(default_factory=Calibration)


def cut_pass(
    data: bytes, frame: int, matcher: Matcher, papers: Sequence[Paper], debug: bool, each: Mapper = map
) -> CutPass:
    """Find the strips in one frame of a file. If the file is at fault, the result has none, and a reason."""
    try:
        return _cut(data, frame, matcher, papers, debug, each)
    except ScanError as error:
        return CutPass(str(error))
    except (OSError, DiskFullError, MemoryError):
        raise  # the machine is at fault, and the pass stays queued
    except Exception as error:
        log.exception("A pass could not be cut")
        return CutPass(f"A fault in unshred stopped it ({error!r}). Scan these strips again.")


def _cut(data: bytes, frame: int, matcher: Matcher, papers: Sequence[Paper], debug: bool, each: Mapper) -> CutPass:
    found = find(data, frame, papers, each)
    scan, contents = found.scan, found.contents
    placed = (
        replace(one, spine=found.in_file(one.spine), outline=found.in_file(one.outline)) for one in contents.strips
    )
    strips = list(each(partial(packed, matcher=matcher), placed, found.faults))
    remarks = [
        {"kind": one.kind, "outline": found.in_file(np.array(one.outline)).round().astype(int).tolist()}
        for one in found.remarks
    ]
    return CutPass(
        advise(scan.picture, contents, found.faults, found.remarks),
        strips,
        (scan.picture.shape[1], scan.picture.shape[0]),
        contents.dpi,
        preview_of(scan.picture, contents.dpi),
        json.dumps(remarks),
        pass_stages(found.picture, contents, [strip.fault for strip in strips], found.remarks) if debug else {},
        found.calibration,
    )


def packed(strip: Strip, fault: str | None, matcher: Matcher) -> PackedStrip:
    """Measure and describe a strip, and return it as it is stored."""
    standard = strip.at(DPI)
    standard = replace(standard, gain=ink_gain(standard))
    marked, torn = marks(standard), bool(torn_sides(standard).all())
    fault = fault or ("blank" if is_blank(marked) else None)
    return PackedStrip(
        *pack_picture(replace(strip, gain=standard.gain)),
        strip.spine.astype(float).round(1),
        strip.outline.astype(float).round(1),
        fingerprint(standard),
        fault,
        torn,
        *ink_at_cuts(standard, marked),
        strip.width_mm,
        strip.length_mm,
        describe(standard, matcher) if is_matched(fault, torn, matcher) else None,
    )


def is_matched(fault: str | None, torn: bool, matcher: Matcher) -> bool:
    """Return whether the matcher sees such a strip. A torn blank may lie between columns, and shows a margin."""
    return fault is None or (fault == "blank" and torn and matcher.reads_outlines)


def describe(strip: Strip, matcher: Matcher) -> tuple[bytes, bytes]:
    """Return a strip's description, packed in two parts: the one that is kept in memory, and the rest."""
    description = matcher.describe(strip)
    bulk = {name: description.pop(name) for name in matcher.bulky}
    return pack_small(description), pack_small(bulk)
