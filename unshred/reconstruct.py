"""The recipe: from the strips in play and the operator's decisions to pages. docs/method.md explains each step."""

from collections.abc import Sequence
from typing import NamedTuple

from unshred.assembly.blanks import without_idle_blanks
from unshred.assembly.problem import Assembly, Decided, Problem
from unshred.assembly.search import machine_joins, search
from unshred.assembly.upright import Ask, WaysUp, find_ways_up, strip_vote
from unshred.matching.scores import Scores
from unshred.model.join import Join
from unshred.model.layout import laid_out
from unshred.model.paper import Paper


class Reconstruction(NamedTuple):
    """`joins` are the machine's, in the order in which they are to be laid out."""

    joins: list[Join]
    ways_up: WaysUp
    assembly: Assembly


def rebuild(scores: Scores, decided: Decided, papers: Sequence[Paper], ask: Ask) -> Reconstruction:
    """`ask` draws pages, and gives Tesseract's votes on their way up."""
    # Look closely at each side's best rivals, and merge groups of strips, surest first.
    assembly = search(Problem(scores, decided, papers))
    joins = machine_joins(scores, assembly)

    # Lay the joins out as pages. A blank strip stays only where it surely lies between others.
    layout = laid_out(decided.sizes, [*decided.joins, *joins], decided.apart)
    pages = [part for page in layout.pages(scores.index.ids) for part in without_idle_blanks(page, decided.blanks)]
    kept = {join.pair for page in pages for join in page.joins}

    # Stand each page upright, unless the operator has.
    votes = {
        strip: 0.0 if strip in decided.blanks else strip_vote(float(description["way_up"]))
        for strip, description in zip(scores.index.ids, scores.strips, strict=True)
    }
    ways_up = find_ways_up([page for page in pages if decided.stood_up.isdisjoint(page.ids)], votes, ask)
    return Reconstruction([join for join in joins if join.pair in kept], ways_up, assembly)
