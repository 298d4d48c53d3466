"""Running a station."""

import logging
from collections.abc import Sequence
from pathlib import Path

from filelock import FileLock, Timeout

from feltlab.errors import FeltlabError
from feltlab.station.address import Server
from feltlab.station.concurrency import first_to_end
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
    try:
        await first_to_end(supervisor.run(), link.run())
    finally:
        courier.stop()
        lock.release()
