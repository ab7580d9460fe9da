"""The details of a job's case, which every export carries: its reference, its language and the custody record."""

import sqlite3
from collections.abc import Mapping

from unshred.errors import UnshredError
from unshred.job.store.database import set_setting, setting
from unshred.job.store.limits import checked_line
from unshred.safe_text import readable_name
from unshred.text import ocr

CUSTODY_FIELDS = ("exhibit", "description", "received_by", "received_from", "received_when", "examiner")
REVISION = "handover revision"  # a setting: a number that rises whenever a detail, a choice or a filing is stored


def remembered(db: sqlite3.Connection, name: str) -> str:
    """Return the job's "case" reference, its "language" or a custody field, or "" if none was given."""
    return readable_name(setting(db, f"handover {name}", ""))


def custody(db: sqlite3.Connection) -> dict[str, str]:
    """Return the job's custody record: each of CUSTODY_FIELDS as the operator wrote it, or ""."""
    return {name: remembered(db, name) for name in CUSTODY_FIELDS}


def change_details(db: sqlite3.Connection, case: str | None, language: str | None, fields: Mapping[str, str]) -> None:
    """Store the case reference, the language and these fields of the custody record. What is not given stays."""
    if case is not None:
        set_setting(db, "handover case", checked_line(case, "case reference"))
    if language is not None:
        language = checked_line(language, "language")
        if language and ocr.available():
            ocr.check_language(language)
        set_setting(db, "handover language", language)
    for name, text in fields.items():
        if name not in CUSTODY_FIELDS:
            raise UnshredError(f"There is no custody field {str(name)[:50]!r}.", f"Use {', '.join(CUSTODY_FIELDS)}.")
        kind = "description of an exhibit" if name == "description" else "custody field"
        set_setting(db, f"handover {name}", checked_line(text, kind))
