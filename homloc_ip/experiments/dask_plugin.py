"""What runs on a Dask worker: each of its threads supervises a worker process of our own.

So the limits are those of a local sweep, and a run that dies takes no Dask worker with it.
"""

import pickle
import threading
from typing import Any, cast

from distributed import Reschedule, WorkerPlugin, get_worker

from homloc_ip.experiments.job import Outcome
from homloc_ip.experiments.supervisor import Supervisor

# A sweep that was killed cannot dismiss its processes, so idle ones leave by themselves.
_IDLE_SECONDS = 30.0


class SweepPlugin(WorkerPlugin):
    """Keeps one sweep's processes between its runs, and learns which runs are cancelled."""

    def setup(self, worker: Any) -> None:
        self._idle: dict[Supervisor, threading.Timer] = {}
        self._turn = threading.Lock()
        self._cancelled: set[Any] = set()
        self._is_over = False

    def transition(self, key: Any, start: str, finish: str, **_: Any) -> None:
        """Note a cancelled run. Dask cannot stop a running task, and only releases it."""
        if finish in ("released", "cancelled"):
            self._cancelled.add(key)
        else:
            self._cancelled.discard(key)

    def teardown(self, worker: Any) -> None:
        """Dask calls this when the sweep ends, and when the worker closes."""
        self._is_over = True
        while (supervisor := self._take_idle()) is not None:
            supervisor.close()

    def run(self, key: Any, packed_job: bytes) -> Outcome:
        def is_cancelled() -> bool:
            return self._is_over or key in self._cancelled

        supervisor = self._take_idle() or Supervisor()
        try:
            outcome = supervisor.run(pickle.loads(packed_job), is_cancelled)
        finally:
            self._leave_idle(supervisor)
        if is_cancelled():  # no fault of the run, so another worker takes it
            raise Reschedule
        return outcome

    def _take_idle(self) -> Supervisor | None:
        with self._turn:
            if not self._idle:
                return None
            supervisor, timer = self._idle.popitem()
        timer.cancel()
        return supervisor

    def _leave_idle(self, supervisor: Supervisor) -> None:
        def expire() -> None:
            with self._turn:
                if self._idle.get(supervisor) is timer:
                    del self._idle[supervisor]
                    supervisor.close()

        timer = threading.Timer(_IDLE_SECONDS, expire)
        timer.daemon = True
        with self._turn:
            self._idle[supervisor] = timer
        timer.start()


def run_job(plugin: str, packed_job: bytes) -> Outcome:
    worker = get_worker()
    return cast(SweepPlugin, worker.plugins[plugin]).run(worker.get_current_task(), packed_job)
