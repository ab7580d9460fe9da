"""The process that cuts and matches: python -m station.worker HOME [--careful]"""

import logging
import os
import sqlite3
import sys
import time
from pathlib import Path

from station.children import attach_to_parent
from station.home import Home
from unshred import UnshredError, ocr

POLL_SECONDS = 0.2
RETRY_SECONDS = 3


def main(root: Path, careful: bool) -> None:
    """`careful` takes the first pass alone, so that a crash can be laid at its door."""
    logging.basicConfig(format="%(message)s")
    say = attach_to_parent()
    os.nice(5)  # the dashboard comes first
    home = Home(root)
    say(ocr=ocr.available())
    while True:
        for name in home.job_names():
            job = home.job(name)
            status = job.status()
            if status.idle:
                continue
            # Pages update after every pass or two; only a long queue is taken in larger bites.
            bite = 1 if careful else max(2, status.queued // 3)
            say(cutting=[name, [each.number for each in job.passes() if each.state == "queued"][:bite]])
            try:
                job.run(most_passes=bite, progress=lambda *work: say(work=work))
                say(work=None, cutting=None, trouble=None)
            except (OSError, sqlite3.OperationalError, UnshredError) as error:
                say(work=None, cutting=None, trouble=f"Matching is paused, and nothing is lost: {error}")
                time.sleep(RETRY_SECONDS)
            careful = False
        time.sleep(POLL_SECONDS)


if __name__ == "__main__":
    main(Path(sys.argv[1]), "--careful" in sys.argv[2:])
