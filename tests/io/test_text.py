"""Turning files, however they were saved, into text."""

import bz2
import gzip
import io
import lzma
import tarfile
import zipfile
from pathlib import Path
from types import SimpleNamespace
from unittest.mock import patch

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from coindca_core.io import compression
from coindca_core.io.text import open_lines, read_text, stem
from coindca_core.support import limits
from coindca_core.support.errors import InputError

TEXT = ">Müller\nMKLV\n>b\nMR-V\n"
DATA = TEXT.encode()


def zipped(data, names=("a.fasta", "__MACOSX/._a.fasta")):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name in names:
            archive.writestr(name, data)
    return buffer.getvalue()


def tarred():
    buffer = io.BytesIO()
    with tarfile.open(fileobj=buffer, mode="w:gz") as archive:
        archive.addfile(tarfile.TarInfo("a.fasta"))
    return buffer.getvalue()


class Pipe:
    """Cannot seek, and hands over three bytes at a time."""

    def __init__(self, data):
        self.data = io.BytesIO(data)

    def read(self, size=-1):
        return self.data.read(min(size, 3))


PACKERS = [gzip.compress, bz2.compress, lzma.compress, zipped]
ENCODINGS = ["utf-8", "utf-8-sig", "latin-1", "utf-16", "utf-16-le", "utf-16-be", "utf-32"]


@settings(derandomize=True, deadline=None)
@given(
    lines=st.lists(st.text("ACDE->é ", max_size=80), max_size=30),
    encoding=st.sampled_from(ENCODINGS),
    line_end=st.sampled_from(["\n", "\r\n", "\r"]),
    packers=st.lists(st.sampled_from(PACKERS), max_size=2),
    chunk=st.integers(30, 200),
)
def test_any_way_of_saving_gives_the_same_text(lines, encoding, line_end, packers, chunk):
    lines = [">first", *lines, "last"]
    data = line_end.join(lines).encode(encoding)
    for pack in packers:
        data = pack(data)
    with patch.object(compression, "_CHUNK_BYTES", chunk):
        assert read_text(Pipe(data)).content == "\n".join(lines)
        with open_lines(Pipe(data)) as streamed:
            assert list(streamed) == lines


def test_joined_files_and_stray_nuls():
    parts = [TEXT.encode("utf-8-sig") + b"\0", TEXT.encode("latin-1") + b"\x1a"]
    assert read_text(io.BytesIO(b"".join(map(gzip.compress, parts)))).content == TEXT * 2


@pytest.mark.parametrize("dash", ["-", Path("-")])
def test_standard_input(monkeypatch, dash):
    monkeypatch.setattr("sys.stdin", SimpleNamespace(buffer=Pipe(gzip.compress(DATA))))
    text = read_text(dash)
    assert (text.name, text.content) == ("standard input", TEXT)


def test_an_upload_can_be_read_again():
    upload = io.BytesIO(DATA)
    assert read_text(upload).content == read_text(upload).content == TEXT


@pytest.mark.parametrize("pack", PACKERS)
def test_compressed_data_cut_anywhere_is_refused(pack):
    data = pack(DATA)
    for length in range(6, len(data)):
        with pytest.raises(InputError, match=r"x: .*truncated"):
            read_text(io.BytesIO(data[:length]), name="x")


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"", "empty"),
        (gzip.compress(b"\xef\xbb\xbf \r\n"), "empty"),
        (b"\n<!DOCTYPE html>\n<html>", "HTML page"),
        (b'<?xml version="1.0"?><Error><Code>NoSuchKey', "error page"),
        (b"{\\rtf1\\ansi >a", "rich-text"),
        (bytes(range(256)), "binary"),
        (DATA + bytes(4096), "zero bytes"),
        (TEXT.encode("utf-16")[:-1], "truncated"),
        (zipped(DATA, ["a", "b"]), "holds 2 files"),
        (zipped(DATA, ["[Content_Types].xml", "word/document.xml"]), "Word"),
        (tarred(), "tar archive"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_is_not_text_is_named(data, cause):
    with pytest.raises(InputError, match=f"upload: .*{cause}"):
        read_text(io.BytesIO(data), name="upload")


def test_paths_that_are_not_files(tmp_path):
    for path, cause in ((tmp_path, "folder"), (tmp_path / "a", "no such file"), (TEXT, "its text")):
        with pytest.raises(InputError, match=cause):
            read_text(path)


def test_the_limit_counts_unpacked_text_and_spares_streams(monkeypatch):
    monkeypatch.setattr(limits, "MAX_TEXT_BYTES", 1000)
    packed = io.BytesIO(gzip.compress(DATA * 100))
    with pytest.raises(InputError, match="after decompression"):
        read_text(packed)
    with open_lines(packed) as lines:
        assert len(list(lines)) == 400


def test_stem():
    names = ["a/1a3aA.aln.gz", "C:\\runs\\LDH.A3M", "v1.2.fasta", "notes", ".fasta"]
    assert [stem(name) for name in names] == ["1a3aA", "LDH", "v1.2", "notes", ".fasta"]


@pytest.mark.parametrize(
    ("member", "kind"), [("analysis.json", "saved analysis"), ("library.json", "library")]
)
def test_our_own_archives_are_named_for_what_they_are(member, kind):
    with pytest.raises(InputError, match=f"is a {kind}"):
        read_text(io.BytesIO(zipped(DATA, (member, "0.npy"))))


def test_terminal_colours_are_not_part_of_the_text():
    assert (
        read_text(io.BytesIO(b"\x1b[01;31m\x1b[KATOM\x1b[m\x1b[K      1")).content == "ATOM      1"
    )
