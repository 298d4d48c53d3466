"""Empatica's E4 streaming server, with one wristband on a wrist and the faults that labs meet."""

import random
import select
import socket
import time
from collections import defaultdict
from collections.abc import Callable, Collection, Sequence
from contextlib import suppress
from queue import SimpleQueue

from benchmarks.support.emulators.playing import Emulator, Tape, simulated_recording
from feltlab.devices.base import local_clock
from feltlab.signals.recording import Recording

#: By kind: the subscription, the prefix, and how many samples Bluetooth carries at once.
_SIGNALS = {
    "bvp": ("bvp", "E4_Bvp", 11),
    "eda": ("gsr", "E4_Gsr", 6),
    "temperature": ("tmp", "E4_Temperature", 8),
    "acc": ("acc", "E4_Acc", 6),
}
_STREAMS = ("acc", "bvp", "gsr", "tmp", "ibi", "bat", "tag")
_TICK_S = 0.005
_BATTERY_EVERY_S = 1.0


class E4Emulator(Emulator):
    """Plays a recording's wrist signals round and round, to one client at a time.

    `sent` holds, by kind, the (stamp, values) of every sample sent, in Feltlab's units. Stamps
    count samples from the first packet, on a crystal that is off by `drift`. With `stamps_stall`
    they do not count through an outage. `split_lines` cuts the bytes at random places.
    """

    def __init__(
        self,
        recording: Recording | None = None,
        *,
        wristbands: Sequence[str] = ("9ff167",),
        decimal_comma: bool = False,
        split_lines: bool = False,
        manual_pairing: bool = False,
        refused: Collection[str] = (),
        drift: float = 0.0,
        stamps_stall: bool = False,
        battery: float = 0.8,
    ) -> None:
        super().__init__()
        self._listener = socket.create_server(("127.0.0.1", 0))
        self.port = self._listener.getsockname()[1]
        self.spec = f"e4:127.0.0.1:{self.port}"
        self.wristbands = list(wristbands)
        self.refused = refused
        self.sent: defaultdict[str, list[tuple[float, tuple[float, ...]]]] = defaultdict(list)
        self.commands: list[str] = []
        #: When sample 0 was taken, on `local_clock()`.
        self.began_s: float | None = None
        streams = (recording or simulated_recording("sim-wristband")).streams
        self._tapes = [Tape(stream) for stream in streams if stream.kind in _SIGNALS]
        self._beats = next((stream for stream in streams if stream.kind == "ibi"), None)
        self._decimal_comma, self._split_lines = decimal_comma, split_lines
        self._paired = not manual_pairing
        self._speed, self._stamps_stall, self._battery = 1 + drift, stamps_stall, battery
        self._random = random.Random(0)
        self._actions: SimpleQueue[Callable[[], None]] = SimpleQueue()
        self._client: socket.socket | None = None
        self._received = b""
        self._bound = ""
        self._subscribed: set[str] = set()
        self._paused = self._out_of_range = False
        self._unix_s = self._played_s = 0.0

    def lose_bluetooth(self) -> None:
        self._actions.put(lambda: self._set_range(lost=True))

    def regain_bluetooth(self) -> None:
        self._actions.put(lambda: self._set_range(lost=False))

    def drop_connection(self) -> None:
        """Close the socket in the middle of a line."""
        self._actions.put(lambda: self._hang_up("E4_Bvp 1700000000.5 -1"))

    def switch_off(self) -> None:
        self._actions.put(
            lambda: self._hang_up(f"R device {self._bound} turned off via button\r\n")
        )

    def press_button(self) -> None:
        self._actions.put(lambda: self._send(self._line("tag", "E4_Tag", self._played_s, ())))

    def send_text(self, text: str) -> None:
        self._actions.put(lambda: self._send(text))

    def serve(self) -> None:
        with self._listener:
            while not self.stopping.is_set():
                if select.select([self._client or self._listener], [], [], _TICK_S)[0]:
                    self._listen()
                while not self._actions.empty():
                    self._actions.get()()
                self._play()
            self._hang_up()

    def _listen(self) -> None:
        if self._client is None:
            self._client = self._listener.accept()[0]
            self._client.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            self._client.settimeout(5)
            return
        data = b""
        with suppress(OSError):
            data = self._client.recv(4096)
        *lines, self._received = (self._received + data).split(b"\r\n")
        for line in lines:
            self.commands.append(line.decode())
            verb, *arguments = line.decode().split()
            self._send(f"R {verb} {self._answer(verb, arguments)}\r\n")
        if not data or b"device_disconnect" in lines:
            self._hang_up()

    def _answer(self, verb: str, arguments: list[str]) -> str:
        match verb, arguments:
            case "device_list", []:
                listed = self.wristbands if self._paired else []
                return " | ".join([str(len(listed)), *(f"{id_} Empatica_E4" for id_ in listed)])
            case "device_discover_list", [] if not self._paired:
                listed = [f"{id_} Empatica_E4 allowed" for id_ in self.wristbands]
                return " | ".join([str(len(listed) + 1), "000bad Empatica_E4 not_allowed", *listed])
            case "device_connect_btle", [id_, *_] if id_ in self.wristbands:
                self._paired = True
                return "OK"
            case "device_connect", [id_]:
                if id_ not in self.wristbands or not self._paired or "connect" in self.refused:
                    return "ERR the requested device is not available"
                self._bound = id_
                return "OK"
            case "device_subscribe", [stream, "ON"]:
                if not self._bound or stream not in _STREAMS or stream in self.refused:
                    return f"{stream} ERR the stream is not available"
                self._subscribed.add(stream)
                return f"{stream} OK"
            case "pause", ["ON" | "OFF" as state] if self._bound:
                self._paused = state == "ON"
                return state
            case "device_disconnect", [] if self._bound:
                return "OK"
        return "ERR the command is not valid now"

    def _play(self) -> None:
        flowing = bool(self._subscribed) and not self._paused and not self._out_of_range
        if self.began_s is None:
            if not flowing:
                return
            self.began_s, self._unix_s = local_clock(), time.time()
        before_s, self._played_s = self._played_s, (local_clock() - self.began_s) * self._speed
        if not flowing and self._stamps_stall:
            self._unix_s -= self._played_s - before_s
        text = ""
        for tape in self._tapes:
            stream, prefix, packet = _SIGNALS[kind := tape.stream.kind]
            numbers, samples = tape.take(self._played_s, packet=packet)
            if kind == "acc":
                samples = (samples * 64).round() / 64
            if flowing and stream in self._subscribed:
                for number, values in zip(numbers.tolist(), samples.tolist(), strict=True):
                    text += self._line(kind, prefix, number / tape.stream.rate_hz, values)
        if flowing and self._beats is not None and "ibi" in self._subscribed:
            beats = self._beats.between(before_s, self._played_s)
            for at_s, ibi_s in zip(beats.times_s.tolist(), beats.data[0].tolist(), strict=True):
                text += self._line("ibi", "E4_Ibi", at_s, [ibi_s])
                text += self._line("hr", "E4_Hr", at_s, [60 / ibi_s])
        due = before_s // _BATTERY_EVERY_S < self._played_s // _BATTERY_EVERY_S
        if flowing and due and "bat" in self._subscribed:
            text += self._line("battery", "E4_Battery", self._played_s, [self._battery])
        self._send(text)

    def _line(self, kind: str, prefix: str, at_s: float, values: Sequence[float]) -> str:
        stamp = f"{self._unix_s + at_s:.5f}"
        self.sent[kind].append((float(stamp), tuple(values)))
        numbers = [str(round(value * 64)) if kind == "acc" else repr(value) for value in values]
        line = " ".join([prefix, stamp, *numbers]) + "\r\n"
        return line.replace(".", ",") if self._decimal_comma else line

    def _set_range(self, *, lost: bool) -> None:
        self._out_of_range = lost
        self._send(
            f"R connection {'lost' if lost else 're-established'} to device {self._bound}\r\n"
        )

    def _send(self, text: str) -> None:
        data = text.encode()
        while data and self._client is not None:
            size = self._random.randint(1, 120) if self._split_lines else len(data)
            try:
                self._client.sendall(data[:size])
            except OSError:
                self._hang_up()
            if data := data[size:]:
                time.sleep(0.001)

    def _hang_up(self, last_words: str = "") -> None:
        self._send(last_words)
        if self._client is not None:
            self._client.close()
        self._client, self._received, self._bound, self._subscribed = None, b"", "", set()
        self._paused = self._out_of_range = False
