"""Workers on a Dask cluster."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial

from unshred.errors import UnshredError
from unshred.job.work import Workers
from unshred.matching import DEFAULT_MATCHER, make_matcher

CONNECT_SECONDS = 10
FIRST_WORKER_SECONDS = 60
RESUME = "What was finished is kept: run the same command again to go on."


@contextmanager
def cluster_workers(address: str) -> Iterator[Workers]:
    try:
        import distributed
    except ImportError:
        raise UnshredError("Dask is not installed.", "Install unshred with its cluster extra.") from None
    logging.getLogger("distributed").setLevel(logging.CRITICAL)
    if address.startswith("tls://"):
        _check_certificates()
    try:
        client = distributed.Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, RuntimeError) as error:
        raise UnshredError(
            f"The scheduler at {address} cannot be reached ({error}).",
            "Check that `dask scheduler` runs there, and give its address as it prints it: tcp:// or tls://HOST:PORT.",
        ) from error
    with client:
        try:
            client.wait_for_workers(1, timeout=FIRST_WORKER_SECONDS)
        except TimeoutError:
            raise UnshredError(f"{address} has no workers.", f"Start one with `dask worker {address}`.") from None
        for worker, tag in client.run(_model, on_error="return").items():
            if tag != _model() and not isinstance(tag, OSError):  # a worker that has just left is no obstacle
                raise UnshredError(f"The worker {worker} lacks this version of unshred.", "Install it there.")
        try:
            # Scattered data would die with its worker. The scheduler can run a task again.
            lend = partial(client.submit, list, pure=False)
            yield Workers(client.get_executor(pure=False), sum(client.nthreads().values()), lend=lend)
        except (
            distributed.KilledWorker,
            distributed.CancelledError,
            distributed.comm.CommClosedError,
        ) as error:
            raise UnshredError(f"The cluster at {address} failed ({error!r}).", RESUME) from error


def _check_certificates() -> None:
    """Without them Dask's client fails with a TypeError, and then hangs as it closes."""
    from distributed.security import Security

    remedy = "Name the authority, the certificate and its key in Dask's configuration, as docs/cluster.md shows."
    try:
        context = Security().get_connection_args("client")["ssl_context"]
    except OSError as error:
        raise UnshredError(f"The TLS certificates cannot be read ({error}).", remedy) from error
    if context is None:
        raise UnshredError("A tls:// address needs certificates, and none is set.", remedy)


def _model() -> str:
    return make_matcher(DEFAULT_MATCHER).tag
