"""The `feltlab` command as a real process that keeps running."""

import re
import signal
import subprocess
import sys
from contextlib import contextmanager, suppress

import psutil

from tests.support.waiting import wait_until

FELTLAB = (sys.executable, "-m", "webapp.cli")


class Command:
    def __init__(self, arguments, log, **options):
        self.log = log
        with log.open("wb") as output:
            self.process = subprocess.Popen(
                [str(argument) for argument in arguments],
                stdout=output,
                stderr=subprocess.STDOUT,
                creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
                **options,
            )

    @property
    def output(self):
        return self.log.read_text(encoding="utf-8", errors="replace")

    def wait_for(self, pattern):
        def printed():
            assert self.process.poll() is None, self.output
            return re.search(pattern, self.output)

        return wait_until(printed, 240)[0]

    def descendants(self):
        return psutil.Process(self.process.pid).children(recursive=True)

    def interrupt(self):
        """Ctrl-C. Returns the exit status."""
        self.process.send_signal(getattr(signal, "CTRL_BREAK_EVENT", signal.SIGINT))
        return self.process.wait(60)


def is_gone(process):
    with suppress(psutil.NoSuchProcess):
        return process.status() == psutil.STATUS_ZOMBIE
    return True


@contextmanager
def running(arguments, log, **options):
    command = Command(arguments, log, **options)
    try:
        yield command
    finally:
        if command.process.poll() is None:
            for process in [psutil.Process(command.process.pid), *command.descendants()]:
                with suppress(psutil.NoSuchProcess):
                    process.kill()
            command.process.wait()
