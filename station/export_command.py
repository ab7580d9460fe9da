"""`unshred export`: hand a job's pages over."""

from pathlib import Path

import click

from station import batch
from station.options import FOLDER, existing_job, language_option
from unshred import ocr
from unshred.export import FORMATS


@click.command("export")
@click.argument("folder", type=FOLDER, metavar="DIR")
@click.option("--format", "kind", required=True, type=click.Choice(FORMATS))
@click.option(
    "--out",
    required=True,
    type=click.Path(path_type=Path),
    help="A file for pdf and txt; a folder for png and report.",
)
@click.option(
    "--page",
    "pages",
    multiple=True,
    metavar="PAGE[=TITLE]",
    help="A page's number, or one of its strips, such as 37-12. Repeat it, in the order wanted.  "
    "[default: all but loose strips]",
)
@language_option
@click.option("--case", default="", help="The case reference, for the report and the PDF's title.")
def export_command(folder: Path, kind: str, out: Path, pages: tuple[str, ...], language: str | None, case: str) -> None:
    """Write a job's pages as pictures, a searchable PDF, plain text, or a report with all three."""
    job = existing_job(folder)
    if not job.status().idle:
        click.echo(
            "The job has passes or decisions that are not matched yet. Its pages are exported as they stand.",
            err=True,
        )
    with batch.progress_bars() as progress:
        written = job.export(
            kind, out, pages=pages, language=language or ocr.DEFAULT_LANGUAGE, case=case, progress=progress
        )
    click.echo(f"Wrote {click.format_filename(written)}")
