"""The two shipped nets, run by ONNX Runtime."""

import hashlib
from functools import cache
from importlib.resources import files

import numpy as np
import onnxruntime

from unshred.units import Array

SEAM_NET, RIM_NET = "seam_net.onnx", "rim_net.onnx"


@cache
def _weights(net: str) -> bytes:
    return files(__package__).joinpath(net).read_bytes()


@cache
def _session(net: str) -> onnxruntime.InferenceSession:
    # For a program that imported ONNX Runtime before unshred, whose __init__.py turns telemetry off wholly.
    onnxruntime.disable_telemetry_events()
    options = onnxruntime.SessionOptions()
    options.intra_op_num_threads = 1  # callers run strips side by side
    return onnxruntime.InferenceSession(_weights(net), options, providers=["CPUExecutionProvider"])


@cache
def model_checksum() -> str:
    """Return the SHA-256 of the shipped nets, one after the other."""
    return hashlib.sha256(_weights(SEAM_NET) + _weights(RIM_NET)).hexdigest()


def run_net(net: str, views: Array) -> Array:
    """Return (sides, rows / 4, channels) for (sides, rows, columns) grey levels."""
    return _session(net).run(None, {"bands": views[:, None].astype(np.float32)})[0].transpose(0, 2, 1)
