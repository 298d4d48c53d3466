"""The worked example of docs/devices.md, installed as a plug-in and run by the command."""

import os
import re
import socket
import subprocess
import sys
import threading
import time
import tomllib
from contextlib import suppress
from itertools import count
from pathlib import Path

import numpy as np
import pytest

from feltlab.formats import read_recording

ROOT = Path(__file__).resolve().parents[3]


def install_example(folder):
    page = (ROOT / "docs" / "devices.md").read_text(encoding="utf-8")
    blocks = dict(re.findall(r"```(python|toml)\n(.*?)```", page, re.DOTALL))
    (folder / "belt.py").write_text(blocks["python"], encoding="utf-8")
    ((group, entries),) = tomllib.loads(blocks["toml"])["project"]["entry-points"].items()
    (metadata := folder / "belt-1.dist-info").mkdir()
    (metadata / "METADATA").write_text("Name: belt\nVersion: 1\n")
    lines = [f"[{group}]", *(f"{name} = {target}" for name, target in entries.items())]
    (metadata / "entry_points.txt").write_text("\n".join(lines))


def breathe(listener):
    with suppress(OSError), listener.accept()[0] as client:
        began_s = time.monotonic()
        for number in count():
            time.sleep(max(0, began_s + number / 50 - time.monotonic()))
            client.sendall(f"{number * 20} {number}\n".encode())


def test_the_example_records(tmp_path):
    install_example(tmp_path)
    with socket.create_server(("127.0.0.1", 0)) as listener:
        threading.Thread(target=breathe, args=(listener,), daemon=True).start()
        spec, path = f"belt:{listener.getsockname()[1]}", tmp_path / "breath.xdf"
        command = ["record", "--device", spec, "--out", path, "--seconds", "2"]
        environment = os.environ | {"PYTHONPATH": str(tmp_path)}
        subprocess.run(
            [sys.executable, "-m", "webapp.cli", *command], cwd=ROOT, env=environment, check=True
        )
    recording = read_recording(path)
    breath = recording.stream("resp")
    assert breath.samples >= 50
    np.testing.assert_array_equal(breath.data[0], np.arange(breath.samples))
    assert recording.start_unix_s == pytest.approx(time.time(), abs=120)
