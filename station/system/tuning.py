"""Settings for a whole process, which a library must leave to its program."""

import ctypes
import gc
import platform

import cv2

TRIM_THRESHOLD, TOP_PAD, MMAP_THRESHOLD, ARENA_MAX = -1, -2, -3, -8  # of mallopt
MEGABYTE = 2**20


def tune_for_matching() -> None:
    """Set the threads and the memory of a process that cuts and matches."""
    cv2.setNumThreads(1)  # passes are cut side by side already
    _tune_memory({})


def tune_for_serving() -> None:
    """Set the memory of a process that answers requests on many threads."""
    _tune_memory({ARENA_MAX: 1})  # or each of the many threads would keep freed memory of its own


def _tune_memory(more: dict[int, int]) -> None:
    gc.set_threshold(50_000)  # a bin's joins are many small objects, and form no cycles
    if platform.libc_ver()[0] == "glibc":
        # By default each large array is handed back to the kernel, which then has to clear it for the next.
        kept = {TRIM_THRESHOLD: 128 * MEGABYTE, TOP_PAD: 64 * MEGABYTE, MMAP_THRESHOLD: 32 * MEGABYTE}
        for setting, value in (kept | more).items():
            ctypes.CDLL("libc.so.6").mallopt(setting, value)
