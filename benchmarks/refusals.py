"""What it costs to refuse a file that is past a limit: python -m benchmarks.refusals"""

import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from benchmarks import run

# Each is made by a process of its own, since a child's peak memory starts from its parent's.
FILES = {
    "200 million pixels.png": "Image.new('L', (14200, 14200)).save(path, compress_level=1)",
    "200 million pixels.jpg": "Image.new('L', (14200, 14200)).save(path)",
    "200 million pixels.tif": "Image.new('L', (14200, 14200)).save(path)",
    "200 million pixels.pdf": "Image.new('L', (14200, 14200)).save(path)",
    "2,000 pages.tif": "(dot := Image.new('L', (9, 9))).save(path, save_all=True, append_images=[dot] * 1999)",
    "2 GB.jpg": "open(path, 'wb').truncate(2 * 10**9)",
}


def refusals(work: Path) -> Iterator[tuple[str, dict[str, Any]]]:
    for number, (name, code) in enumerate(FILES.items()):
        folder = work / str(number)
        (folder / "scans").mkdir(parents=True)
        script = f"import sys; from PIL import Image; path = sys.argv[1]; {code}"
        subprocess.run([sys.executable, "-c", script, folder / "scans" / name], check=True)
        yield name, run.reconstruct(folder, folder / "job")


if __name__ == "__main__":
    with run.workspace(None) as scratch:
        run.print_table("Refused", ("exit", "s a file", "MB"), refusals(scratch))
