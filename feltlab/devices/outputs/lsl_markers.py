"""Steps as an LSL marker stream, for LabRecorder and the vendors' own programs."""

import json
import socket
import time
from typing import Any

from feltlab.devices.base import DeviceError, Marker, local_clock
from feltlab.devices.lsl.library import load_pylsl, lsl_to_local_s
from feltlab.devices.outputs.base import MarkerOutput
from feltlab.devices.specs import parse_argument

DEFAULT_NAME = "Feltlab"
#: liblsl sends in the background, and drops what is left when its outlet goes.
_LINGER_S = 0.3


class LslMarkers(MarkerOutput):
    """Each sample is a JSON object, stamped with the step's onset however late it is sent."""

    description = "An irregular LSL stream of type Markers (lsl, or lsl:NAME)"

    def __init__(self, argument: str = "") -> None:
        super().__init__(argument)
        parsed = parse_argument(argument, ("source",), free_text=True)
        self._name = parsed.target or DEFAULT_NAME
        # A steady id lets a recording program rejoin the stream, and tell the rooms apart.
        self._source_id = parsed.options.get("source") or f"{self._name}@{socket.gethostname()}"
        self._outlet: Any = None
        self._sent_s = 0.0

    def open(self) -> None:
        if self._outlet is not None:
            return
        pylsl = load_pylsl()
        try:
            info = pylsl.StreamInfo(self._name, "Markers", 1, 0.0, "string", self._source_id)
            self._outlet = pylsl.StreamOutlet(info)
        except RuntimeError as error:
            raise DeviceError(
                "The LSL marker stream cannot be created; check this computer's network settings."
            ) from error

    def send(self, marker: Marker) -> None:
        self.open()
        fields = {key: getattr(marker, key) for key in ("step", "label", "stimulus", "trial")}
        text = json.dumps({key: value for key, value in fields.items() if value not in ("", None)})
        self._outlet.push_sample([text], marker.time_s - lsl_to_local_s())
        self._sent_s = local_clock()

    def close(self) -> None:
        if self._outlet is not None and self._outlet.have_consumers():
            time.sleep(max(0.0, self._sent_s + _LINGER_S - local_clock()))
        self._outlet = None
