"""Opening a serial port, for the button and for trigger bytes."""

from typing import Any

from feltlab.devices.base import DeviceError
from feltlab.devices.specs import Argument


class SerialPort:
    def __init__(self, parsed: Argument, *, default_baud: int) -> None:
        if not parsed.target:
            raise DeviceError("Name the port, as in serial:COM3 or serial:/dev/ttyUSB0.")
        self.name = parsed.target
        self.baud = int(parsed.number("baud", default_baud, low=50, high=12_000_000))

    def open(self, *, timeout_s: float) -> Any:
        import serial
        from serial.tools.list_ports import comports

        try:
            return serial.Serial(
                self.name, self.baud, timeout=timeout_s, write_timeout=timeout_s, exclusive=True
            )
        except (OSError, ValueError) as error:
            ports = ", ".join(sorted(port.device for port in comports())) or "none"
            raise DeviceError(
                f"The serial port {self.name} cannot be opened; plug it in, close other programs "
                f"that use it, and on Linux join the group dialout. Ports here: {ports}."
            ) from error
