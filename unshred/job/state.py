"""An open job: its folder, and its pages as they stand."""

import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from unshred.job.audit import audit
from unshred.job.pages.texts import Texts
from unshred.job.pipeline import Pipeline
from unshred.job.store.folder import Folder
from unshred.job.view import View, Views


class JobState:
    """All that is held in memory of one job, for the parts of the library that work on it."""

    def __init__(self, root: Path) -> None:
        self.folder, self.views = Folder(root.absolute(), audit), Views()
        self.pipeline, self.texts = Pipeline(self.folder, self.views), Texts(self.folder)

    @contextmanager
    def viewing(self) -> Iterator[tuple[sqlite3.Connection, View]]:
        """Yield the store and the pages, both as they were at one moment.

        The pages are worked out as they are used. Within the block, damage that this meets raises DamagedJobError.
        """
        with self.folder.store.reading() as db:
            yield db, self.views.current(db)
