"""Ending a child process and all that it started, even if this process is killed outright.

A second process waits for its standard input to close, which happens only when this one is gone,
and then runs this file as a program. So the file imports nothing else of the package.
"""

import os
import shutil
import signal
import subprocess
import sys
from contextlib import suppress

import psutil


class Guard:
    """Watches over a child process and any temporary folder until `end` or `release`."""

    def __init__(
        self, child: "subprocess.Popen[bytes]", folder: str | os.PathLike[str] = ""
    ) -> None:
        self._child = child
        command = [sys.executable, "-P", __file__, str(child.pid), os.fspath(folder)]
        if sys.platform != "win32":  # a shell starts far sooner than Python, so it does the waiting
            command = ["/bin/sh", "-c", 'read line; exec "$@"', "homloc-guard", *command]
        self._watcher = subprocess.Popen(
            command,
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            start_new_session=True,
        )

    def end(self) -> None:
        """Kill the child and all that it started. The folder is left to the caller."""
        _kill_family(self._child.pid, is_running=self._child.poll() is None)
        self._child.wait()
        self.release()

    def release(self) -> None:
        """Stop watching, and let the child live."""
        self._watcher.kill()
        self._watcher.communicate()


def _kill_family(pid: int, is_running: bool) -> None:
    family = []
    if is_running:
        with suppress(psutil.Error):
            family.append(psutil.Process(pid))
            family += family[0].children(recursive=True)
    if sys.platform != "win32":  # the children of a dead process are known only by their group
        with suppress(OSError):
            os.killpg(pid, signal.SIGKILL)
    for process in family:
        with suppress(psutil.Error):
            process.kill()


if __name__ == "__main__":
    sys.stdin.buffer.read()
    _kill_family(int(sys.argv[1]), is_running=True)
    if sys.argv[2]:
        shutil.rmtree(sys.argv[2], ignore_errors=True)
