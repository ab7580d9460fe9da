"""From the pool to a solution that honours every decision."""

from collections.abc import Mapping, Sequence

import numpy as np

from unshred.assembly.upright import Ask, second_opinions, strip_vote
from unshred.job.cutting import is_matched
from unshred.job.decisions.rules import Rules
from unshred.job.pool import Pool, align
from unshred.job.store.solution import Solution
from unshred.job.work import Workers
from unshred.matching.base import Assembly
from unshred.matching.rows import Rows
from unshred.model.page import Join, Page, Side, chain, pages_from, sides_of, strip_of
from unshred.model.paper import Paper
from unshred.units import Array

FIRST_RIVALS = 4  # looked at closely for every side
MORE_RIVALS = 10  # and among the sides that this leaves unsettled
SETTLED = 0.999


def solve(pool: Pool, rules: Rules, papers: Sequence[Paper], workers: Workers, ask: Ask) -> Solution:
    """`ask` gives Tesseract's votes on the way up of pages."""
    joined = {strip_of(side) for side in rules.joins}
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
        for page in pages_from(pool.ids, chain([*rules.joins.values(), *joins]))
        for part in _without_idle_blanks(page, rules.aside)
    ]
    kept = {join.first for page in pages for join in page.joins} | {j.second for p in pages for j in p.joins}
    joins = [join for join in joins if join.first in kept] + [
        join._replace(shifts=align(pool.folder, pool.matcher, join.first, join.second))
        for side, join in rules.joins.items()
        if side == join.first and join.by == "operator" and not join.shifts
    ]
    ids = pool.ids + sorted({strip_of(side) for join in joins for side in join[:2]} - serials.keys())
    number = {side: n for n, side in enumerate(side for strip_id in ids for side in sides_of(strip_id))}
    votes = _votes(pool, rules, pages, ask)
    order = np.argsort(-assembly.chances, kind="stable")
    return Solution(
        np.array(ids, "S"),
        np.array([votes.get(strip_id, 0) for strip_id in ids], np.float32),
        np.array([(number[join.first], number[join.second]) for join in joins], np.int32).reshape(-1, 2),
        np.array([join.confidence for join in joins]),
        np.array([np.frombuffer(join.shifts, "<i2") for join in joins]),
        pairs[order].astype(np.int32),
        assembly.chances[order].astype(np.float32),
    )


def _assemble(
    pool: Pool, rules: Rules, number: Mapping[Side, int], papers: Sequence[Paper], workers: Workers
) -> tuple[Array, Assembly]:
    """Most sides are settled by their first few rivals. The others then have fewer to choose from."""
    held = [
        (number[a], number[b]) for side, (a, b, *_) in rules.joins.items() if side == a and a in number and b in number
    ]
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
    owned = {strip_of(side) for join in page.joins if join.by != "machine" for side in join[:2]}
    wanted = [place for place, strip_id in enumerate(page.ids) if strip_id not in aside or strip_id in owned]
    parts, start = [], 0
    for order, place in enumerate(wanted):
        after = wanted[order + 1] if order + 1 < len(wanted) else None
        if after is None or (after > place + 1 and any(join.doubtful for join in page.joins[place:after])):
            parts.append(page.part(wanted[start], place + 1))
            start = order + 1
    return parts


def _votes(pool: Pool, rules: Rules, pages: Sequence[Page], ask: Ask) -> dict[str, float]:
    """Each strip's vote for standing upright as it was found, with its share of what Tesseract read."""
    votes = {
        strip_id: 0.0 if strip_id in rules.aside else strip_vote(float(brief["way_up"]))
        for strip_id, brief in zip(pool.ids, pool.briefs, strict=True)
    }
    undecided = [page for page in pages if not rules.upright.keys() & page.ids]
    for page, vote in second_opinions(undecided, votes, ask):
        for side in page.lefts:
            votes[strip_of(side)] += vote / len(page.lefts) * (1 if side[-1] == "L" else -1)
    return votes
