import pytest

from station.home import Home


@pytest.fixture
def home(tmp_path):
    made = Home(tmp_path / "home")
    made.ensure_current()
    return made
