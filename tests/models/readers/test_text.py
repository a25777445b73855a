import math

import pytest

from fockcheck.models.errors import InputError, LimitError
from fockcheck.models.readers.text import content_lines, decode, naming, parse_number, quoted, read_text
from support.model_files import saved

TEXT = "# Modèle\n-1.5\n2.5\n"


@pytest.mark.parametrize(
    "encoding",
    ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "utf-32-le", "utf-32-be", "cp1252"],
)
@pytest.mark.parametrize("end", ["\n", "\r\n", "\r", "\r\r\n"])
def test_encodings_and_line_ends(encoding, end):
    assert decode(TEXT.replace("\n", end).encode(encoding)) == TEXT


@pytest.mark.parametrize("encoding", ["shift_jis", "cp1251", "gbk"])
def test_other_code_pages_keep_the_numbers(encoding):
    assert list(content_lines(decode("# уровни\n-1.5\n".encode(encoding)))) == [(2, "-1.5")]


def test_a_zero_byte_is_damage():
    with pytest.raises(InputError, match="line 3 holds a zero byte"):
        decode(b"1.25\n2.25\n3.\0\n")


@pytest.mark.parametrize(
    ("word", "value"),
    [
        ("1.5D-3", 1.5e-3),
        ("-.5d+2", -50),
        ("1Q0", 1),
        ("0.25-101", 0.25e-101),
        ("−2.5e−1", -0.25),
        ("+3.", 3),
        ("-Infinity", -math.inf),
        *((word, None) for word in ["", "1_0", "1,5", "1-2", "1.0D", "****", "0x10"]),
    ],
)
def test_numbers(word, value):
    assert parse_number(word) == value


def test_unreadable_paths_are_named(tmp_path):
    with pytest.raises(InputError, match="gone: no such file"), naming("gone"):
        read_text(tmp_path / "gone")
    with pytest.raises(InputError, match="a folder"):
        read_text(tmp_path)


def test_a_large_file_is_refused_unread(tmp_path, monkeypatch):
    monkeypatch.setenv("FOCKCHECK_MEMORY_GB", "0.0001")
    path = saved(tmp_path, "large", "1\n" * 10_000)
    assert read_text(path, 4) == "1\n1\n"
    with pytest.raises(LimitError, match="reading this file"):
        read_text(path)


def test_quoted_text_is_one_short_harmless_line():
    assert quoted("\x1b[2J\n" + "x" * 500).isprintable()
    assert len(quoted("x" * 500)) == 60
