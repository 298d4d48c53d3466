"""Archives stay inside their folder and within the limits."""

import gzip
import stat
import zipfile

import pytest

from feltlab import FeltlabError, read
from feltlab.files import limits
from feltlab.formats.archives import unzip
from feltlab.tables import read_table
from tests.support.recordings import write_muse, write_zip


@pytest.mark.parametrize(
    "name", ["../out.txt", "a/../../out.txt", "..\\out.txt", "C:\\out.txt", "{root}/out.txt"]
)
def test_a_path_that_leads_out_is_refused_before_anything_is_written(tmp_path, name):
    archive = write_zip(tmp_path / "a.zip", {"first.txt": b"1", name.format(root=tmp_path): b"2"})
    with pytest.raises(FeltlabError, match="outside its folder"):
        unzip(archive, tmp_path / "into")
    assert [path.name for path in tmp_path.rglob("*")] == ["a.zip"]


def test_a_link_is_refused(tmp_path):
    link = zipfile.ZipInfo("link")
    link.external_attr = (stat.S_IFLNK | 0o777) << 16
    with pytest.raises(FeltlabError, match="holds a link"):
        unzip(write_zip(tmp_path / "a.zip", {link: b".."}), tmp_path / "into")


def test_litter_is_left_out_and_windows_folders_are_kept(tmp_path):
    members = {"a\\b.csv": b"1", "__MACOSX/._b.csv": b"", "a/.DS_Store": b"", "a/Thumbs.db": b""}
    assert unzip(write_zip(tmp_path / "a.zip", members), tmp_path) == [tmp_path / "a" / "b.csv"]


def test_what_unpacks_to_far_more_than_any_signal_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "PACKING_ALLOWANCE_BYTES", 2**20)
    padding = b"0,0\n" * 2**21
    (tmp_path / "a.gz").write_bytes(gzip.compress(padding))
    write_zip(tmp_path / "a.zip", {"a.csv": padding})
    for reader in (read, read_table):
        for name in ("a.gz", "a.zip"):
            with pytest.raises(FeltlabError, match="250 times its size"):
                reader(tmp_path / name)


@pytest.mark.parametrize(
    ("limit", "cause"),
    [
        ("ARCHIVE_MEMBERS", "limit of 1 files"),
        ("TABLE_CELLS", "cells"),
        ("TABLE_COLUMNS", "columns"),
        ("TABLE_BYTES", "GB"),
    ],
)
def test_limits_on_size(tmp_path, monkeypatch, limit, cause):
    archive = write_zip(tmp_path / "a.zip", {"a.csv": write_muse(tmp_path / "m", 1), "b.md": b""})
    assert read(archive).streams
    monkeypatch.setattr(limits, limit, 1)
    with pytest.raises(FeltlabError, match=cause):
        read(archive)


@pytest.mark.parametrize("packing", ["zip", "gzip"])
def test_three_levels_are_read_and_a_fourth_is_refused(tmp_path, packing):
    path = write_muse(tmp_path / "r", 1)
    for depth in range(1, 5):
        content = path.read_bytes()
        write_zip(path, {"r": content}) if packing == "zip" else path.write_bytes(
            gzip.compress(content)
        )
        if depth <= 3:
            assert read(path).format == "muse-lsl"
    with pytest.raises(FeltlabError, match="3 levels"):
        read(path)
