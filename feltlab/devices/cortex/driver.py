"""`cortex[:URL]`: EPOC+, EPOC X and EPOC Flex."""

import time
from contextlib import suppress
from urllib.parse import urlsplit

from feltlab.devices.base import (
    EMULATED_ONLY,
    Chunk,
    Device,
    DeviceError,
    DeviceLost,
    DeviceStatus,
    StreamSpec,
    local_clock,
)
from feltlab.devices.cortex import handshake
from feltlab.devices.cortex.client import Client, Message, warning_code
from feltlab.devices.cortex.credentials import Credentials, read_credentials, tls_context
from feltlab.devices.cortex.streams import (
    ContactFeed,
    EegFeed,
    Feed,
    flatten,
    motion_feed,
    quality_feed,
)
from feltlab.devices.foreign_clock import ForeignClock
from feltlab.devices.specs import Argument, as_option, parse_argument
from feltlab.signals.channels import site_name

DEFAULT_URL = "wss://localhost:6868"
GIVE_UP_S = 15.0
_WIRES = ("cms", "drl", *(side + letter for side in "lr" for letter in "abcdefghjklmnopq"))
_SUBSCRIPTIONS_CANCELLED, _SESSION_CLOSED, _HEADSET_DISCONNECTED = 0, 1, 103
#: Cortex sends each sample on its own; they are taken together.
_GATHER_S = 0.02


class Cortex(Device):
    description = "Emotiv EPOC+, X or Flex, through EMOTIV Launcher (cortex[:URL])" + EMULATED_ONLY

    def __init__(self, argument: str = "") -> None:
        super().__init__(argument)
        parsed = parse_argument(argument, ("headset", "wait", *_WIRES))
        self._url = _secure_url(parsed.target or DEFAULT_URL)
        self._headset = parsed.options.get("headset", "")
        self._wait_s = parsed.number("wait", 30, low=0, high=600)
        self._mappings = _mappings(parsed)
        self._client: Client | None = None
        self._session: handshake.Session | None = None
        self._feeds: list[Feed] = []
        self._clock = ForeignClock()
        self._heard_s = 0.0
        self._dropped = False

    def open(self) -> tuple[StreamSpec, ...]:
        self.close()
        credentials = read_credentials()
        secrets = (credentials.client_id, credentials.client_secret, credentials.license)
        self._client = Client(self._url, tls_context(), secrets)
        try:
            self._start(self._client, credentials)
        except (KeyError, TypeError, AttributeError, ValueError):
            raise DeviceError(
                "Cortex answered in a form that is not known; update EMOTIV Launcher."
            ) from None
        self._heard_s, self._dropped = local_clock(), False
        return tuple(spec for feed in self._feeds for spec in feed.specs)

    def read(self, timeout_s: float) -> list[Chunk]:
        if self._client is None or self._session is None or self._dropped:
            raise DeviceLost(f"Cortex lost {self._headset}; check its battery and its distance.")
        time.sleep(min(timeout_s, _GATHER_S))
        messages = self._client.messages(max(0.0, timeout_s - _GATHER_S))
        arrival_s = local_clock()
        samples = [message for message in messages if message.get("sid") == self._session.id]
        chunks = []
        for feed in self._feeds:
            if whole := feed.gather(samples):
                is_eeg = feed.key == "eeg"
                chunks += feed.split(self._clock.receive(whole, arrival_s, prompt=is_eeg))
                self._heard_s = arrival_s if is_eeg else self._heard_s
        silent = arrival_s - self._heard_s > GIVE_UP_S
        self._dropped = silent or any(self._ends(self._session, message) for message in messages)
        return chunks

    def close(self) -> None:
        if self._client is not None:
            if self._session is not None:
                with suppress(DeviceError):
                    self._client.call(
                        "updateSession", self._session.params | {"status": "close"}, 2
                    )
            self._client.close()
        self._client, self._session, self._feeds = None, None, []

    def clock_offset_s(self, stream: str) -> float | None:
        return self._clock.offset_s(local_clock())

    def status(self) -> DeviceStatus:
        for feed in self._feeds:
            if isinstance(feed, ContactFeed):
                return DeviceStatus(
                    battery=feed.battery, contact_quality=feed.contacts, note=self._headset
                )
        caution = "Cortex gives no contact quality; check the electrodes in EMOTIV Launcher."
        return DeviceStatus(note=self._headset, caution=caution if self._feeds else "")

    def binding(self) -> str:
        return as_option("headset", self._headset)

    def _start(self, client: Client, credentials: Credentials) -> None:
        handshake.gain_access(client, credentials, self._wait_s)
        token = handshake.authorize(client, credentials)
        headset = handshake.find_headset(client, self._headset, self._wait_s)
        # A Flex that dropped out is connected again with the wiring that it had.
        headset = handshake.connect_headset(client, headset, self._mappings, self._wait_s)
        self._headset, self._mappings = headset["id"], handshake.wiring(headset) or self._mappings
        self._session = handshake.open_session(
            client, credentials, token, self._headset, self._wait_s
        )
        # Warnings about an earlier connection must not end this one.
        client.messages(0)
        motion_hz = float(headset["settings"].get("memsRate") or 0)
        wanted = ["eeg", "dev", "eq", *(["mot"] if motion_hz else [])]
        result = client.call("subscribe", self._session.params | {"streams": wanted})
        cols = {entry["streamName"]: flatten(entry["cols"]) for entry in result["success"]}
        if "eeg" not in cols:
            failures = {entry["streamName"]: entry for entry in result["failure"]}
            raise client.refusal("the EEG stream", failures["eeg"])
        self._feeds = [EegFeed(cols["eeg"], float(headset["settings"]["eegRate"]), self._mappings)]
        if "dev" in cols:
            self._feeds.append(ContactFeed(cols["dev"], self._mappings))
        if "eq" in cols:
            self._feeds.append(quality_feed(cols["eq"], self._mappings))
        if "mot" in cols:
            self._feeds.append(motion_feed(cols["mot"], motion_hz))

    def _ends(self, session: handshake.Session, message: Message) -> bool:
        code = warning_code(message)
        if code not in (_SUBSCRIPTIONS_CANCELLED, _SESSION_CLOSED, _HEADSET_DISCONNECTED):
            return False
        about = message["warning"].get("message")
        if not isinstance(about, dict):
            # Plain text could be about another headset; if it is ours, the silence will tell.
            return session.id in str(about) or self._headset in str(about)
        return bool(
            about.get("sessionId", session.id) == session.id
            and about.get("headsetId", self._headset) == self._headset
        )


def _secure_url(url: str) -> str:
    url = url if "://" in url else f"wss://{url}"
    with suppress(ValueError):
        parts = urlsplit(url)
        if parts.scheme == "wss" and parts.hostname and parts.port != 0:
            return url
    raise DeviceError(f"Cortex is reached over TLS only; give a URL like {DEFAULT_URL}.")


def _mappings(parsed: Argument) -> dict[str, str]:
    """A Flex's sites by wire."""
    mappings = {wire.upper(): parsed.options[wire] for wire in _WIRES if wire in parsed.options}
    sites = [site_name(site) for site in mappings.values()]
    for (wire, given), site in zip(mappings.items(), sites, strict=True):
        if site is None:
            raise DeviceError(f"{wire}={given} is not a 10-20 site; write it like {wire}=AF3.")
        if sites.count(site) > 1:
            raise DeviceError(f"Two wires are at {site}; give each a site of its own.")
        mappings[wire] = site
    if mappings and not {"CMS", "DRL"} < mappings.keys():
        raise DeviceError("A Flex needs CMS, DRL and a sensor, as in CMS=TP9,DRL=TP10,LA=AF3.")
    return mappings
