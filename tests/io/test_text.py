"""A file as people really save it gives the same result as a clean one."""

import gzip
import struct
from random import Random

import pytest
from samples import (
    SAMPLES,
    TABLES,
)

import homloc_ip as hl
from homloc_ip.io.text import decode

SAVINGS = {
    "byte-order mark": lambda text: text.encode("utf-8-sig"),
    "UTF-16": lambda text: text.encode("utf-16"),
    "UTF-16 unmarked": lambda text: text.encode("utf-16-be"),
    "Latin-1 comment": lambda text: (text + "# déjà vu\n").encode("latin-1"),
    "CRLF": lambda text: text.replace("\n", "\r\n").encode(),
    "CR": lambda text: text.replace("\n", "\r").encode(),
    "blank lines": lambda text: ("\n" + text.replace("\n", " \n\n")).encode(),
    "no last line end": lambda text: text.rstrip().encode(),
    "gzip": lambda text: gzip.compress(text.encode()),
}
SHEETS = {
    "title": lambda text: "Survey of 2024\n\n" + text,
    "padded title": lambda text: "Survey,,\n,,\n" + text,
    "decimal commas": lambda text: text.replace(",", ";").replace(".", ","),
    "declared separator": lambda text: "sep=;\n" + text.replace(",", ";"),
    "tabs": lambda text: text.replace(",", "\t"),
    "trailing separators": lambda text: text.replace("\n", ",,\n"),
    "quotes": lambda text: "".join('"' + r.replace(",", '","') + '"\n' for r in text.splitlines()),
    "comment lines": lambda text: text.replace("\n", "\n# seen, twice\n"),
}


def saved(folder, name, data):
    (folder / name).write_bytes(data)
    return folder / name


@pytest.mark.parametrize("name", SAMPLES)
def test_every_way_of_saving_gives_the_same(tmp_path, name):
    text, reader = SAMPLES[name]
    clean = reader(saved(tmp_path, name, text.encode()))
    for saving, encode in SAVINGS.items():
        assert reader(saved(tmp_path, name, encode(text))) == clean, saving
    for other_name in (name.upper(), "no extension", name + ".gz"):
        assert reader(saved(tmp_path, other_name, text.encode())) == clean, other_name


@pytest.mark.parametrize("name", TABLES)
def test_every_way_of_exporting_a_sheet_gives_the_same(tmp_path, name):
    text, reader = TABLES[name]
    clean = reader(saved(tmp_path, name, text.encode()))
    for export, change in SHEETS.items():
        assert reader(saved(tmp_path, name, change(text).encode())) == clean, export


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"PK\x03\x04rest", "save the sheet as CSV"),
        (gzip.compress(b"0 1 2\n" * 50, mtime=0)[:-9], "cut short"),
        (b"0 1\n1 \x00\x01 2\n", "line 2: expected text"),
        (b"", "no simplex"),
    ],
)
def test_what_is_no_text_is_named(tmp_path, data, cause):
    with pytest.raises(hl.InputError, match=f"file.txt: .*{cause}"):
        hl.read(saved(tmp_path, "file.txt", data))


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-32", "cp1252"])
def test_numbers_among_a_few_other_characters_are_decoded_as_saved(encoding):
    random = Random(0)
    words = ["0", "1", "-1", "0.5", "-3.25", "–2", "1\xa0200", "µm", "Å", "Zürich", "“x”"]
    for _ in range(150):
        width, separator = random.randint(1, 4), random.choice(" ,;\t")
        rows = [separator.join(random.choices(words, k=width)) for _ in range(random.randint(2, 9))]
        assert decode("\n".join(rows).encode(encoding)) == "\n".join(rows)


def test_binary_data_with_few_zero_bytes_is_no_text(tmp_path):
    triangle = struct.pack("<12f", *(0.1 + 0.3 * i * i for i in range(12))) + b"\1\1"
    data = b"solid".ljust(80) + struct.pack("<I", 1) + triangle + bytes(7)
    assert hl.read(saved(tmp_path, "padded.stl", data)).betti() == [1, 0, 0]


def test_a_missing_file_and_a_folder_are_named(tmp_path):
    with pytest.raises(hl.InputError, match="no such file"):
        hl.read(tmp_path / "absent.off")
    with pytest.raises(hl.InputError, match="folder"):
        hl.read_cloud(tmp_path)


@pytest.mark.parametrize("encoding", ["utf-8", "cp1252", "utf-16-le", "utf-16-be"])
@pytest.mark.parametrize("text", ["a,é\n5.772,7.38\n", "<?xml encoding='latin-1'?>\nµm", "0 1\n"])
def test_short_texts_with_no_mark_are_decoded_as_saved(encoding, text):
    for padded in (text, text + "\n"):
        assert decode(padded.encode(encoding)) == padded


@pytest.mark.parametrize("encoding", ["utf-16-le", "utf-16-be"])
@pytest.mark.parametrize("text", ["0", "0,0", "0.5,0,0", "x x", "0\nÅ,Å", "“x”\t1\n"])
def test_a_tiny_text_with_no_mark_is_right_or_refused(encoding, text):
    try:
        assert decode(text.encode(encoding)) == text
    except hl.InputError as error:
        assert "without a byte-order mark" in error.cause
