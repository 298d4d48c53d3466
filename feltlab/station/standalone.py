"""Recording one device without a station or a server."""

import math
import time
from collections.abc import Callable
from pathlib import Path

from feltlab.devices import local_clock
from feltlab.errors import FeltlabError
from feltlab.station.alarms import silence
from feltlab.station.messages import ClockReading, StreamReport
from feltlab.station.recorder import Recorder

OFFSET_EVERY_S = 2.0
CLOSE_GRACE_S = 10.0
_LOOK_EVERY_S = 0.05


def record_to_file(
    spec: str, path: Path, *, duration_s: float | None = None, say: Callable[[str], None]
) -> tuple[StreamReport, ...]:
    """Record until `duration_s` has passed, a replay has ended or `KeyboardInterrupt` is raised.

    The file's clock offsets lead to Unix time. Faults are told to `say` as they come and go.
    """
    _check_target(path)
    to_unix_s = time.time() - local_clock()
    recorder = Recorder(spec, path, ClockReading(local_s=local_clock(), offset_s=to_unix_s))
    recorder.start()
    try:
        _watch(recorder, duration_s or math.inf, say)
    except KeyboardInterrupt:
        pass
    finally:
        recorder.stop()
        recorder.wait(CLOSE_GRACE_S if recorder.report().streams else 1.0)
    report = recorder.report()
    if report.disk_problem:
        raise FeltlabError(
            f"The disk is full, so the end of {path} is missing (the rest is whole); free space."
        )
    regular = [stream for stream in report.streams if stream.rate_hz]
    if not report.streams or (regular and not any(stream.samples for stream in report.streams)):
        path.unlink(missing_ok=True)
        raise FeltlabError("The device sent no samples; switch it on and start its streaming.")
    return report.streams


def _check_target(path: Path) -> None:
    if path.suffix.lower() != ".xdf":
        raise FeltlabError(f"{path} does not end in .xdf; name an XDF file to write.")
    if path.is_dir() or (path.exists() and path.stat().st_size):
        raise FeltlabError(f"{path} exists, and a recording is never replaced; choose a new name.")
    path.parent.mkdir(parents=True, exist_ok=True)


def _watch(recorder: Recorder, duration_s: float, say: Callable[[str], None]) -> None:
    while not (report := recorder.report()).streams:
        if report.problem:
            raise FeltlabError(report.problem)
        time.sleep(0.01)
    say(f"Recording {', '.join(stream.name for stream in report.streams)}. Ctrl-C stops.")
    stop_s, told, cautioned = local_clock() + duration_s, "", ""
    while (now_s := local_clock()) < stop_s and (report := recorder.report()).state != "finished":
        if now_s - recorder.clock.local_s >= OFFSET_EVERY_S:
            recorder.clock = ClockReading(local_s=now_s, offset_s=recorder.clock.offset_s)
        if (caution := recorder.status.caution) and caution != cautioned:
            say(cautioned := caution)
        silent = silence(report, age_s=0)
        fault = report.disk_problem or report.problem or (silent.text if silent else "")
        if fault != told:
            say(fault or "Recording again.")
            told = fault
        time.sleep(max(0.0, min(_LOOK_EVERY_S, stop_s - local_clock())))
