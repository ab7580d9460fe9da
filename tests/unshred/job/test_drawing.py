import shutil
from dataclasses import replace

from tests.making import largest_page
from unshred.finding.ink.tone import ink_gain
from unshred.job.pages import drawing
from unshred.job.state import JobState
from unshred.pictures import decode_picture
from unshred.render.page import RENDERER_VERSION


def largest(job):
    state = JobState(job.folder)
    with state.viewing() as (_, view):
        return state.folder, view.pages[0]


def test_what_an_older_renderer_drew_is_drawn_anew_and_then_forgotten(job):
    folder, page = largest(job)
    stale = [folder.cache / f"page-{page.key}-{version}75.jpg" for version in ("", f"v{RENDERER_VERSION - 1}-")]
    for path in stale:
        path.write_bytes(b"old")
    evidence, clean = (drawing.page_picture(folder, page, 75, ".jpg", clean=clean) for clean in (False, True))
    layout = drawing.page_layout(folder, page, 75)
    assert evidence != clean
    assert decode_picture(evidence).shape == decode_picture(clean).shape == (layout["height"], layout["width"], 3)
    assert (len(layout["outlines"]), len(layout["seams"])) == (len(page.ids), len(page.joins))

    drawing.forget_pages_but(folder, {page.key})
    assert not any(path.exists() for path in stale)
    shutil.rmtree(folder.strips)
    assert drawing.page_picture(folder, page, 75, ".jpg") == evidence


def test_a_strip_is_stored_with_its_ink_gain(job):
    folder, page = largest(job)
    for strip in map(folder.load_strip, page.ids):
        assert strip.gain == ink_gain(replace(strip, gain=None))


def test_a_cache_that_cannot_be_used_does_not_hide_the_page(job):
    folder, page = largest(job)
    shutil.rmtree(folder.cache)
    folder.cache.write_text("not a folder")
    picture = decode_picture(drawing.page_picture(folder, page, 75, ".png"))
    assert drawing.page_layout(folder, page, 75)["width"] == picture.shape[1]


def saved(job):
    """Save, and return how many pages were drawn, and the pictures in order."""
    totals = [0]
    job.save(progress=lambda stage, done, total: totals.append(total))
    return totals[-1], [path.read_bytes() for path in sorted((job.folder / "pages").iterdir())]


def test_a_saved_page_is_stored_once_and_only_renamed_when_its_number_changes(job):
    joins = largest_page(job)["joins"]
    job.decide("cut", *joins[6]["sides"])
    drawn, (seven, five) = saved(job)
    assert drawn == 2
    job.decide("cut", *joins[2]["sides"])
    drawn, pictures = saved(job)
    assert (drawn, len(pictures), pictures[0]) == (2, 3, five)
    assert seven not in pictures
    assert not list(job.folder.glob("cache/*.png"))


def test_a_saved_page_that_was_changed_or_deleted_is_drawn_again(job):
    drawn, pictures = saved(job)
    assert drawn == 0
    path = job.folder / "pages/page-001.png"
    for spoil in (lambda: path.write_bytes(pictures[0][:-100]), path.unlink):
        spoil()
        assert saved(job) == (1, pictures)
