"""What is done stays done. Generated pages are described once, and parts of them are solved in memory."""

from dataclasses import replace

import numpy as np
import pytest

from benchmarks.described import Described
from tests.making import letter_page, letter_pieces
from unshred.layout.groups import laid_out
from unshred.model.join import SURE, Join, even_shifts
from unshred.reconstruct import rebuild
from unshred.solver.edit import SETTLED
from unshred.solver.solving import MOST_EDITS, improve, solve
from unshred.solver.state import FALLEN, State
from unshred.solver.strength import hold_together
from unshred.synth.chopping import cross_cut
from unshred.synth.passes import lay, write_bin
from unshred.synth.shredder import Shredder, shred
from unshred.text.upright import Reading
from unshred.units import millimetres


@pytest.fixture(scope="module")
def bag(tmp_path_factory):
    """Pieces with straight cuts, of which many joins are close calls, and whole strips of another sheet."""
    folder, rng = tmp_path_factory.mktemp("bag"), np.random.default_rng(1)
    pieces = cross_cut(shred(letter_page()[300:2300, 500:1600], Shredder(5), rng), 38, rng)
    write_bin(lay([pieces, letter_pieces()[9:21]], rng), folder)
    return Described.of(folder)


def are_long(bag):
    return np.array([strip["size"][1] > 100 for strip in bag.strips])


@pytest.fixture(scope="module")
def pieces(bag):
    return np.flatnonzero(~are_long(bag))


@pytest.fixture(scope="module")
def solved(bag, pieces):
    return solve(bag.problem(pieces), State.of())


def joins(bag, kept, state, least=0.0, right=None):
    """The pairs of sides that are joined with that confidence, and rightly or wrongly if `right` says so."""
    problem = bag.problem(kept)
    made = state.joins[state.live(problem)]
    made = made["contact"][made["confidence"] >= least]
    true = bag.are_true(kept, made[:, :2], (made[:, 2] * millimetres(1)).tolist())
    sides = problem.scores.index.sides
    return {
        frozenset((sides[a], sides[b])) for (a, b, _), each in zip(made, true, strict=True) if right in (None, each)
    }


def deciding(bag, kept, **decided):
    problem = bag.problem(kept)
    return replace(problem, decided=replace(problem.decided, standing=[1], **decided))


def true_joins(bag, kept):
    sides = bag.problem(kept).scores.index.sides
    for a, first in enumerate(bag.places[strip] for strip in kept):
        for b, second in enumerate(bag.places[strip] for strip in kept):
            if second[:2] == (first.page, first.column + 1) and abs(second.middle - first.middle) < 12:
                pair = sides[2 * a + (first.turn > 0)], sides[2 * b + (second.turn < 0)]
                if min(bag.strips[kept[strip]]["size"][1] for strip in (a, b)) > 30:
                    yield Join(*pair, "operator", 1, even_shifts(second.middle - first.middle))


def test_no_wrong_join_is_sure(bag, pieces, solved):
    assert len(joins(bag, pieces, solved, SURE, right=True)) > 20
    assert not joins(bag, pieces, solved, SURE, right=False)


def test_a_true_join_costs_at_most_one_right_seam_and_no_sure_one(bag, pieces):
    pieces = pieces[np.random.default_rng(0).random(len(pieces)) > 0.3]  # or no join would be left to give
    solved = solve(bag.problem(pieces), State.of())
    before, sure = joins(bag, pieces, solved, right=True), joins(bag, pieces, solved, SURE)
    wanted = sorted(true_joins(bag, pieces), key=lambda join: (join.pair in before, join.pair in sure))[:8]
    assert wanted[0].pair not in before
    for join in wanted:
        after = joins(bag, pieces, solve(deciding(bag, pieces, joins=[join]), solved)) | {join.pair}
        assert len(before - after) <= 1, join
        assert sure <= after


def test_undoing_a_decision_brings_back_what_it_took(bag, pieces, solved):
    before = joins(bag, pieces, solved)
    for pair in sorted(before, key=sorted)[:: len(before) // 3]:
        parted = solve(deciding(bag, pieces, apart={pair}), solved)
        assert pair not in joins(bag, pieces, parted)
        assert before <= joins(bag, pieces, solve(bag.problem(pieces), parted))


@pytest.mark.parametrize("seed", range(3))
def test_sure_joins_outlast_each_pass_and_the_end_is_as_good_as_a_batch(bag, pieces, solved, seed):
    state, sure, arrival = State.of(), set(), np.random.default_rng(seed).integers(3, size=len(pieces))
    for last in range(3):
        kept = pieces[arrival <= last]
        state = solve(bag.problem(kept), state)
        assert sure <= joins(bag, kept, state)
        sure = joins(bag, kept, state, SURE, right=True)
    assert len(joins(bag, pieces, state, right=True)) >= 0.93 * len(joins(bag, pieces, solved, right=True))


def test_whole_strips_and_pieces_in_one_job_come_out_as_each_does_alone(bag, pieces, solved):
    whole, every = np.flatnonzero(are_long(bag)), np.arange(len(bag.strips))
    state = solve(bag.problem(every), State.of())
    together = joins(bag, every, state, right=True)
    strips = joins(bag, whole, solve(bag.problem(whole), State.of()), SURE, right=True)
    assert len(strips) == 11
    assert strips <= together
    assert len(strips - joins(bag, every, state, SURE)) <= 3  # the pieces bear the same print, so some are rivals
    assert len(together - strips) >= 0.97 * len(joins(bag, pieces, solved, right=True))


def test_a_sure_join_falls_to_a_stronger_contact_and_is_listed(bag):
    whole = np.flatnonzero(are_long(bag))
    row = sorted(whole, key=lambda strip: bag.places[strip].column)
    problem, place = bag.problem(whole), {strip: 2 * number for number, strip in enumerate(whole)}
    sides = [place[strip] + (bag.places[strip].turn == turn) for strip, turn in ((row[4], 1), (row[6], -1))]
    across_the_gap = Join(*(problem.scores.index.sides[side] for side in sides), "machine", 0.999)
    state = solve(problem, State.of(problem.scores.index.ids, [across_the_gap]))
    assert len(joins(bag, whole, state)) == len(joins(bag, whole, state, right=True)) == 11
    assert state.joins["contact"][state.joins["dropped_by"] == FALLEN, :2].tolist() == [sorted(sides)]


def test_improving_keeps_the_sure_joins_can_be_repeated_and_ends(bag, pieces, solved):
    problem, states = bag.problem(pieces), [solved]
    while better := improve(problem, State.from_arrays(states[-1].arrays())):
        states.append(better)
        assert len(states) <= 4 * MOST_EDITS  # a strip that becomes unsettled late still gets all its edits
    assert joins(bag, pieces, solved, SURE) <= joins(bag, pieces, states[-1])
    assert np.array_equal(improve(problem, solved).joins, states[1].joins)


def test_improving_does_not_wear_joins_away_nor_make_them_sure_by_trying_again(bag, pieces):
    kept = pieces[np.random.default_rng(2).random(len(pieces)) < 0.8]
    problem = bag.problem(kept)
    before = after = solve(problem, State.of())
    while better := improve(problem, after):
        after = better
    assert len(joins(bag, kept, after)) >= len(joins(bag, kept, before))
    assert joins(bag, kept, after, SURE) <= joins(bag, kept, before, SURE) | joins(bag, kept, after, SETTLED)


def test_a_sure_join_with_no_evidence_of_its_own_does_not_pull_a_piece_out_of_place(bag, pieces, solved):
    problem = bag.problem(pieces)

    def tops(joins):
        shown = rebuild(problem, replace(solved, joins=joins), lambda _, pages: [Reading(0, 0)] * len(pages)).joins
        pages = laid_out(problem.decided.sizes, shown).pages(problem.scores.index.ids)
        return {each.left: each.top for page in pages for each in page.placements}

    sure = solved.joins[solved.joins["confidence"] >= SURE]
    links, every = sure["contact"][:, :2] // 2, np.arange(len(sure))
    in_a_loop = next(n for n in every if hold_together(links, every != n)[n])
    idle, others = sure[[in_a_loop]], np.delete(sure, in_a_loop)
    idle["evidence"], idle["confidence"] = 0.004, 0.9999
    idle["contact"][:, 2] += 48  # 4 mm
    assert tops(np.append(idle, others)) == pytest.approx(tops(others))
