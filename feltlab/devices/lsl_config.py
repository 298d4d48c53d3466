"""liblsl's settings. It reads them once, at first use, so these calls must come before that."""

import atexit
import os
import secrets
import tempfile
from pathlib import Path

_HEADING = "; Feltlab: look for LSL streams on this machine only\n"
_CONFINED = """[ports]
IPv6 = disable
[multicast]
ResolveScope = machine
ListenAddress = 127.0.0.1
MachineAddresses = {{127.0.0.1}}
[lab]
KnownPeers = {{127.0.0.1}}
SessionID = {session}
[log]
level = -3
"""


def confine_to_this_machine() -> None:
    """Let this process and its children find only each other's streams, over loopback.

    Tests and benchmarks use it, so that they neither query the network nor meet a real stream.
    It limits discovery only: liblsl still binds an outlet's data port on every interface.
    """
    current = Path(os.environ.get("LSLAPICFG", ""))
    if current.is_file() and current.read_bytes().startswith(_HEADING.encode()):
        return
    handle, name = tempfile.mkstemp(prefix="feltlab-lsl-", suffix=".cfg")
    with os.fdopen(handle, "wb") as file:
        file.write((_HEADING + _CONFINED.format(session=secrets.token_hex(8))).encode())
    atexit.register(Path(name).unlink, missing_ok=True)
    os.environ["LSLAPICFG"] = name
