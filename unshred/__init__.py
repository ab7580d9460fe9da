"""Put shredded paper back together.

    job = unshred.Job("case-17")
    job.add("pass-001.jpg")
    job.run()
    job.save()

Only the names in `__all__` are public.
"""

import os

# ONNX Runtime queues telemetry as it is imported, and sends it, unless this is set by then.
os.environ["ORT_DISABLE_TELEMETRY"] = "1"

from unshred.errors import UnshredError
from unshred.job.decisions.log import Decision
from unshred.job.job import Job, Status
from unshred.job.store.passes import Pass

__all__ = ["Decision", "Job", "Pass", "Status", "UnshredError"]
