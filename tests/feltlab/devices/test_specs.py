import pytest
from hypothesis import given
from hypothesis import strategies as st

from feltlab.devices import DEVICES, Device, create_device, redact
from feltlab.devices.specs import as_option, parse_argument
from feltlab.errors import FeltlabError


@pytest.mark.parametrize(
    "spec",
    [
        " SIM-EEG ",
        "sim-eeg,seed=3",
        "replay:C:\\data\\a, b=c.csv",
        'lsl:Bob\'s "EEG"',
        "e4",
        "e4:28001",
        "e4:[::1]:28000,device=9ff167",
        "cortex",
        "cortex:CMS=TP9,DRL=TP10,LA=af3",
        "brainflow:cyton,serial_port=COM3",
        "serial:COM3,baud=115200",
    ],
)
def test_a_spec_is_accepted_without_its_device(spec):
    device = create_device(spec)
    device.close()
    assert isinstance(device, Device)


@pytest.mark.parametrize(
    ("spec", "told"),
    [
        ("", "choose from sim-eeg"),
        ("emotiv", "cortex"),
        ("sim-eeg:loud", "seed=1"),
        ("sim-eeg:seed=nan", "give a number"),
        ("sim-eeg:flat=Cz", "has no CZ"),
        ("sim-wristband:flat=T7", "no option 'flat'"),
        ("replay", "Name the file"),
        ("lsl:", "Name the stream"),
        ("lsl:a,kind=brain", "no kind"),
        ("e4:127.0.0.1:99999", "host and port"),
        ("e4:127.0.0.1:port", "host and port"),
        ("e4:28000,device=a b", "id as the server lists it"),
        ("e4:28000,device=a\npause ON", "one line"),
        ("cortex:ws://localhost:6868", "TLS only"),
        ("cortex:wss://localhost:port", "TLS only"),
        ("cortex:LA=AF3", "CMS, DRL"),
        ("cortex:CMS=TP9,DRL=TP10,LI=AF3", "no option 'li'"),
        ("cortex:CMS=TP9,DRL=TP10,LA=nose", "not a 10-20 site"),
        ("cortex:CMS=TP9,DRL=TP10,LA=T3,LB=T7", "Two wires"),
        ("brainflow", "Name the board"),
        ("serial", "Name the port"),
        ("serial:COM3,mode=morse", "text or bytes"),
    ],
)
def test_a_bad_spec_is_refused_with_a_remedy(spec, told):
    with pytest.raises(FeltlabError, match=told):
        create_device(spec)


@pytest.mark.parametrize(
    "spec",
    [
        "cortex:wss://me:hunter2@localhost:6868",
        "cortex:wss://localhost:6868?clientSecret=hunter2",
        "cortex:client_secret=hunter2,headset=X",
        "cortex:client_id = hunter2",
        "e4:28000,api_key=hunter2",
    ],
)
def test_a_credential_in_a_spec_is_refused_and_never_repeated(spec):
    with pytest.raises(FeltlabError, match="environment") as caught:
        create_device(spec)
    assert "hunter2" not in str(caught.value) + redact(spec)


@given(
    st.sampled_from(DEVICES.names()), st.text(" ,=:[]/.@0123456789²abdeilnrstvw\u0130", max_size=30)
)
def test_any_text_gives_a_device_or_one_line(name, argument):
    try:
        assert create_device(f"{name}:{argument}").argument == argument.strip()
    except FeltlabError as error:
        assert "\n" not in str(error)


@given(st.text(max_size=20))
def test_a_binding_reads_back_or_is_left_out(value):
    option = as_option("source", value)
    parsed = parse_argument(f"a, b=c,source=old{option}", ["source"], free_text=True)
    assert (parsed.target, parsed.options["source"]) == ("a, b=c", value if option else "old")


def test_the_command_lists_every_driver(feltlab):
    listed = feltlab("devices", "--json").json
    assert [entry["name"] for entry in listed] == DEVICES.names()
    assert all(entry["description"] for entry in listed)
