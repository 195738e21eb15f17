"""Doing a sweep's runs on a Dask cluster.

Each Dask thread supervises a worker process of its own, so the limits are those of a local
sweep, and a run that dies takes no Dask worker with it.
"""

import pickle
import threading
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
from homloc_ip.experiments.supervisor import Supervisor

_CONNECT_SECONDS = 10
# A sweep that was killed cannot dismiss its workers, so idle ones leave by themselves.
_IDLE_SECONDS = 30.0

# On a Dask worker: the supervisors that wait for a job, each with its sweep.
_idle: dict[Supervisor, tuple[str, threading.Timer]] = {}
_idle_lock = threading.Lock()


def _take_idle(sweep: str) -> Supervisor | None:
    with _idle_lock:
        for supervisor, (owner, timer) in _idle.items():
            if owner == sweep:
                timer.cancel()
                del _idle[supervisor]
                return supervisor
    return None


def _leave_idle(sweep: str, supervisor: Supervisor) -> None:
    def expire() -> None:
        with _idle_lock:
            if _idle.get(supervisor) == (sweep, timer):
                del _idle[supervisor]
                supervisor.close()

    timer = threading.Timer(_IDLE_SECONDS, expire)
    timer.daemon = True
    with _idle_lock:
        _idle[supervisor] = sweep, timer
    timer.start()


def _dismiss(sweep: str) -> None:
    while (supervisor := _take_idle(sweep)) is not None:
        supervisor.close()


def _run_here(sweep: str, packed_job: bytes) -> Outcome:
    distributed = optional_import("distributed", "cluster")
    worker = distributed.get_worker()
    key = worker.get_current_task()

    def is_cancelled() -> bool:
        task = worker.state.tasks.get(key)
        return task is None or task.state == "cancelled" or worker.status.name.startswith("clos")

    supervisor = _take_idle(sweep) or Supervisor()
    try:
        outcome = supervisor.run(pickle.loads(packed_job), is_cancelled)
    finally:
        _leave_idle(sweep, supervisor)
    if is_cancelled():  # no fault of the run, so another worker takes it
        raise distributed.Reschedule
    return outcome


def _connect(address: str) -> Any:
    distributed = optional_import("distributed", "cluster")
    try:
        return distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, TypeError, RuntimeError) as error:
        raise InputError(f"no Dask scheduler answers at {address!r}: {error}") from None


def _outcome_of(future: Any) -> Outcome:
    """Only a run's own fault becomes a row: after the cluster's, the run is still to be done."""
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
    sweep = uuid.uuid4().hex
    tickets: dict[Any, Ticket] = {}
    with _connect(address) as client:
        running = distributed.as_completed(loop=client.loop)
        threads, counted = sum(client.nthreads().values()), time.monotonic()
        if not threads:
            warnings.warn("the cluster has no worker yet; waiting", HomlocWarning, stacklevel=2)
        try:
            while True:
                for ticket, job in islice(jobs, max(0, 2 * threads + 1 - len(tickets))):
                    with warnings.catch_warnings():
                        warnings.filterwarnings("ignore", "Sending large graph")
                        future = client.submit(_run_here, sweep, pickle.dumps(job), pure=False)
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
            if client.status == "running" and not tickets:
                with suppress(Exception):
                    client.run(_dismiss, sweep)
