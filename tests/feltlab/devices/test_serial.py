import os
import select

import pytest
from hypothesis import given
from hypothesis import strategies as st

from feltlab.devices import DeviceError, DeviceLost, Marker, create_device, local_clock
from feltlab.devices.outputs import create_output
from feltlab.devices.serial_button import Presses
from tests.support.devices import Terminal, listening


@pytest.fixture
def terminal():
    if not hasattr(os, "openpty"):
        pytest.skip("this system has no pseudo-terminals")
    made = Terminal()
    yield made
    made.unplug()


def received(terminal, count):
    data = b""
    while len(data) < count and select.select([terminal.box], [], [], 30)[0]:
        data += os.read(terminal.box, 64)
    return list(data)


@given(st.integers(0, 20))
def test_a_line_is_one_press_dated_by_its_first_byte(cut):
    data, presses = "left\r\ngrün 2\n\x01\xff".encode()[:-2] + b"\xff", Presses(each_byte=False)
    found = [*presses.feed(data[:cut], 1.0), *presses.feed(data[cut:], 2.0), *presses.finish()]
    firsts = {"left": 0, "grün 2": 6, "1": 14, "255": 15}
    assert found == [(1.0 if first < cut else 2.0, label) for label, first in firsts.items()]


def test_presses_arrive_with_or_without_a_line_end_until_the_box_is_unplugged(terminal):
    with listening(f"serial:{terminal.path}") as live:
        pressed_s = local_clock()
        os.write(terminal.box, b"start\r\nB")
        live.more("Button", 2)
        assert live.texts("Button") == ["start", "B"]
        assert pressed_s < live.local_times_s("Button")[0] < local_clock()
        assert live.check(4).passed
        terminal.unplug()
        assert "plug it in" in live.until_lost()


def test_in_bytes_mode_every_byte_is_a_code(terminal):
    with listening(f"serial:{terminal.path},mode=bytes,baud=115200") as live:
        os.write(terminal.box, bytes([10, 13, 65, 255]))
        live.more("Button", 4)
    assert live.texts("Button") == ["10", "13", "65", "255"]


def test_a_missing_or_busy_port_is_told(terminal, tmp_path):
    with pytest.raises(DeviceError, match="plug it in"):
        create_device(f"serial:{tmp_path / 'ttyNone'}").open()
    with listening(f"serial:{terminal.path}"), pytest.raises(DeviceError, match="other programs"):
        create_device(f"serial:{terminal.path}").open()


def test_triggers_are_a_code_then_zero(terminal):
    output = create_output(f"serial:{terminal.path},very_sad=10,blank=0")
    output.open()
    steps = [
        ("fixation", ""),
        ("picture", "Very sad"),
        ("blank", ""),
        ("picture", "joy"),
        ("x", ""),
    ]
    for step, label in steps:
        output.send(Marker(time_s=0, step=step, label=label))
    assert received(terminal, 8) == [20, 0, 10, 0, 1, 0, 99, 0]
    terminal.unplug()
    with pytest.raises(DeviceLost, match="plug it in"):
        output.send(Marker(time_s=0, step="picture"))
    output.close()


@pytest.mark.parametrize("spec", ["serial", "serial:COM3,joy=256", "serial:COM3,very sad=1"])
def test_a_bad_trigger_spec_is_refused(spec):
    with pytest.raises(DeviceError):
        create_output(spec)
