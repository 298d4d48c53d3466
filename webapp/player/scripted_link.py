"""The scripted participant's end of the socket. Like the browser's, it outlasts an outage."""

import json
import secrets
import time
from contextlib import ExitStack
from dataclasses import dataclass, field
from random import Random
from typing import Any

from websockets.exceptions import InvalidStatus, WebSocketException
from websockets.sync.client import ClientConnection, connect

from feltlab.errors import FeltlabError

PATIENCE_S = 120.0
PING_EVERY_S = 1.0
FIRST_PINGS = 8
PINGS_TO_AN_EVENT = 5
BATCH_EVENTS = 100


@dataclass
class Tally:
    """What a scripted participant sent, for checking against what was stored."""

    events: int = 0
    connections: int = 0
    #: From each event's making to its acknowledgement, unless an outage came between.
    acknowledged_after_s: list[float] = field(default_factory=list)


class ScriptedLink:
    def __init__(self, url: str) -> None:
        self.tally = Tally()
        #: The newest of what the server said in `welcome` and `state`.
        self.state: dict[str, Any] = {}
        self._url, self._run = url, secrets.token_hex(8)
        self._exits = ExitStack()
        self._socket: ClientConnection | None = None
        self._unacknowledged: list[tuple[dict[str, Any], float]] = []
        self._in_flight = self._sent_up_to = 0
        self._pings: list[tuple[float, float, float]] = []
        self._quickest: tuple[float, float] | None = None
        self._pongs = 0
        self._finished = False
        self._heard_s = time.perf_counter()
        self._next_ping_s = self._next_dial_s = self._welcomed_s = 0.0
        self._jitter = Random(self._run)

    def emit(self, kind: str, local_s: float, **data: object) -> None:
        """Queue an event; it leaves during the next wait."""
        event = {"run": self._run, "number": self.tally.events, "kind": kind, "local_s": local_s}
        self._unacknowledged.append((event | data, time.perf_counter()))
        self.tally.events += 1

    def open(self) -> None:
        while not self.state or self._pongs < FIRST_PINGS:
            self.serve(0.05)

    def finish(self) -> None:
        """Returns once every event is stored and the session is closed."""
        self._store_pings()
        self._finished = True
        if self.state["open"]:
            self.emit("finish", time.perf_counter(), reason="completed")
        while self._unacknowledged or self.state["open"]:
            self.serve(0.25)

    def _store_pings(self) -> None:
        if self._pings and not self._finished:
            self.emit("clock", time.perf_counter(), pings=self._pings)
            self._pings = []

    def serve(self, longest_s: float) -> None:
        """Send what is due, and deal with one message if it comes within this time."""
        if time.perf_counter() - self._heard_s > PATIENCE_S:
            raise FeltlabError("The server stopped answering a scripted participant; see its log.")
        try:
            if self._socket is None and time.perf_counter() >= self._next_dial_s:
                self._dial()
            if self._socket is None:
                time.sleep(min(longest_s, 0.05))
                return
            self._send_due(self._socket)
            wait_s = min(longest_s, self._next_ping_s - time.perf_counter())
            try:
                text = self._socket.recv(timeout=max(wait_s, 0.0))
            except TimeoutError:
                return
            self._receive(self._socket, json.loads(text))
        except (OSError, WebSocketException) as error:
            if isinstance(error, InvalidStatus) and error.response.status_code == 403:
                raise FeltlabError("The session's link was refused; make a new one.") from None
            self.close()
            self._next_dial_s = time.perf_counter() + self._jitter.uniform(0.3, 1.5)

    def close(self) -> None:
        self._exits.close()
        self._socket, self._in_flight = None, 0

    def _dial(self) -> None:
        dialled = connect(self._url, proxy=None, compression=None, ping_interval=None)
        self._socket = self._exits.enter_context(dialled)
        self._welcomed_s = float("inf")
        self._socket.send(
            json.dumps({"type": "hello", "run": self._run, "seated": bool(self.state)})
        )

    def _send_due(self, socket: ClientConnection) -> None:
        if self._unacknowledged and not self._in_flight:
            events = [event for event, _ in self._unacknowledged[:BATCH_EVENTS]]
            message = {
                "type": "events",
                "batch": events[0]["number"],
                "events": events,
                "offset_s": self._quickest and self._quickest[1],
                "fresh": events[0]["number"] >= self._sent_up_to,
            }
            self._in_flight, self._sent_up_to = len(events), events[-1]["number"] + 1
            socket.send(json.dumps(message))
        if (now_s := time.perf_counter()) >= self._next_ping_s:
            self._next_ping_s = now_s + (0.03 if self._pongs < FIRST_PINGS else PING_EVERY_S)
            socket.send(json.dumps({"type": "ping", "sent_s": now_s}))

    def _receive(self, socket: ClientConnection, message: dict[str, Any]) -> None:
        now_s = self._heard_s = time.perf_counter()
        match message["type"]:
            case "pong":
                middle_s, trip_s = (message["sent_s"] + now_s) / 2, now_s - message["sent_s"]
                measured = (trip_s, message["server_s"] - middle_s)
                self._quickest = min(measured, self._quickest or measured)
                self._pings.append((middle_s, measured[1], trip_s))
                self._pongs += 1
                if len(self._pings) >= PINGS_TO_AN_EVENT:
                    self._store_pings()
            case "ack":
                done = self._unacknowledged[: self._in_flight]
                del self._unacknowledged[: self._in_flight]
                self._in_flight = 0
                waits_s = [now_s - made_s for _, made_s in done if made_s >= self._welcomed_s]
                self.tally.acknowledged_after_s += waits_s
            case "welcome":
                self._welcomed_s = now_s
                self.tally.connections += 1
                self.state |= message
            case "state" if self.state:
                self.state |= message
            case "probe":
                socket.send(json.dumps({"type": "here"}))
            case "elsewhere":
                raise FeltlabError("The session is open elsewhere; close it there first.")
