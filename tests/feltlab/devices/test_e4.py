import socket
import threading
import time
from contextlib import contextmanager, suppress
from itertools import pairwise

import numpy as np
import pytest
import pyxdf
from hypothesis import given
from hypothesis import strategies as st

from benchmarks.support.emulators.e4 import E4Emulator
from feltlab.devices import DeviceError, create_device
from feltlab.devices.e4 import driver, handshake
from feltlab.devices.e4.lines import LineBuffer, parse_sample
from tests.support.devices import listening

NAMES = {"bvp": "E4 BVP", "eda": "E4 EDA", "temperature": "E4 TEMP", "acc": "E4 ACC"}


def assert_all_arrived(live, server, kinds):
    for kind in kinds:
        stamps, values = zip(*server.sent[kind], strict=True)
        np.testing.assert_array_equal(live.times_s(NAMES[kind]), stamps)
        np.testing.assert_array_equal(live.values(NAMES[kind]).T, values)


@contextmanager
def scripted_server(script):
    """Runs `script(connection, number)` for each client, for servers that bend the protocol."""
    with socket.create_server(("127.0.0.1", 0)) as listener:

        def serve():
            with suppress(OSError):
                for number in range(9):
                    with listener.accept()[0] as connection:
                        script(connection, number)

        threading.Thread(target=serve, daemon=True).start()
        yield f"e4:127.0.0.1:{listener.getsockname()[1]}"
        with suppress(OSError):
            listener.shutdown(socket.SHUT_RDWR)


@given(st.lists(st.integers(0, 80)), st.sampled_from(["\r\n", "\n"]))
def test_lines_cut_anywhere_read_the_same(cuts, end):
    lines = ["E4_Acc 1700000000,25 -1 64 2", "R device µ turned off", "E4_Temp 17,5 3,15E1"]
    data, buffer = (end.join(lines) + end + "E4_Bvp 1").encode(), LineBuffer()
    edges = [0, *sorted(cuts), len(data)]
    got = [line for a, b in pairwise(edges) for line in buffer.feed(data[a:b])]
    assert got == lines
    assert parse_sample(got[0]).values == (-1 / 64, 1, 2 / 64)
    assert (parse_sample(got[2]).unix_s, parse_sample(got[2]).values) == (17.5, (31.5,))


@pytest.mark.parametrize(
    "line", ["", "E4_Bvp", "E4_Bvp 1", "E4_Bvp nan 1", "E4_Acc 1 2 3", "E4_Gsr 1 x", "E4_New 1 2"]
)
def test_a_broken_line_is_no_sample(line):
    assert parse_sample(line) is None


def test_a_real_recording_arrives_exactly_through_commas_cuts_and_noise(wrist):
    with (
        E4Emulator(wrist, decimal_comma=True, split_lines=True, battery=0.25) as server,
        listening(server.spec) as live,
    ):
        server.send_text("E4_Bvp garbled\r\n\x00\r\n")
        server.press_button()
        live.more("E4 TEMP", 8)
        local_s = live.local_times_s("E4 BVP")
        server.switch_off()
        assert "switched off" in live.until_lost()
        status = live.device.status()
    assert_all_arrived(live, server, NAMES)
    for kind, name in NAMES.items():
        source = wrist.stream(kind).data[:, : live.count(name)]
        np.testing.assert_array_equal(live.values(name), source)
    assert live.texts("E4 tags") == ["tag"]
    assert 0 <= local_s[0] - server.began_s + 0.001 < 0.25
    assert status.battery == 0.25
    assert "1 unreadable" in status.note


def test_beats_arrive_as_intervals_and_rates():
    with E4Emulator() as server, listening(server.spec) as live:
        server.send_text(f"E4_Ibi {time.time()} 0,75\r\nE4_Hr {time.time()} 80\r\n")
        live.until(lambda: live.count("E4 HR"))
    assert (live.values("E4 IBI").item(), live.values("E4 HR").item()) == (0.75, 80)


@pytest.mark.parametrize("stamps_stall", [False, True])
def test_lost_bluetooth_is_a_gap_on_the_same_connection(stamps_stall):
    with E4Emulator(stamps_stall=stamps_stall) as server, listening(server.spec) as live:
        live.more("E4 BVP", 30)
        server.lose_bluetooth()
        live.until(lambda: "out of Bluetooth range" in live.device.status().note)
        live.for_s(1)
        server.regain_bluetooth()
        live.more("E4 BVP", 30)
        assert "range" not in live.device.status().note
    steps_s = np.diff(live.times_s("E4 BVP"))
    assert steps_s.min() > 0
    assert np.count_nonzero(steps_s > 0.02) == 1 and steps_s.max() > 0.7
    assert server.commands.count("device_list") == 1


def test_after_a_lost_connection_only_the_same_wristband_will_do():
    with E4Emulator() as server, listening(server.spec) as live:
        live.more("E4 BVP", 11)
        server.drop_connection()
        assert "closed the connection" in live.until_lost()
        assert_all_arrived(live, server, ["bvp"])
        server.wristbands = ["740163"]
        with pytest.raises(DeviceError, match=r"wristband 9ff167.*It has 740163"):
            live.reopen()
        server.wristbands = ["740163", "9ff167"]
        live.reopen()
        live.more("E4 BVP", 11)
        assert live.device.binding() == ",device=9ff167"
    assert "device_connect 740163" not in server.commands


def test_a_choice_between_wristbands_is_flagged_unless_the_spec_makes_it():
    with E4Emulator(wristbands=["9ff167", "740163"]) as server:
        with listening(server.spec) as live:
            assert "9ff167 is recorded" in live.check(0).warnings[0].message
        with listening(f"{server.spec},device=740163") as live:
            assert not live.check(0).warnings
    assert "device_connect 740163" in server.commands


def test_manual_pairing_and_a_refused_stream():
    with E4Emulator(manual_pairing=True, refused=["tmp"]) as server, listening(server.spec) as live:
        live.more("E4 BVP", 11)
        assert "E4 TEMP" not in live.specs
        assert "E4 TEMP" in live.device.status().caution
    assert "device_connect_btle 9ff167" in server.commands


@pytest.mark.parametrize(
    ("options", "told"),
    [
        ({"wristbands": []}, "switch it on"),
        ({"refused": ["connect"]}, "device is not available"),
        ({"refused": ["bvp", "gsr", "tmp", "acc"]}, "refuses every signal"),
    ],
)
def test_refusals_name_their_cause(options, told):
    with (
        E4Emulator(**options) as server,
        pytest.raises(DeviceError, match=told),
        listening(server.spec),
    ):
        pass


def test_no_server_and_another_kind_of_server_are_told_apart():
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))
        with pytest.raises(DeviceError, match="start it"):
            create_device(f"e4:127.0.0.1:{reserved.getsockname()[1]}").open()
    with (
        scripted_server(lambda client, _: client.sendall(b"HTTP/1.1 400\r\n\r\n")) as spec,
        pytest.raises(DeviceError, match="check the port"),
        listening(spec),
    ):
        pass


def test_a_silent_connection_is_given_up(monkeypatch):
    monkeypatch.setattr(driver, "GIVE_UP_S", 0.05)
    with E4Emulator() as server, listening(server.spec) as live:
        server.lose_bluetooth()
        assert "gone silent" in live.until_lost()


def test_record_copes_with_a_terse_server_that_sends_in_bursts_and_hangs_up(
    feltlab, tmp_path, monkeypatch
):
    """It ignores `pause`, streams at the first subscription and ends lines with LF alone."""
    monkeypatch.setattr(handshake, "_OPTIONAL_REPLY_S", 0.05)

    def script(client, number):
        for command in client.makefile():
            if command.startswith("device_list"):
                client.sendall(b"R device_list 1 | abc Empatica_E4\n")
            elif command.startswith("device_connect"):
                client.sendall(b"R device_connect OK\n")
            elif command.startswith("device_subscribe bvp"):
                lines = (f"E4_Bvp {1.6e9 + 9 * number + n / 64} {n}.5\n" for n in range(64))
                client.sendall(b"R device_subscribe bvp ON\n" + "".join(lines).encode())
                if number == 0:
                    return

    with scripted_server(script) as spec:
        outcome = feltlab("record", "--device", spec, "--out", tmp_path / "x.xdf", "--seconds", 2.5)
    assert outcome.status == 0, outcome.err
    bvp = load(tmp_path / "x.xdf")["E4 BVP"]
    assert bvp["time_series"][:, 0].tolist() == [n + 0.5 for n in range(64)] * 2
    steps_s = np.sort(np.diff(bvp["time_stamps"]))
    assert steps_s[:-1] == pytest.approx(1 / 64, abs=1e-3)
    assert steps_s[-1] == pytest.approx(8, abs=0.1)


def test_record_keeps_every_sample_around_a_lost_connection(feltlab, tmp_path, wrist):
    with E4Emulator(wrist, decimal_comma=True, split_lines=True) as server:

        def drop_once():
            while len(server.sent["bvp"]) < 30 and not server.stopping.wait(0.01):
                pass
            server.drop_connection()

        threading.Thread(target=drop_once, daemon=True).start()
        outcome = feltlab(
            "record", "--device", server.spec, "--out", tmp_path / "x.xdf", "--seconds", 3
        )
    assert outcome.status == 0, outcome.err
    assert server.commands.count("device_connect 9ff167") == 2
    bvp = load(tmp_path / "x.xdf")["E4 BVP"]
    stamps, values = zip(*server.sent["bvp"][: len(bvp["time_stamps"])], strict=True)
    np.testing.assert_array_equal(bvp["time_series"], values)
    assert np.diff(bvp["time_stamps"]).max() > 0.1
    np.testing.assert_allclose(bvp["time_stamps"], stamps, rtol=0, atol=0.25)


def load(path):
    return {stream["info"]["name"][0]: stream for stream in pyxdf.load_xdf(path)[0]}
