"""Getting recordings to the server, and off the station only once the server has verified them."""

import logging
import threading
import time
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import httpx
from filelock import Timeout

from feltlab.files.checksums import file_sha256
from feltlab.formats.xdf_writer import trim_torn_tail
from feltlab.station.address import Server, refusal
from feltlab.station.folder import StationFolder, writing_lock
from feltlab.station.messages import UPLOAD_BLOCK_BYTES, Seal

ROUND_S = 0.25
#: A file is sent as it grows, so a station that is lost for good takes little with it.
GROWING_EVERY_S = 5.0
RETRY_AFTER_S = (1.0, 2.0, 2.0, 5.0, 10.0, 30.0)
UNKNOWN_RETRY_AFTER_S = 600.0
#: The server reads the whole file to verify it.
_VERIFY_TIMEOUT_S = 900.0

log = logging.getLogger(__name__)


@dataclass(frozen=True, kw_only=True)
class Errands:
    """Tasks by key. One that is `busy` may still make files; all others are to be handed over."""

    busy: frozenset[str]
    stopped: frozenset[str]
    erase: frozenset[str]


class Courier:
    """Works in a thread of its own, from the folder's contents. `errands` is None while offline."""

    def __init__(
        self, server: Server, folder: StationFolder, errands: Callable[[], Errands | None]
    ) -> None:
        self._server, self._folder, self._errands = server, folder, errands
        self._next_s: dict[str, float] = {}
        self._failures: Counter[str] = Counter()
        self._complaints: dict[str, str] = {}
        self._delivered: set[str] = set()
        self._stopping = threading.Event()

    def start(self) -> None:
        # An upload can be cut at any byte, so the station's exit does not wait for one.
        threading.Thread(target=self._run, name="courier", daemon=True).start()

    def stop(self) -> None:
        self._stopping.set()

    def _run(self) -> None:
        with self._server.client() as self._http:
            while not self._stopping.wait(ROUND_S):
                try:
                    self._round()
                except Exception:
                    log.exception("Uploading failed, and is tried again.")
                    self._stopping.wait(RETRY_AFTER_S[-1])

    def _round(self) -> None:
        # The folders are listed first: any task that has one by now is in the errands too.
        present = self._folder.keys()
        if (errands := self._errands()) is None:
            return
        self._delivered &= errands.stopped
        for key in sorted({*present, *(errands.stopped - self._delivered), *errands.erase}):
            errand = f"erase {key}" if key in errands.erase else key
            if self._is_due(errand):
                try:
                    self._attend(key, errands)
                except (httpx.HTTPError, OSError) as error:
                    self._postpone(errand, error)
                else:
                    del self._failures[errand]

    def _attend(self, key: str, errands: Errands) -> None:
        if key in errands.erase:
            if key not in errands.busy:
                self._folder.remove(key)
                self._http.delete(f"/erasures/{key}").raise_for_status()
            return
        sent = [self._hand_over(key, path) for path in self._folder.recordings(key)]
        if all(sent) and key not in errands.busy:
            ledger = self._folder.ledger(key).model_dump(mode="json")
            self._http.post(f"/tasks/{key}/delivery", json=ledger).raise_for_status()
            self._folder.remove(key)
            self._delivered.add(key)
            log.info("Session %s: folder %s is delivered.", key.partition("-")[0], key)

    def _hand_over(self, key: str, path: Path) -> bool:
        """Send the file. If its recorder is gone, have it verified, delete it and return True."""
        url = f"/tasks/{key}/files/{path.name}"
        try:
            with writing_lock(path):
                size_bytes = trim_torn_tail(path)
        except Timeout:
            if self._is_due(url):
                self._next_s[url] = time.monotonic() + GROWING_EVERY_S
                self._send(url, path)
            return False
        if size_bytes:
            self._send(url, path)
            seal = Seal(size_bytes=size_bytes, sha256=file_sha256(path)).model_dump()
            self._http.post(url, json=seal, timeout=_VERIFY_TIMEOUT_S).raise_for_status()
        path.unlink()
        self._next_s.pop(url, None)
        return True

    def _send(self, url: str, path: Path) -> None:
        """Go on from the byte that the server has reached, up to the file's present end."""
        at = self._http.get(url).raise_for_status().json()["size_bytes"]
        end = path.stat().st_size
        with path.open("rb") as file:
            while at < end:
                file.seek(at)
                if not (block := file.read(min(UPLOAD_BLOCK_BYTES, end - at))):
                    return
                # As plain bytes, each block would stay in memory until the next garbage collection.
                answer = self._http.put(
                    url,
                    params={"offset": at},
                    content=iter([block]),
                    headers={"Content-Length": str(len(block))},
                )
                at = answer.raise_for_status().json()["size_bytes"]

    def _is_due(self, errand: str) -> bool:
        return time.monotonic() >= self._next_s.get(errand, 0)

    def _postpone(self, errand: str, error: Exception) -> None:
        pause_s = RETRY_AFTER_S[min(self._failures[errand], len(RETRY_AFTER_S) - 1)]
        self._failures[errand] += 1
        complaint = str(error) or type(error).__name__
        if isinstance(error, httpx.HTTPStatusError):
            complaint = refusal(error.response)
            pause_s = UNKNOWN_RETRY_AFTER_S if error.response.status_code == 404 else pause_s
        self._next_s[errand] = time.monotonic() + pause_s
        if self._complaints.get(errand) != complaint:
            self._complaints[errand] = complaint
            log.warning("The folder %s stays here for now: %s", errand.split()[-1], complaint)
