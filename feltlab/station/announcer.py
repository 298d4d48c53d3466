"""Sending the steps of sessions to the station's marker outputs."""

import logging
import threading
from contextlib import suppress
from queue import Empty, SimpleQueue

from feltlab.devices import Marker, local_clock
from feltlab.devices.outputs import MarkerOutput, create_output
from feltlab.errors import FeltlabError

RETRY_EVERY_S = 2.0

log = logging.getLogger(__name__)


class Announcer:
    """Keeps the outputs in `specs` open. It has a thread, since a serial port can block."""

    def __init__(self) -> None:
        self.specs: tuple[str, ...] = ()
        self.problem = ""
        self._open: dict[str, MarkerOutput] = {}
        self._problems: dict[str, str] = {}
        self._markers: SimpleQueue[Marker] = SimpleQueue()
        self._stopping = threading.Event()

    def start(self) -> None:
        threading.Thread(target=self._run, name="markers", daemon=True).start()

    def send(self, marker: Marker) -> None:
        self._markers.put(marker)

    def stop(self) -> None:
        self._stopping.set()

    def _run(self) -> None:
        opened: tuple[str, ...] = ()
        retry_s = 0.0
        while not self._stopping.is_set():
            if opened != self.specs or local_clock() >= retry_s:
                opened, retry_s = self.specs, local_clock() + RETRY_EVERY_S
                self._keep_open(opened)
            with suppress(Empty):
                marker = self._markers.get(timeout=0.2)
                for spec, output in list(self._open.items()):
                    try:
                        output.send(marker)
                    except Exception as error:
                        self._drop(spec, error)
            self.problem = " ".join(filter(None, map(self._problems.get, opened)))
        self._keep_open(())

    def _keep_open(self, specs: tuple[str, ...]) -> None:
        for spec in set(self._open) - set(specs):
            self._drop(spec)
        for spec in set(specs) - set(self._open):
            try:
                self._open[spec] = create_output(spec)
                self._open[spec].open()
                self._problems.pop(spec, None)
            except Exception as error:
                self._drop(spec, error)

    def _drop(self, spec: str, error: Exception | None = None) -> None:
        with suppress(Exception):
            self._open.pop(spec).close()
        if error is not None:
            reason = str(error) if isinstance(error, FeltlabError) else f"{spec} has failed."
            if spec not in self._problems:
                log.warning("Markers are not going out: %s", error)
            self._problems[spec] = f"Markers are not going out: {reason}"
