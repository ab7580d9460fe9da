import numpy as np

from benchmarks.bins import Bin
from benchmarks.truth import Truth
from tests.making import job_of, judged, letter_page
from unshred.model.join import SURE
from unshred.synth.chopping import cross_cut
from unshred.synth.passes import lay, write_bin
from unshred.synth.shredder import Shredder, shred


def sure_runs(folder, job):
    """The true places of each run of sure joins, and the share of joins that are sure."""
    truth, runs, sure = Truth(folder / "truth.json"), [], []
    for page in job.result()["pages"]:
        runs.append([])
        for strip in page["strips"]:
            runs[-1].append(truth.place(strip["scan"], np.array(strip["top"]), np.array(strip["bottom"])))
            if strip["confidence"] is not None:
                sure.append(strip["confidence"] >= SURE)
                runs += [] if sure[-1] else [[]]
    return runs, np.mean(sure)


def test_no_sure_run_mixes_one_form_filled_in_twice(tmp_path):
    form = Bin(("form",), 2, twins="filled in", cut="clean", widths_mm=(10,))
    runs, sure = sure_runs(tmp_path, job_of((form.write(tmp_path, 3) / "scans").iterdir(), tmp_path / "job"))
    assert max(len({place.page for place in run}) for run in runs) == 1
    assert sure >= 0.3


def test_no_sure_join_mixes_forms_that_were_shredded_as_a_stack(corpus, tmp_path):
    folder = corpus.parent / "inputs/stacked-forms"
    runs, _ = sure_runs(folder, job_of((folder / "scans").iterdir(), tmp_path))
    assert max(len({place.page for place in run}) for run in runs) == 1
    assert sum(map(len, runs)) > 40


def test_no_sure_join_mixes_cross_cut_copies_whose_cuts_are_clean(tmp_path):
    rng = np.random.default_rng(1)
    strips = [shred(letter_page()[900:2100, 500:1400], Shredder(7), rng) for _ in range(3)]
    write_bin(lay([cross_cut(each, 38, rng, clean=True) for each in strips], rng), tmp_path)
    joins = judged(job_of((tmp_path / "scans").iterdir(), tmp_path / "job"), tmp_path)
    assert len(joins) > 50
    assert all(right for right, confidence in joins if confidence >= SURE)
