"""Cortex's secrets and trust anchor. They come from the environment, never from a spec."""

import os
import ssl
from dataclasses import dataclass, field
from pathlib import Path

from feltlab.devices.base import DeviceError

CLIENT_ID, CLIENT_SECRET = "FELTLAB_CORTEX_CLIENT_ID", "FELTLAB_CORTEX_CLIENT_SECRET"
LICENSE, AUTHORITY = "FELTLAB_CORTEX_LICENSE", "FELTLAB_CORTEX_CA"


@dataclass(frozen=True)
class Credentials:
    client_id: str = field(repr=False)
    client_secret: str = field(repr=False)
    license: str = field(repr=False)


def read_credentials() -> Credentials:
    if missing := [name for name in (CLIENT_ID, CLIENT_SECRET) if not _variable(name)]:
        raise DeviceError(
            f"Cortex needs the id and secret of your Emotiv application; set "
            f"{' and '.join(missing)} in the station's environment."
        )
    return Credentials(_variable(CLIENT_ID), _variable(CLIENT_SECRET), _variable(LICENSE))


def tls_context() -> ssl.SSLContext:
    """Trusts the named authority alone, so that no spec can lead the secrets to another server."""
    remedy = f"set {AUTHORITY} to the path of rootCA.pem from Emotiv's cortex-example repository"
    if not _variable(AUTHORITY):
        raise DeviceError(f"Cortex's certificate cannot be verified yet; {remedy}.")
    # Not `create_default_context`: from Python 3.13 it demands an extension that Emotiv's lacks.
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
    try:
        content = Path(_variable(AUTHORITY)).expanduser().read_bytes()
        is_text = b"-----BEGIN" in content
        context.load_verify_locations(
            cadata=content.decode("ascii", "ignore") if is_text else content
        )
    except (OSError, ValueError) as error:
        raise DeviceError(f"{AUTHORITY} does not name a readable certificate; {remedy}.") from error
    return context


def _variable(name: str) -> str:
    """`set NAME="value"` on Windows keeps the quotes."""
    return os.environ.get(name, "").strip().strip('"')
