"""A network between a browser and a server on this machine, which can jitter and fail."""

import queue
import socket
import threading
import time
from contextlib import suppress
from random import Random
from typing import Self
from urllib.parse import urlsplit


class Relay:
    """A TCP relay on loopback. Each direction delays what it carries by up to `jitter_s`."""

    def __init__(self, server_url: str, *, jitter_s: float = 0.0, seed: int = 0) -> None:
        self._target = ("127.0.0.1", urlsplit(server_url).port)
        self._jitter_s, self._rng = jitter_s, Random(seed)
        self._listener = socket.create_server(("127.0.0.1", 0))
        self._listener.settimeout(0.1)
        self._ends: list[socket.socket] = []
        self._closed = self._is_cut = False
        self.url = f"http://127.0.0.1:{self._listener.getsockname()[1]}"
        #: While set, what the server sends is lost, and neither side is told.
        self.loses_answers = False

    def __enter__(self) -> Self:
        threading.Thread(target=self._accept, daemon=True).start()
        return self

    def __exit__(self, *_: object) -> None:
        self._closed = True
        self.cut()

    def cut(self) -> None:
        """Break every connection, and refuse new ones until `mend`."""
        self._is_cut = True
        while self._ends:
            _hang_up(self._ends.pop())

    def mend(self) -> None:
        self._is_cut = self.loses_answers = False

    def _accept(self) -> None:
        with self._listener:
            while not self._closed:
                with suppress(TimeoutError):
                    self._join(self._listener.accept()[0])

    def _join(self, near: socket.socket) -> None:
        try:
            far = socket.create_connection(self._target)
        except OSError:
            _hang_up(near)
            return
        self._ends += [near, far]
        if self._is_cut:
            self.cut()
            return
        for source, sink in ((near, far), (far, near)):
            with suppress(OSError):
                source.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            under_way: queue.SimpleQueue[tuple[float, bytes]] = queue.SimpleQueue()
            arguments = (source, under_way, source is far)
            threading.Thread(target=self._take, args=arguments, daemon=True).start()
            threading.Thread(target=_deliver, args=(under_way, sink), daemon=True).start()

    def _take(
        self,
        source: socket.socket,
        under_way: "queue.SimpleQueue[tuple[float, bytes]]",
        is_answer: bool,
    ) -> None:
        with suppress(OSError):
            while data := source.recv(65536):
                if not (is_answer and self.loses_answers):
                    due_s = time.perf_counter() + self._rng.uniform(0, self._jitter_s)
                    under_way.put((due_s, data))
        under_way.put((0.0, b""))


def _deliver(under_way: "queue.SimpleQueue[tuple[float, bytes]]", sink: socket.socket) -> None:
    with suppress(OSError):
        for due_s, data in iter(under_way.get, (0.0, b"")):
            time.sleep(max(0.0, due_s - time.perf_counter()))
            sink.sendall(data)
    _hang_up(sink)


def _hang_up(end: socket.socket) -> None:
    with suppress(OSError):
        end.shutdown(socket.SHUT_RDWR)
    end.close()
