"""`feltlab devices`."""

import shutil
from contextlib import closing
from typing import TYPE_CHECKING

import click

from webapp.cli.output import json_option, print_catalogue, print_json, say

if TYPE_CHECKING:
    from feltlab.devices.check import CheckResult

CHECK_FAILED = 1


@click.command()
@click.option("--check", "spec", metavar="SPEC", help="Listen to this device and judge its signal.")
@json_option
def devices(spec: str | None, as_json: bool) -> int:
    """List the drivers, or check one device. A failed check exits with 1."""
    from feltlab.devices import DEVICES

    if spec is None:
        entries = ((name, driver.description) for name, driver in DEVICES.items())
        print_catalogue(entries, as_json=as_json)
        return 0
    result = _check(spec)
    if as_json:
        print_json(result.to_json())
    else:
        for finding in result.findings:
            verdict = "ok" if finding.passed else "FAILED" if finding.fatal else "warning"
            click.echo(f"{verdict:<8} {finding.message} {finding.remedy}".rstrip())
    return 0 if result.passed else CHECK_FAILED


def _check(spec: str) -> "CheckResult":
    from feltlab.devices import Chunk, create_device, local_clock
    from feltlab.devices.check import CHECK_S, check_device

    with closing(create_device(spec)) as device:
        streams = device.open()
        say(f"Listening to {', '.join(stream.name for stream in streams)} for {CHECK_S:g} s.")
        chunks: list[Chunk] = []
        end_s = local_clock() + CHECK_S
        while local_clock() < end_s:
            chunks += device.read(0.1)
        free_bytes = shutil.disk_usage(".").free
        return check_device(streams, chunks, CHECK_S, status=device.status(), free_bytes=free_bytes)
