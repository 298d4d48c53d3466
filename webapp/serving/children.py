"""Child processes that are restarted when they die and never outlive their parent."""

import os
import subprocess
import sys
import threading
import time
from collections.abc import Mapping, Sequence

import psutil

PARENT_VARIABLE = "FELTLAB_PARENT_PID"
STOP_GRACE_S = 10.0


class Child:
    """A Python module run as a subprocess, with its output on our standard error."""

    def __init__(self, name: str, arguments: Sequence[str], environment: Mapping[str, str]) -> None:
        self.name = name
        self._command = [sys.executable, "-P", "-m", *arguments]
        self._environment = {**os.environ, **environment, PARENT_VARIABLE: str(os.getpid())}
        self.start()

    def start(self) -> None:
        # A group of its own keeps Ctrl-C from reaching it, so the parent decides the order.
        self.process = subprocess.Popen(
            self._command,
            env=self._environment,
            stdin=subprocess.DEVNULL,
            stdout=2,
            start_new_session=sys.platform != "win32",
            creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
        )
        self.started_at = time.monotonic()

    @property
    def is_alive(self) -> bool:
        return self.process.poll() is None

    def stop(self, grace_s: float = STOP_GRACE_S) -> None:
        """Ask it to end, then end it and whatever it started."""
        if not self.is_alive:
            return
        try:
            descendants = psutil.Process(self.process.pid).children(recursive=True)
        except psutil.NoSuchProcess:
            descendants = []
        self.process.terminate()
        try:
            self.process.wait(grace_s)
        except subprocess.TimeoutExpired:
            self.kill()
        for process in psutil.wait_procs(descendants, timeout=min(grace_s, 3.0))[1]:
            process.kill()

    def kill(self) -> None:
        self.process.kill()
        self.process.wait()


def exit_with_parent() -> None:
    """In a `Child`: end this process once its parent is gone, even if that was killed."""
    pid = os.environ.pop(PARENT_VARIABLE, None)
    if pid is None:
        return

    def watch() -> None:
        try:
            parent = psutil.Process(int(pid))
            while parent.is_running() and parent.status() != psutil.STATUS_ZOMBIE:
                time.sleep(0.5)
        except psutil.NoSuchProcess:
            pass
        os._exit(1)

    threading.Thread(target=watch, name="parent-watch", daemon=True).start()
