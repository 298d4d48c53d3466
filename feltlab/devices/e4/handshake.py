"""From a fresh connection to flowing samples."""

from feltlab.devices.base import DeviceError, StreamSpec
from feltlab.devices.e4.connection import Connection
from feltlab.devices.e4.lines import SUBSCRIPTIONS, parse_devices

REPLY_S = 10.0
#: Recording works without these replies, so a server that omits one is not waited for.
_OPTIONAL_REPLY_S = 0.5


def choose_wristband(connection: Connection, wanted: str) -> tuple[str, list[str]]:
    """The id to connect to, and all on offer."""
    reply = connection.ask("device_list", REPLY_S)
    if reply is None:
        raise DeviceError(
            "What listens there does not answer like an E4 streaming server; check the port."
        )
    offered = parse_devices(reply)
    if chosen := _pick(offered, wanted):
        return chosen, offered
    # In its manual mode, the server waits to be told which wristband to pair with.
    nearby = parse_devices(connection.ask("device_discover_list", 4 * _OPTIONAL_REPLY_S) or "")
    if chosen := _pick(nearby, wanted):
        _require(connection, f"device_connect_btle {chosen}", chosen)
        return chosen, nearby
    which = f"the wristband {wanted}" if wanted else "any wristband"
    others = f" It has {', '.join(offered + nearby)}." if offered or nearby else ""
    raise DeviceError(
        f"The E4 streaming server does not have {which}; switch it on, and wait until the server "
        f"lists it.{others}"
    )


def start_streams(
    connection: Connection, wristband: str
) -> tuple[tuple[StreamSpec, ...], list[str]]:
    """The streams that will come, and the subscriptions that were refused."""
    _require(connection, f"device_connect {wristband}", wristband)
    connection.ask("pause ON", _OPTIONAL_REPLY_S)
    specs: list[StreamSpec] = []
    refused = {}
    for name, streams in SUBSCRIPTIONS.items():
        reply = connection.ask(f"device_subscribe {name} ON", _OPTIONAL_REPLY_S) or ""
        if "ERR" in reply.split():
            refused[name] = _reason(reply)
        else:
            specs += streams
    if not any(spec.rate_hz for spec in specs):
        raise DeviceError(
            f"The E4 streaming server refuses every signal ({refused['bvp']}); restart the "
            "wristband and the server."
        )
    connection.ask("pause OFF", _OPTIONAL_REPLY_S)
    return tuple(specs), list(refused)


def _pick(ids: list[str], wanted: str) -> str:
    return next((each for each in ids if wanted.casefold() in ("", each.casefold())), "")


def _require(connection: Connection, command: str, wristband: str) -> None:
    reply = connection.ask(command, REPLY_S)
    if reply is None or "ERR" in reply.split():
        raise DeviceError(
            f"The E4 streaming server cannot connect {wristband} ({_reason(reply)}); close other "
            "programs that use it, and switch it off and on."
        )


def _reason(reply: str | None) -> str:
    return "no reply" if reply is None else reply.partition("ERR")[2].strip(" .")[:200]
