"""Doing a sweep's runs on processes of this machine."""

import queue
import threading
from collections.abc import Generator, Iterator
from typing import TypeVar

from homloc_ip.experiments.job import Job, Outcome
from homloc_ip.experiments.supervisor import Supervisor

Ticket = TypeVar("Ticket")


def run_locally(
    jobs: Iterator[tuple[Ticket, Job]], processes: int
) -> Generator[tuple[Ticket, Outcome], None, None]:
    """Yield outcomes as they come. Closing the generator ends every worker."""
    finished: queue.SimpleQueue[tuple[Ticket, Outcome] | Exception | None] = queue.SimpleQueue()
    turn, stop = threading.Lock(), threading.Event()

    def serve() -> None:
        supervisor = Supervisor()
        try:
            while not stop.is_set():
                with turn:
                    entry = next(jobs, None)
                if entry is None:
                    break
                finished.put((entry[0], supervisor.run(entry[1], stop.is_set)))
        except Exception as error:  # raised again below, in the caller's thread
            finished.put(error)
        finally:
            supervisor.close()
            finished.put(None)

    threads = [threading.Thread(target=serve, daemon=True) for _ in range(processes)]
    for thread in threads:
        thread.start()
    try:
        for _ in threads:
            while (entry := finished.get()) is not None:
                if isinstance(entry, Exception):
                    raise entry
                yield entry
    finally:
        stop.set()
        for thread in threads:
            thread.join()
