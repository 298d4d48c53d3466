"""Battery, clock and disk: will the recording last, and will it line up?"""

from collections.abc import Sequence

from feltlab.devices.base import DeviceStatus, StreamSpec
from feltlab.devices.check.findings import Finding

_EMPTY_BATTERY, _LOW_BATTERY = 0.1, 0.3
#: The disk must hold this long a recording, and still have the reserve free.
_SESSION_HOURS = 2
_RESERVE_BYTES = 200_000_000
_STAMP_BYTES = 9
_SAMPLE_BYTES = {"int8": 1, "int16": 2, "int32": 4, "float32": 4}


def check_set_up(status: DeviceStatus) -> list[Finding]:
    if not status.caution:
        return []
    doubt, _, remedy = status.caution.partition("; ")
    remedy = remedy[:1].upper() + remedy[1:] or "Check the device's set-up."
    return [Finding(check="set-up", passed=False, message=f"{doubt.rstrip('.')}.", remedy=remedy)]


def check_battery(status: DeviceStatus) -> list[Finding]:
    if status.battery is None:
        return []
    passed = status.battery >= _LOW_BATTERY
    return [
        Finding(
            check="battery",
            passed=passed,
            fatal=status.battery < _EMPTY_BATTERY,
            message=f"The battery is at {status.battery:.0%}.",
            remedy="" if passed else "Charge the device, or swap it for a charged one.",
        )
    ]


def check_clock(status: DeviceStatus) -> Finding:
    if not status.foreign_clock:
        return Finding(check="clock", passed=True, message="Timestamps are on the expected clock.")
    return Finding(
        check="clock",
        passed=False,
        message="The device stamps its samples with a foreign clock. It is mapped by when the "
        "samples arrive, so their times include the shortest delay in transport.",
        remedy="For exact timing, make the sender use LSL's clock (muse-lsl: --lsltime).",
    )


def check_disk(specs: Sequence[StreamSpec], free_bytes: int | None) -> list[Finding]:
    if free_bytes is None:
        return []
    bytes_per_s = sum(
        spec.rate_hz
        * (_STAMP_BYTES + len(spec.channels) * _SAMPLE_BYTES.get(spec.sample_format, 8))
        for spec in specs
    )
    needed = _RESERVE_BYTES + bytes_per_s * 3600 * _SESSION_HOURS
    if free_bytes >= needed:
        return [Finding(check="disk", passed=True, message=f"{_size(free_bytes)} of disk is free.")]
    return [
        Finding(
            check="disk",
            passed=False,
            fatal=True,
            message=f"Only {_size(free_bytes)} of disk is free; recording for {_SESSION_HOURS} "
            f"hours needs {_size(needed)}.",
            remedy="Free some space on the station, or start it with a --folder on another disk.",
        )
    ]


def _size(count: float) -> str:
    return f"{count / 1e9:,.1f} GB" if count >= 1e9 else f"{count / 1e6:.0f} MB"
