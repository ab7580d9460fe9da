"""Print that runs across a whole page suits any two of its strips, so it alone makes no join sure."""

import numpy as np

from benchmarks.described import Described
from unshred.matching.learned.refine import EVIDENCE
from unshred.solver.contacts import Contacts
from unshred.synth.chopping import cross_cut
from unshred.synth.passes import lay, write_bin
from unshred.synth.shredder import Shredder, shred


def test_rules_are_no_witness_for_long_sides_that_tore_differently(tmp_path):
    page, rng = np.full((3300, 1000, 3), 255, np.uint8), np.random.default_rng(4)
    for top in rng.integers(len(page), size=70):
        page[top : top + rng.integers(3, 12)] = 20
    write_bin(lay([cross_cut(shred(page, Shredder.ragged(), rng), 200, rng)], rng), tmp_path)
    bag = Described.of(tmp_path)
    kept = np.arange(len(bag.strips))
    problem = bag.problem(kept)
    contacts = Contacts(problem, problem.rivals.contacts(problem.short_list))
    verdicts = contacts.verdicts
    true = bag.are_true(kept, contacts.keys[:, :2], verdicts.offset.tolist())
    ruled = (contacts.lengths(np.arange(len(contacts))) > 90) & (contacts.evidence[:, EVIDENCE.index("marked")] > 10)
    assert min(np.sum(ruled & true), np.sum(ruled & ~true)) >= 5
    assert verdicts.witnessed[ruled & true].mean() > 0.9
    assert verdicts.witnessed[ruled & ~true].mean() < 0.3
