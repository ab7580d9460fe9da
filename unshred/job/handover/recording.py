"""What a report records of a job, so that its log can be replayed."""

import sqlite3
from collections.abc import Sequence
from dataclasses import replace
from importlib.metadata import version

from unshred.export.exported_page import ExportedPage
from unshred.export.record import Point, Record, RecordedJoin, RecordedPage, RecordedPass, RecordedStrip
from unshred.job.decisions.rules import Rules
from unshred.job.handover.attribution import Attribution
from unshred.job.handover.details import custody
from unshred.job.pipeline import is_solved
from unshred.job.store.database import now, setting
from unshred.job.store.passes import read_passes
from unshred.job.store.strips import spines_of_pass
from unshred.methods import DEFAULT_MATCHER
from unshred.model.paper import DEFAULT_PAPER


def record_of(
    db: sqlite3.Connection, attribution: Attribution, pages: Sequence[ExportedPage], case: str, withheld: bool
) -> Record:
    """Return the record for a report on these pages. If any paper is `withheld`, it names no other page."""
    shown = {each.letters for each in pages}
    return Record(
        format=1,
        case=case,
        custody=custody(db),
        made=now(),
        program=version("unshred"),
        matcher=setting(db, "matcher", DEFAULT_MATCHER),
        model=(setting(db, "solved for") or [setting(db, "scored by", "none")])[0],
        paper=list(setting(db, "paper", DEFAULT_PAPER)),
        solved=is_solved(db),
        passes=[RecordedPass(each.number, each.name, each.sha256, each.frame, each.state) for each in read_passes(db)],
        strips=recorded_strips(db, attribution.rules),
        decisions=[
            replace(each, pages=tuple(name for name in each.pages if name in shown or not withheld))
            for each in attribution.log()
        ],
        pages=[
            RecordedPage(
                each.name,
                list(each.page.lefts),
                each.page.sideways,
                [RecordedJoin((join.first, join.second), join.by, join.confidence) for join in each.page.joins],
            )
            for each in pages
        ],
    )


def recorded_strips(db: sqlite3.Connection, rules: Rules) -> list[RecordedStrip]:
    """Return all of a job's observations in order of arrival, with the labels that people see."""
    ends: dict[str, tuple[Point, Point]] = {
        strip: (tuple(spine[0].tolist()), tuple(spine[-1].tolist()))
        for each in read_passes(db)
        for strip, spine in spines_of_pass(db, each.number).items()
    }
    return [
        RecordedStrip(
            strip.id,
            rules.label(strip.id),
            strip.pass_number,
            ends.get(strip.id),
            round(strip.width_mm, 3),
            round(strip.length_mm, 3),
            strip.repeats,
            bool(strip.repeats_turned),
        )
        for strip in rules.strips.values()
    ]
