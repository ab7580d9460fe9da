"""A small two-sided sheet in sleeves, and its truth."""

import json
from dataclasses import replace

import numpy as np

from tests import making
from unshred.job.store.database import set_setting, setting
from unshred.job.store.solution import Solution
from unshred.synth.chopping import cross_cut
from unshred.synth.passes import write_bin
from unshred.synth.samples import PINK
from unshred.synth.shredder import Shredder, shred
from unshred.synth.sleeves import cut_sheet, lay_in_sleeves


def write_sleeves(folder, *, blank_back=False, glass=(900, 1500)):
    """Parts of the sample letter on both faces of about twenty pieces."""
    rng, page = np.random.default_rng(3), making.letter_page()
    front, back = (np.ascontiguousarray(page[top : top + 1000, 400:980]) for top in (600, 1640))
    sheet = cut_sheet(
        front,
        None if blank_back else back,
        lambda page, rng: cross_cut(shred(page, Shredder.ragged(), rng), 38, rng),
        rng,
    )
    write_bin(lay_in_sleeves([sheet], rng, backing=PINK, glass=glass), folder)
    return folder


def scans_in(folder):
    return sorted((folder / "scans").iterdir())


def listed(job):
    """Every strip of result.json, by id."""
    result = job.result()
    return {
        each["id"]: each for each in (*(s for page in result["pages"] for s in page["strips"]), *result["set_aside"])
    }


def true_pairs(job, folder, names=None):
    """Whether each strip's `behind` is right, for those that have one. `names` maps a scan's name to its true one."""
    truth, strips = json.loads((folder / "truth.json").read_text())["strips"], listed(job)

    def piece(strip):
        there = [each for each in truth if each["scan"] == (names or {}).get(strip["scan"], strip["scan"])]
        return min(there, key=lambda each: np.linalg.norm(np.mean(each["spine"], axis=0) - strip["centre"]))["piece"]

    return [
        piece(strip) == piece(strips[other]) and strips[other]["behind"] == strip["id"]
        for strip in strips.values()
        if (other := strip["behind"])
    ]


def doubt_every_join(job):
    with job.state.folder.store.writing() as db:
        solution = Solution.read(db)
        replace(solution, confidences=0 * solution.confidences + 0.6).write(db)
        set_setting(db, "solution", setting(db, "solution") + 1)
