"""The command line."""

import logging
import sqlite3
import sys
from pathlib import Path
from typing import Any

import click

from station import batch
from station.settings import DEFAULT_PORT, Settings, default_home, default_watch
from station.shred_command import shred_command
from unshred import Job, UnshredError
from unshred.matchers import MATCHERS

FOLDER = click.Path(file_okay=False, path_type=Path)

paper_option = click.option(
    "--paper",
    multiple=True,
    metavar="SIZE",
    help="A size that the sheets may have had: A3, A4, A5, Letter, Legal, or millimetres such as 210x297. "
    "Repeat it for several. The job remembers it.  [default: A4 and Letter]",
)
matcher_option = click.option(
    "--matcher",
    type=click.Choice(list(MATCHERS)),
    help="How seams are scored. The job remembers it.  [default: learned]",
)


class Commands(click.Group):
    """Shows an error that the user can mend as its message alone."""

    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except UnshredError as error:
            raise click.ClickException(str(error)) from error
        except (OSError, sqlite3.OperationalError) as error:
            raise click.ClickException(
                f"{error}. Check free space and permissions, and run it again."
            ) from error


@click.group(cls=Commands)
@click.version_option(package_name="unshred")
def main() -> None:
    """Put strip-shredded paper back together."""
    logging.basicConfig(format="%(message)s")
    logging.getLogger("station").setLevel(logging.INFO)


@main.command()
@click.argument(
    "scans", nargs=-1, required=True, type=click.Path(readable=False, path_type=Path), metavar="SCAN..."
)
@click.option(
    "--out", required=True, type=FOLDER, help="The job folder. If it is one already, the scans are added."
)
@paper_option
@matcher_option
def reconstruct(scans: tuple[Path, ...], out: Path, paper: tuple[str, ...], matcher: str | None) -> None:
    """Rebuild pages from scans, given as files or folders.

    Exits with 1 if a file could not be read or held no strips. The others are still used.
    """
    files = batch.find_scans(scans, out)
    sys.exit(0 if batch.reconstruct(Job(out, paper=paper, matcher=matcher), files) else 1)


def _pairs(ctx: click.Context, param: click.Parameter, texts: tuple[str, ...]) -> tuple[tuple[str, str], ...]:
    for text in texts:
        if "=" not in text:
            raise click.BadParameter(f"{text!r} is not KEY=VALUE, such as resolution=600.")
    return tuple((key, value) for key, _, value in (text.partition("=") for text in texts))


@main.command()
@click.option(
    "--home",
    type=FOLDER,
    default=default_home,
    help="Where jobs are kept.  [default: ~/.local/share/unshred]",
)
@click.option(
    "--watch",
    type=FOLDER,
    default=default_watch,
    help="Scans saved here are taken in.  [default: ~/unshred-inbox]",
)
@click.option(
    "--port",
    type=click.IntRange(0, 65535),
    default=DEFAULT_PORT,
    show_default=True,
    help="On 127.0.0.1; 0 takes a free one.",
)
@click.option(
    "--device",
    metavar="NAME",
    help="A SANE device, or none to leave SANE alone.  [default: the first scanner]",
)
@click.option(
    "--scanner-option",
    "scanner_options",
    multiple=True,
    metavar="KEY=VALUE",
    callback=_pairs,
    help="An option of the SANE back end, such as resolution=600. Repeat it for several.",
)
@paper_option
@matcher_option
def station(**settings: Any) -> None:
    """Run the station: the scanner, the watched folder and the dashboard."""
    from station.daemon import run_station  # the other commands need no web server

    run_station(Settings(**settings))


main.add_command(shred_command)
