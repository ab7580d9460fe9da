"""Small pages, passes and jobs for the tests."""

import subprocess
from functools import cache

import numpy as np

from benchmarks.run import UNSHRED
from benchmarks.truth import Truth
from unshred import Job
from unshred.synth.passes import Laid, lay, write_bin
from unshred.synth.samples import sample_pages
from unshred.synth.shredder import Shredder, shred

HOSTILE = "<img src=x onerror=alert(1)> \"q\" 'r'; $(id) =1+1 é"


@cache
def letter_page():
    return sample_pages(np.random.default_rng(1))[0]


@cache
def letter_pieces(seed=1):
    return shred(letter_page(), Shredder.ragged(), np.random.default_rng(seed))


def narrow_pass(pieces, seed=1, first=0, **options):
    """One pass, cropped to its strips, which are numbered from `first`."""
    (laid,) = lay([pieces], np.random.default_rng(seed), **options)
    width = max(x for strip in laid.strips for x, _ in strip["spine"]) + 200
    strips = [strip | {"index": strip["index"] + first} for strip in laid.strips]
    return Laid(np.ascontiguousarray(laid.picture[:, : max(width, 640)]), strips)


def bin_of(pieces, folder, each, seed=1):
    starts = range(0, len(pieces), each)
    write_bin((narrow_pass(pieces[start : start + each], seed + start, start) for start in starts), folder)
    return folder


def job_of(scans, folder, **options):
    job = Job(folder, **options)
    for scan in scans:
        job.add(scan)
    job.run()
    return job


def largest_page(job):
    return job.page(job.pages()[0]["strip"])


def sizes(job):
    return [page["size"] for page in job.pages()]


def judged(job, folder):
    """Whether each join of result.json is right, going by where its strips are said to lie, and its confidence."""
    truth, found = Truth(folder / "truth.json"), []
    for page in job.result()["pages"]:
        places = [truth.place(s["scan"], np.array(s["top"]), np.array(s["bottom"])) for s in page["strips"]]
        middles = [np.mean(strip["at"], axis=0)[1] for strip in page["strips"]]
        for join in page["joins"]:
            a, b = join["strips"]
            found.append((places[a].meets(1, places[b], 0, middles[b] - middles[a]), join["confidence"]))
    return found


def unshred(*arguments, **options):
    return subprocess.run([UNSHRED, *map(str, arguments)], capture_output=True, text=True, timeout=300, **options)


def as_far_as(then, now):
    """`now` without the keys that were added since, and without pictures' keys, which follow the renderer."""
    if isinstance(then, dict):
        return {key: then[key] if key == "key" else as_far_as(then[key], now[key]) for key in then}
    if isinstance(then, list):
        return [as_far_as(*pair) for pair in zip(then, now, strict=True)]
    return now
