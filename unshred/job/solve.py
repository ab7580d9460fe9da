"""From the pool to a solution that honours every decision."""

from collections import Counter
from collections.abc import Mapping, Sequence

import numpy as np

from unshred.assembly.upright import Ask, WaysUp, find_ways_up, strip_vote
from unshred.job.cutting import is_matched
from unshred.job.decisions.rules import Rules
from unshred.job.pool import Pool, align
from unshred.job.store.solution import Solution
from unshred.job.work import Workers
from unshred.matching.base import Assembly
from unshred.matching.rows import Rows
from unshred.model.join import Join
from unshred.model.layout import laid_out
from unshred.model.page import Page
from unshred.model.paper import Paper
from unshred.model.side import Side, sides_of
from unshred.units import Array

FIRST_RIVALS = 4  # looked at closely for every side
MORE_RIVALS = 10  # and among the sides that this leaves unsettled
SETTLED = 0.999


def solve(pool: Pool, rules: Rules, papers: Sequence[Paper], workers: Workers, ask: Ask) -> Solution:
    """`ask` gives Tesseract's votes on the way up of pages."""
    joined = {side.strip_id for pair in rules.joins for side in pair}
    serials = {
        strip.id: strip.serial
        for strip in rules.strips.values()
        if strip.id not in rules.confirmed
        and (strip.id in joined or is_matched(rules.aside.get(strip.id), strip.torn, pool.matcher))
    }
    pool.fill(serials, workers)
    number = {side: n for n, side in enumerate(side for strip_id in pool.ids for side in sides_of(strip_id))}
    pairs, assembly = _assemble(pool, rules, number, papers, workers)

    chosen = np.array(sorted(assembly.joins, key=lambda pair: (-assembly.joins[pair], pair)), int).reshape(-1, 2)
    joins = [
        Join(pool.name(a), pool.name(b), "machine", assembly.joins[a, b], shifts)
        for (a, b), shifts in zip(chosen.tolist(), pool.shifts(chosen), strict=True)
    ]
    pages = [
        part
        for page in laid_out(rules.sizes, [*(each.join for each in rules.joins.values()), *joins]).pages(pool.ids)
        for part in _without_idle_blanks(page, rules.aside)
    ]
    kept = {join.first for page in pages for join in page.joins} | {j.second for p in pages for j in p.joins}
    joins = [join for join in joins if join.first in kept] + [
        join._replace(shifts=align(pool.folder, pool.matcher, join.first, join.second))
        for _, join, inherited in rules.joins.values()
        if inherited and join.by == "operator"
    ]
    ids = pool.ids + sorted({side.strip_id for join in joins for side in join[:2]} - serials.keys())
    number = {side: n for n, side in enumerate(side for strip_id in ids for side in sides_of(strip_id))}
    ways_up = _ways_up(pool, rules, pages, ask)
    order = np.argsort(-assembly.chances, kind="stable")
    return Solution(
        np.array(ids, "S"),
        np.array([ways_up.votes.get(strip_id, 0) for strip_id in ids], np.float32),
        np.array([(number[join.first], number[join.second]) for join in joins], np.int32).reshape(-1, 2),
        np.array([join.confidence for join in joins]),
        np.array([np.frombuffer(join.shifts, "<i2") for join in joins]),
        pairs[order].astype(np.int32),
        assembly.chances[order].astype(np.float32),
        np.array([ways_up.sideways.get(strip_id, 0) for strip_id in ids], np.float32),
    )


def _assemble(
    pool: Pool, rules: Rules, number: Mapping[Side, int], papers: Sequence[Paper], workers: Workers
) -> tuple[Array, Assembly]:
    """Most sides are settled by their first few rivals. The others then have fewer to choose from."""
    held = [(number[a], number[b]) for a, b in map(sorted, rules.joins) if a in number and b in number]
    cuts = [sorted(number[side] for side in pair) for pair in rules.cuts if pair <= number.keys()]
    cut_codes = [a * len(number) + b for a, b in cuts]
    sizes = [brief["size"].tolist() for brief in pool.briefs]
    free = np.ones(len(number), bool)
    free[np.array(held, int).ravel()] = False
    pairs, shifts, assembly = np.empty((0, 2), int), np.empty(0, int), Assembly({}, np.empty(0))
    for count in (FIRST_RIVALS, MORE_RIVALS):
        more, more_shifts = pool.rivals.best(count, free)
        pairs, shifts = np.concatenate([pairs, more]), np.concatenate([shifts, more_shifts])
        codes, first = np.unique(pairs[:, 0] * len(number) + pairs[:, 1], return_index=True)
        first = first[~np.isin(codes, cut_codes)]
        pairs, shifts = pairs[first], shifts[first]
        if len(pairs):
            rows = Rows(sizes, papers)
            for pair in held:
                rows.join(pair)
            assembly = pool.matcher.assemble(pool.briefs, pairs, pool.evidence(pairs, shifts, workers), rows)
            free[[side for pair, sure in assembly.joins.items() if sure >= SETTLED for side in pair]] = False
    return pairs, assembly


def _without_idle_blanks(page: Page, aside: Mapping[str, str]) -> list[Page]:
    """A blank stays only between two strips that are wanted, and only where every join across it is sure."""
    owned = {side.strip_id for join in page.joins if join.by != "machine" for side in join[:2]}
    blanks = {strip for strip in page.ids if strip in aside and strip not in owned}
    joins = [join for join in page.joins if not (join.doubtful and {side.strip_id for side in join.pair} & blanks)]
    while True:
        neighbours = Counter(side.strip_id for join in joins for side in join.pair)
        idle = {strip for strip in blanks if neighbours[strip] == 1}
        if not idle:
            return [part for part in page.parts(joins) if not blanks.issuperset(part.ids)]
        joins = [join for join in joins if join.first.strip_id not in idle and join.second.strip_id not in idle]


def _ways_up(pool: Pool, rules: Rules, pages: Sequence[Page], ask: Ask) -> WaysUp:
    """Each strip's vote for standing upright as it was found, with its share of what Tesseract read."""
    votes = {
        strip_id: 0.0 if strip_id in rules.aside else strip_vote(float(brief["way_up"]))
        for strip_id, brief in zip(pool.ids, pool.briefs, strict=True)
    }
    undecided = [page for page in pages if not rules.upright.keys() & page.ids]
    return find_ways_up(undecided, votes, ask)
