"""`e4:HOST:PORT`."""

import math
import re
import time

import numpy as np

from feltlab.devices.base import (
    EMULATED_ONLY,
    Chunk,
    Device,
    DeviceError,
    DeviceLost,
    DeviceStatus,
    StreamSpec,
    local_clock,
)
from feltlab.devices.e4.connection import Connection
from feltlab.devices.e4.handshake import choose_wristband, start_streams
from feltlab.devices.e4.lines import ACC, BATTERY, BVP, SUBSCRIPTIONS, TAGS, Sample, parse_sample
from feltlab.devices.foreign_clock import ForeignClock
from feltlab.devices.specs import as_option, parse_argument

DEFAULT_HOST, DEFAULT_PORT = "127.0.0.1", 28000
#: A connection that says nothing for this long may be half open; a new one is made.
GIVE_UP_S = 15.0
#: After an outage samples wait this long, until it shows whether they are a backlog or new.
_HOLD_S = 0.4
#: Lines that are sent one by one are taken together.
_GATHER_S = 0.01
#: These are sent as soon as they are measured, so they tell the time.
_PROMPT = (BVP, ACC)
_ADDRESS = re.compile(r"(?:\[(?P<v6>[0-9a-fA-F:.]+)\]|(?P<host>[\w.-]*))(?::(?P<port>[0-9]{1,5}))?")


class E4(Device):
    description = (
        "Empatica E4 wristband, through its streaming server (e4:HOST:PORT)" + EMULATED_ONLY
    )

    def __init__(self, argument: str = "") -> None:
        super().__init__(argument)
        parsed = parse_argument(argument, ("device",))
        self._host, self._port = _address(parsed.target)
        self._wristband = parsed.options.get("device", "")
        if not re.fullmatch(r"[\w:-]*", self._wristband):
            raise DeviceError("Give the wristband's id as the server lists it, like device=9ff167.")
        self._connection: Connection | None = None
        self._clock = ForeignClock()
        self._specs: tuple[StreamSpec, ...] = ()
        self._held: list[Sample] = []
        self._hold_until_s = self._arrived_s = 0.0
        self._least_lag_s = math.inf
        self._battery: float | None = None
        self._out_of_range = self._switched_off = False
        self._choice_caution = self._caution = ""
        self._unreadable = 0

    def open(self) -> tuple[StreamSpec, ...]:
        self.close()
        self._connection = Connection(self._host, self._port)
        chosen, offered = choose_wristband(self._connection, self._wristband)
        if not self._wristband and len(offered) > 1:
            self._choice_caution = (
                f"The server has the wristbands {', '.join(offered)}, and {chosen} is recorded; "
                "add ,device=ID to the spec to choose the participant's."
            )
        self._wristband = chosen
        self._specs, refused = start_streams(self._connection, chosen)
        missing = [spec.name for name in refused for spec in SUBSCRIPTIONS[name] if spec.rate_hz]
        self._caution = self._choice_caution or (
            f"The server refuses {', '.join(missing)}; restart it." if missing else ""
        )
        self._out_of_range = self._switched_off = False
        return self._specs

    def read(self, timeout_s: float) -> list[Chunk]:
        connection = self._connection
        if connection is None or connection.exhausted or self._switched_off:
            raise DeviceLost(
                f"The wristband {self._wristband} was switched off; switch it on again."
                if self._switched_off
                else "The E4 streaming server closed the connection; check that it is running."
            )
        time.sleep(min(timeout_s, _GATHER_S))
        chunks = []
        for line in connection.lines(max(0.0, timeout_s - _GATHER_S)):
            if sample := parse_sample(line):
                self._take(sample, connection.heard_s)
            elif line.startswith("R connection lost"):
                chunks += self._release()
                self._out_of_range = True
                self._note_outage()
            elif line.startswith("R "):
                self._out_of_range &= "re-established" not in line
                self._switched_off |= "turned off" in line
            else:
                self._unreadable += 1
        if connection.ended or self._switched_off or local_clock() >= self._hold_until_s:
            chunks += self._release()
        # Out of range, the server keeps the subscriptions and resumes by itself.
        patience_s = 4 * GIVE_UP_S if self._out_of_range else GIVE_UP_S
        if not chunks and local_clock() - connection.heard_s > patience_s:
            raise DeviceLost("The E4 streaming server has gone silent; check it and the wristband.")
        return chunks

    def close(self) -> None:
        if self._connection is not None:
            self._connection.ask("device_disconnect", 0.2)
            self._connection.close()
            self._connection = None
            self._held = []
            self._note_outage()

    def clock_offset_s(self, stream: str) -> float | None:
        return self._clock.offset_s(local_clock())

    def status(self) -> DeviceStatus:
        note = f"Wristband {self._wristband}" if self._wristband else ""
        if self._out_of_range:
            note += " is out of Bluetooth range; bring it closer to the dongle"
        if self._unreadable:
            note += f" ({self._unreadable:,} unreadable lines skipped)"
        return DeviceStatus(battery=self._battery, note=note, caution=self._caution)

    def binding(self) -> str:
        return as_option("device", self._wristband)

    def _note_outage(self) -> None:
        if self._arrived_s:
            self._clock.interrupt()
            self._hold_until_s = self._least_lag_s = math.inf

    def _take(self, sample: Sample, arrival_s: float) -> None:
        if sample.stream is BATTERY and 0 <= sample.values[0] <= 1:
            self._battery = sample.values[0]
        if sample.stream in self._specs:
            self._held.append(sample)
            self._arrived_s = arrival_s
            self._hold_until_s = min(self._hold_until_s, arrival_s + _HOLD_S)
            if sample.stream in _PROMPT and arrival_s <= self._hold_until_s:
                self._least_lag_s = min(self._least_lag_s, arrival_s - sample.unix_s)

    def _release(self) -> list[Chunk]:
        held, self._held = self._held, []
        least_lag_s, self._least_lag_s = self._least_lag_s, math.inf
        prompt = [spec for spec in self._specs if spec in _PROMPT] or self._specs[:1]
        chunks = []
        for spec in sorted(self._specs, key=lambda spec: spec not in prompt):
            if own := [sample for sample in held if sample.stream is spec]:
                times_s = np.array([sample.unix_s for sample in own])
                values = ["tag"] * len(own) if spec is TAGS else np.array([s.values for s in own]).T
                chunk = Chunk(spec.name, times_s, values)
                # Of the samples held after an outage, the least delayed dates them all.
                arrival_s = min(self._arrived_s, float(times_s[-1]) + least_lag_s)
                chunks.append(self._clock.receive(chunk, arrival_s, prompt=spec in prompt))
        return chunks


def _address(text: str) -> tuple[str, int]:
    match = _ADDRESS.fullmatch(f":{text}" if text.isdigit() else text)
    port = int(match["port"] or DEFAULT_PORT) if match else 0
    if not match or not 0 < port < 2**16:
        raise DeviceError(f"{text!r} is not a host and port; write it like e4:127.0.0.1:28000.")
    return match["v6"] or match["host"] or DEFAULT_HOST, port
