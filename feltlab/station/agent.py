"""Running a station."""

import asyncio
import logging
from collections.abc import Sequence
from pathlib import Path

from filelock import FileLock, Timeout

from feltlab.errors import FeltlabError
from feltlab.station.address import Server
from feltlab.station.courier import Courier
from feltlab.station.folder import StationFolder
from feltlab.station.link import Link
from feltlab.station.supervisor import Supervisor

log = logging.getLogger(__name__)


async def run_station(url: str, token: str, folder: Path, *, private: Sequence[Path] = ()) -> None:
    """Record what the server asks for until this is cancelled or the token is refused.

    No file under `folder` or `private` can be replayed.
    """
    server, folder = Server.checked(url, token), folder.expanduser().resolve()
    lock = FileLock(folder / "station.lock", timeout=2)
    try:
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        lock.acquire()
    except Timeout:
        raise FeltlabError(
            f"Another station is using {folder}; stop it, or choose another --folder."
        ) from None
    except OSError as error:
        raise FeltlabError(
            f"{folder} cannot be written ({error.strerror}); choose another --folder."
        ) from error
    if not server.is_loopback and server.url.startswith("http:"):
        log.warning("The token and the recordings travel unencrypted; prefer an https address.")
    files = StationFolder(folder)
    supervisor = Supervisor(server.url, files, (folder, *private))
    link = Link(server, supervisor)
    courier = Courier(server, files, lambda: supervisor.errands if link.is_up else None)
    courier.start()
    parts = [asyncio.create_task(part.run()) for part in (supervisor, link)]
    try:
        ended, _ = await asyncio.wait(parts, return_when=asyncio.FIRST_COMPLETED)
        ended.pop().result()
    finally:
        courier.stop()
        for part in parts:
            part.cancel()
        await asyncio.wait(parts)
        lock.release()
