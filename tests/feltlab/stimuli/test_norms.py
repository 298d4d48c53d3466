import pytest

from feltlab.errors import FeltlabError
from feltlab.stimuli.norm_columns import guess_columns
from feltlab.stimuli.norms import open_norm_table, read_norms

# The layouts are the published ones; every row is made up.
IAPS = [
    "desc\tIAPS\tvalmn\tvalsd\taromn\tarosd\tdom1mn\tdom1sd\tdom2mn\tdom2sd\tset",
    "Kettle\t11\t3.5\t1.9\t5.9\t2.2\t3.6\t2.1\t.\t.\t1",
    "Ladder\t12.1\t7.25\t1.5\t4\t2\t.\t.\t6.5\t1.8\t2",
    "Bucket\t13\t5\t1\t3\t1\t6\t1\t.\t.\t3",
    "Bucket\t13\t6\t2\t4\t1\t7\t1\t.\t.\t4",
]


@pytest.fixture
def read(tmp_path):
    def run(text, encoding="utf-8", scale=None, **headers):
        (tmp_path / "norms.txt").write_bytes(text.encode(encoding))
        table = open_norm_table(tmp_path / "norms.txt")
        return read_norms(table, guess_columns(table).corrected(headers, scale))

    return run


@pytest.mark.parametrize("preamble", [0, 3, 7])
@pytest.mark.parametrize("line_end", ["\n", "\\\n", "\r\n"])
def test_iaps(read, preamble, line_end):
    notes = ["Table 1: all subjects, with means and SDs", "", "A period is a missing value"] * 3
    norms = read(line_end.join([*notes[:preamble], *IAPS, ""]))
    assert [row.key for row in norms.rows] == ["11", "12.1", "13"]
    assert (norms.scale, norms.find("11").title) == ((1, 9), "Kettle")
    assert norms.find("12.1").means == {"valence": 7.25, "arousal": 4, "dominance": 6.5}
    assert norms.find("12.1").sds["dominance"] == 1.8
    assert norms.find("13").means["valence"] == 5.5
    assert "averaged" in norms.warnings[0]


def test_iads(read):
    norms = read(
        "Sound\tNumber\tPlMN\tPlSD\tAroMN\tAroSD\tDomMN\tDomSD\nGong\t9\t4\t2\t5\t1\t6\t1.5\n"
    )
    (row,) = norms.rows
    assert (row.key, row.title, norms.scale) == ("9", "Gong", (1, 9))
    assert row.means == {"valence": 4, "arousal": 5, "dominance": 6}


def test_oasis(shared_data):
    norms = read_norms(open_norm_table(shared_data / "oasis" / "OASIS.csv"))
    assert (len(norms.rows), norms.scale, norms.warnings) == (900, (1, 7), ())
    for picture in (shared_data / "oasis" / "images").iterdir():
        assert norms.find(picture.stem).sds.keys() == {"valence", "arousal"}


def test_deap_list_with_highlights_and_unused_videos(read):
    norms = read(
        "Online_id,Experiment_id,Artist,Title,Highlight_start,AVG_Valence,STD_Valence,AVG_Arousal\n"
        "1,1.0,A,First,31,6.5,1.2,5\n2,,B,Unused,10,3,1,4\n3,2.0,C,Second,0,2,1,7\n"
    )
    first = norms.find("01")
    assert (len(norms.rows), norms.warnings) == (2, ())
    assert (first.title, first.start_s, first.end_s, first.sds) == (
        "First",
        31,
        91,
        {"valence": 1.2},
    )


def test_deap_ratings_are_averaged_over_people(read):
    norms = read(
        "Participant_id,Trial,Experiment_id,Start_time,Valence,Arousal,Dominance,Liking,Familiarity\n"
        "1,1,5,100,2,4,5,5,1\n2,7,5,900,4,4,5,5,\n3,2,5,300,6,4,5,5,2\n"
    )
    (row,) = norms.rows
    assert (row.key, row.means["valence"], row.sds["valence"], row.start_s) == ("5", 4, 2, None)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_labs_own_table_from_a_european_spreadsheet(read, encoding):
    text = "Datei;Gefühl;Angenehm\r\nBär.JPG;Furcht;-2,5\r\nsets\\See_1.png;Ruhe;2\r\n"
    norms = read(text, encoding, (-3, 3), key="Datei", label="Gefühl", valence="Angenehm")
    assert (norms.find("BÄR").label, norms.find("Ba\u0308r").means) == ("Furcht", {"valence": -2.5})
    assert norms.find("see 1").label == "Ruhe"


@pytest.mark.parametrize(
    ("cells", "keys"),
    [
        (["1019.0", "2375.1"], ["1019", "2375.1"]),
        (["1.019", "2.375,1"], ["1019", "2375.1"]),
        (["1 019", "2,3751E+03"], ["1019", "2375.1"]),
        (["007", "1.10"], ["007", "1.10"]),
    ],
)
def test_numbered_keys_survive_a_spreadsheet(read, cells, keys):
    norms = read("id;label\n" + "".join(f"{cell};sad\n" for cell in cells))
    assert [row.key for row in norms.rows] == keys


def test_a_key_that_fits_two_rows_finds_neither(read):
    norms = read("file,label\nhappy/1.jpg,happy\nsad/1.jpg,sad\n")
    assert (norms.find("1"), norms.find("sad-1").label) == (None, "sad")


@pytest.mark.parametrize(
    ("text", "scale", "message"),
    [
        ("a,b\nx,1\n", None, "say which column names the stimulus. It has 'a', 'b'"),
        ("file,valence\nx,3\n", None, "say the lowest and highest rating"),
        ("file,valence\nx,3\ny,8\n", (1, 7), "row 3: 8 under 'valence' does not fit a scale"),
        ("file,valence\nx,3\ny,high\n", (1, 9), "row 3: 'high' under 'valence' is not a number"),
        ("file,valence,valence\nx,3,4\n", (1, 9), "two columns named 'valence'"),
        ("file,label\nx,sad\nx,glad\n", None, "row 3: 'x' has another label"),
        ("file,start,end\nx,30,20\n", None, "row 2: the highlight ends before it starts"),
    ],
)
def test_a_doubtful_table_is_refused_with_its_row(read, text, scale, message):
    with pytest.raises(FeltlabError, match=message):
        read(text, scale=scale)
