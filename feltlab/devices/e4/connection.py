"""One TCP connection to the streaming server, on which replies and samples interleave."""

import select
import socket

from feltlab.devices.base import DeviceError, local_clock
from feltlab.devices.e4.lines import LineBuffer

_CONNECT_S = 5.0
#: One look takes no more than this, so a flood cannot keep the recorder from writing.
_MOST_READS = 64


class Connection:
    def __init__(self, host: str, port: int) -> None:
        try:
            self._socket = socket.create_connection((host, port), _CONNECT_S)
        except (OSError, UnicodeError) as error:
            raise DeviceError(
                f"No E4 streaming server answers at {host}:{port}; start it, and compare the "
                "address and port with its settings."
            ) from error
        self.ended = False
        self.heard_s = local_clock()
        self._buffer = LineBuffer()
        self._lines: list[str] = []

    @property
    def exhausted(self) -> bool:
        """It has ended, and every line has been taken."""
        return self.ended and not self._lines

    def ask(self, command: str, timeout_s: float) -> str | None:
        """The reply without its echo of the command; None if none comes."""
        try:
            self._socket.sendall(f"{command}\r\n".encode())
        except OSError:
            self._receive(0)
            self.ended = True
        verb, *arguments = command.split()
        deadline_s, searched = local_clock() + timeout_s, len(self._lines)
        while not self.ended and (left_s := deadline_s - local_clock()) > 0:
            self._receive(left_s)
            for line in self._lines[searched:]:
                words = line.split()
                if words[:2] == ["R", "ERR"]:
                    return " ".join(words[1:])
                # A late reply about another stream is not this one's.
                own = verb != "device_subscribe" or words[2:3] in (arguments[:1], ["OK"], ["ERR"])
                if words[:2] == ["R", verb] and own:
                    return " ".join(words[2:])
            searched = len(self._lines)
        return None

    def lines(self, timeout_s: float) -> list[str]:
        """Every line since the last call, also those that came during `ask`."""
        self._receive(0 if self._lines else timeout_s)
        lines, self._lines = self._lines, []
        return lines

    def close(self) -> None:
        self._socket.close()
        self.ended = True

    def _receive(self, timeout_s: float) -> None:
        for _ in range(_MOST_READS):
            if self.ended or not select.select([self._socket], [], [], timeout_s)[0]:
                return
            try:
                data = self._socket.recv(65_536)
            except OSError:
                data = b""
            self.ended, self.heard_s, timeout_s = not data, local_clock(), 0
            self._lines += self._buffer.feed(data)
