"""Doing a sweep's runs on a Dask cluster."""

import pickle
import time
import uuid
import warnings
from collections.abc import Generator, Iterator
from contextlib import suppress
from itertools import islice
from typing import Any

from homloc_ip.common.errors import HomlocError, HomlocWarning, InputError, optional_import
from homloc_ip.experiments.job import Job, Outcome, failure
from homloc_ip.experiments.local_pool import Ticket

_CONNECT_SECONDS = 10


def _connect(address: str) -> Any:
    distributed = optional_import("distributed", "cluster")
    try:
        return distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, TypeError, RuntimeError) as error:
        raise InputError(f"no Dask scheduler answers at {address!r}: {error}") from None


def _outcome_of(future: Any) -> Outcome:
    """Return a run's outcome. A fault of the cluster makes no row, so the run stays to do."""
    killed_worker = optional_import("distributed", "cluster").KilledWorker
    try:
        return future.result()
    except killed_worker:
        return failure("died", "every Dask worker that took the run was lost")


def run_on_cluster(
    jobs: Iterator[tuple[Ticket, Job]], address: str
) -> Generator[tuple[Ticket, Outcome], None, None]:
    """Yield outcomes as they come. Jobs go out a few at a time, since each holds its files."""
    distributed = optional_import("distributed", "cluster")
    from homloc_ip.experiments.dask_plugin import SweepPlugin, run_job

    plugin = f"homloc-{uuid.uuid4().hex}"
    tickets: dict[Any, Ticket] = {}
    with _connect(address) as client:
        running = distributed.as_completed(loop=client.loop)
        threads, counted = sum(client.nthreads().values()), time.monotonic()
        if not threads:
            warnings.warn("the cluster has no worker yet; waiting", HomlocWarning, stacklevel=2)
        try:
            client.register_plugin(SweepPlugin(), name=plugin)
            while True:
                for ticket, job in islice(jobs, max(0, 2 * threads + 1 - len(tickets))):
                    with warnings.catch_warnings():
                        warnings.filterwarnings("ignore", "Sending large graph")
                        future = client.submit(run_job, plugin, pickle.dumps(job), pure=False)
                    tickets[future.key] = ticket
                    running.add(future)
                if not tickets:
                    return
                future = next(running)
                yield tickets.pop(future.key), _outcome_of(future)
                if time.monotonic() - counted > 1:  # workers come and go
                    threads, counted = sum(client.nthreads().values()), time.monotonic()
        except HomlocError:
            raise
        except Exception as error:  # Dask has many kinds, and passes on those of its machines
            raise HomlocError(
                f"the cluster at {address} failed ({type(error).__name__}: {error}). Its scheduler "
                "and workers need homloc-ip installed. The same command resumes the sweep"
            ) from error
        finally:
            with suppress(Exception):  # the cluster may be gone
                client.unregister_worker_plugin(plugin)
