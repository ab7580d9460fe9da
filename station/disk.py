"""What the disk under the station's home is like: whether it has room, and whether it is a network share."""

import re
import shutil
from pathlib import Path

from unshred.errors import DiskFullError

SPARE_BYTES = 8 * 2**20
MOUNTS = Path("/proc/self/mounts")
SHARES = re.compile(
    r"nfs\d?|cifs|smb\w*|9p|afs|ceph|lustre|davfs|fuse\.(sshfs|rclone|glusterfs|gvfsd-fuse|s3fs|ceph.*)"
)


def check_room(folder: Path, needed_bytes: int = 0) -> None:
    free = shutil.disk_usage(folder).free
    if free < needed_bytes + SPARE_BYTES:
        cause = f"The disk is full: {folder} has {free >> 20} MB free."
        raise DiskFullError(cause, "Make room, or delete a job. Nothing is lost meanwhile.")


def share_warning(home: Path) -> str | None:
    """What to tell the operator if the folder lies on a network file system."""
    kind = _file_system(home.resolve())
    if not SHARES.fullmatch(kind):
        return None
    return f"{home} is on a network share ({kind}), where jobs can be damaged. Give --home a folder on a local disk."


def _file_system(path: Path) -> str:
    """The type of the innermost mount that holds the path, such as ext4, or "" if the system does not say."""
    kinds = {}
    for line in MOUNTS.read_text(errors="surrogateescape").splitlines() if MOUNTS.exists() else ():
        _, place, kind, *_ = line.split(" ")
        kinds[Path(re.sub(r"\\([0-7]{3})", lambda escape: chr(int(escape[1], 8)), place))] = kind
    return next((kinds[folder] for folder in (path, *path.parents) if folder in kinds), "")
