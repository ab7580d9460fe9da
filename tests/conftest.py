import shutil
from pathlib import Path

import pytest
from hypothesis import settings

from tests import making, sleeving
from unshred import Job

CORPUS = Path(__file__).parents[2] / "shared/corpus"

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session", autouse=True)
def virtual_scanners_only(tmp_path_factory):
    """SANE's default set-up probes the network."""
    folder = tmp_path_factory.mktemp("sane")
    (folder / "dll.conf").write_text("pnm\ntest\n")
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("SANE_CONFIG_DIR", str(folder))
        yield


@pytest.fixture(scope="session")
def corpus():
    if not CORPUS.is_dir():
        pytest.skip("the real shreds in ../shared/corpus are absent")
    return CORPUS


@pytest.fixture(scope="session")
def letter(tmp_path_factory):
    """Three passes that hold the middle twelve strips of the sample letter, and truth.json."""
    return making.bin_of(making.letter_pieces()[9:21], tmp_path_factory.mktemp("letter"), 4)


@pytest.fixture(scope="session")
def scans(letter):
    return sorted((letter / "scans").iterdir())


@pytest.fixture(scope="session")
def solved_folder(scans, tmp_path_factory):
    job = making.job_of(scans, tmp_path_factory.mktemp("solved"))
    job.save()
    return job.folder


@pytest.fixture
def job(solved_folder, tmp_path):
    """The letter, rebuilt."""
    return Job(shutil.copytree(solved_folder, tmp_path / "job"))


@pytest.fixture(scope="session")
def sleeves(tmp_path_factory):
    """The passes of a small two-sided sheet, two for each sleeve, and truth.json."""
    return sleeving.write_sleeves(tmp_path_factory.mktemp("sleeves"))


@pytest.fixture(scope="session")
def two_sided_folder(sleeves, tmp_path_factory):
    return making.job_of(sleeving.scans_in(sleeves), tmp_path_factory.mktemp("two-sided")).folder


@pytest.fixture
def two_sided(two_sided_folder, tmp_path):
    """That sheet, rebuilt."""
    return Job(shutil.copytree(two_sided_folder, tmp_path / "two-sided"))
