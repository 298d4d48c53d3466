"""The streaming server's lines: replies and notices start with `R`, samples with `E4_`."""

import math
from dataclasses import dataclass

from feltlab.devices.base import StreamSpec

#: No real line comes near this; more without a line end is noise.
_LONGEST_LINE = 65_536


def _stream(name: str, kind: str, rate_hz: float, unit: str, *channels: str) -> StreamSpec:
    return StreamSpec(
        name=f"E4 {name}",
        kind=kind,
        rate_hz=rate_hz,
        unit=unit,
        channels=channels or (name,),
        sample_format="double64",
    )


BVP = _stream("BVP", "bvp", 64, "")
EDA = _stream("EDA", "eda", 4, "µS")
TEMPERATURE = _stream("TEMP", "temperature", 4, "°C")
ACC = _stream("ACC", "acc", 32, "g", "ACC X", "ACC Y", "ACC Z")
IBI = _stream("IBI", "ibi", 0, "s")
HR = _stream("HR", "hr", 0, "bpm")
BATTERY = _stream("battery", "battery", 0, "")
TAGS = StreamSpec.for_markers("E4 tags")

#: What each `device_subscribe` brings.
SUBSCRIPTIONS = {
    "bvp": (BVP,),
    "gsr": (EDA,),
    "tmp": (TEMPERATURE,),
    "acc": (ACC,),
    "ibi": (IBI, HR),
    "bat": (BATTERY,),
    "tag": (TAGS,),
}
_PREFIXES = {
    **{"e4_bvp": BVP, "e4_gsr": EDA, "e4_temperature": TEMPERATURE, "e4_temp": TEMPERATURE},
    **{"e4_acc": ACC, "e4_ibi": IBI, "e4_hr": HR, "e4_battery": BATTERY, "e4_tag": TAGS},
}
_ACC_STEPS_PER_G = 64


@dataclass(frozen=True)
class Sample:
    stream: StreamSpec
    unix_s: float
    values: tuple[float, ...]


class LineBuffer:
    """Whole lines from bytes that TCP has cut anywhere. A line without its end is never given."""

    def __init__(self) -> None:
        self._rest = b""

    def feed(self, data: bytes) -> list[str]:
        *lines, self._rest = (self._rest + data).replace(b"\r", b"\n").split(b"\n")
        if len(self._rest) > _LONGEST_LINE:
            self._rest = b"?"
        texts = (line.decode(errors="replace").strip("\ufeff\0 \t") for line in lines)
        return [text for text in texts if text]


def parse_sample(line: str) -> Sample | None:
    """None unless the line is a whole sample. The server writes numbers in its own locale."""
    prefix, *fields = line.replace(",", ".").replace("−", "-").split() or [""]
    stream = _PREFIXES.get(prefix.lower())
    if stream is None:
        return None
    try:
        numbers = [float(field) for field in (fields[:1] if stream is TAGS else fields)]
    except ValueError:
        return None
    count = 0 if stream is TAGS else len(stream.channels)
    if len(numbers) != 1 + count or not math.isfinite(numbers[0]):
        return None
    steps = _ACC_STEPS_PER_G if stream is ACC else 1
    return Sample(stream, numbers[0], tuple(number / steps for number in numbers[1:]))


def parse_devices(reply: str) -> list[str]:
    """The ids in `2 | 9ff167 Empatica_E4 | 740163 Empatica_E4`, without those not allowed."""
    entries = [entry.split() for entry in reply.split("|")[1:]]
    return [entry[0] for entry in entries if entry and "not_allowed" not in entry]
