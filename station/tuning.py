"""Settings for a whole process that cuts and matches, which a library must leave to its program."""

import ctypes
import platform

import cv2

TRIM_THRESHOLD, TOP_PAD, MMAP_THRESHOLD = -1, -2, -3  # of mallopt


def tune_for_matching() -> None:
    cv2.setNumThreads(1)  # passes are cut side by side already
    if platform.libc_ver()[0] == "glibc":
        # By default each large array is handed back to the kernel, which then has to clear it for the next.
        for setting, megabytes in ((TRIM_THRESHOLD, 128), (TOP_PAD, 64), (MMAP_THRESHOLD, 32)):
            ctypes.CDLL("libc.so.6").mallopt(setting, megabytes << 20)
