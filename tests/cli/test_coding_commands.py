import io
import itertools
import select
from dataclasses import replace
from fractions import Fraction

import numpy as np
import program
import pytest
from designs import TOY, random_bits
from hypothesis import given
from hypothesis import strategies as st

from hidm import golden
from hidm.cli.words import byte_stream


def test_standard_input_to_standard_output():
    assert program.run("encode", "toy", stdin=b"000\n001\n2a5\n7ff\n")[:2] == (
        0,
        b"0000\n6000\n3151\n22d1\n",
    )
    assert program.run("decode", "toy", stdin=b"3151")[:2] == (0, b"2a5\n")
    assert program.run("encode", "toy")[:2] == (0, b"")


def test_a_pipe_gets_each_answer_before_the_next_word():
    with program.start("encode", "toy", bufsize=0) as process:
        for word, answer in ((b"2a5\n", b"3151\n"), (b"7ff\n", b"22d1\n")):
            process.stdin.write(word)
            assert select.select([process.stdout], [], [], 120)[0], "no answer"
            assert process.stdout.readline() == answer


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_word_files_as_people_save_them(hidm, tmp_path, encoding):
    path = tmp_path / "wörter eins.txt"
    path.write_bytes("# é\r\n\r\n0\r\n 0x1 // one\r\n2_A5\t\r\n0X0007FF".encode(encoding))
    assert hidm("encode", "toy", path)[:2] == (0, "0000\n6000\n3151\n22d1\n")


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("w.hex", b"1\n\n800\n", "w.hex, line 3: '800' has 12 bits, but a word has 11"),
        ("w.hex", b"1 2\n", "line 1: '1 2' is not a hex word"),
        ("w.hex", b"-1\n", "not a hex word"),
        ("w.hex", b"\x89\xff\x01", "--in-format raw"),
        ("w.hex", b"0" * (33 << 20), "far too long"),
        ("w.csv", b"1,0\n", "line 1: 2 values, but a word has 11"),
        ("w.csv", b";;;\n0,0,0,0,0,0,0,0,0,0,2\n", "line 2, column 11: 2 is not 0 or 1"),
        ("w.csv", b"#DIV/0!,0,0,0,0,0,0,0,0,0,0\n", "line 1, column 1: '#DIV/0!"),
        ("w.hex", b"1\n#NUM!\n", "line 2: '#NUM!' is not a hex word"),
        ("w.npy", b"hello", "not a .npy file"),
    ],
    ids=lambda value: str(value)[:12],
)
def test_bad_words_leave_the_earlier_output(hidm, tmp_path, name, content, message):
    (tmp_path / name).write_bytes(content)
    (tmp_path / "out").write_text("earlier")
    status, _, errors = hidm("encode", "toy", tmp_path / name, "-o", tmp_path / "out")
    assert status == 2 and message in errors
    assert (tmp_path / "out").read_text() == "earlier"
    assert len(list(tmp_path.iterdir())) == 2


@pytest.mark.parametrize("size", [0, 1, 11, 140_001])
@pytest.mark.parametrize(
    ("design", "middle", "flags"),
    [
        ("toy", "m.hex", []),
        ("ps256", "m.bin", ["--whole-word"]),
        ("ps256", "m.csv", ["--amplitudes"]),
        ("ps256", "m.npy", ["--whole-word", "--amplitudes"]),
        ("ps16-flex", "m.npy", ["--mode", 3]),
    ],
)
def test_a_file_of_any_length_comes_back(hidm, tmp_path, size, design, middle, flags):
    content = np.random.default_rng(size).bytes(size) + b"\0" * (size > 1)
    (tmp_path / "a.bin").write_bytes(content)
    assert hidm("encode", design, *flags, tmp_path / "a.bin", "-o", tmp_path / middle)[0] == 0
    assert hidm("decode", design, *flags, tmp_path / middle, "-o", tmp_path / "b.bin")[0] == 0
    assert (tmp_path / "b.bin").read_bytes() == content


@given(st.binary(max_size=40), st.fractions(1, 40, max_denominator=10**9))
def test_bytes_survive_any_word_lengths(content, mean):
    batches = list(byte_stream.read_bytes(io.BytesIO(content), mean))
    words = next(n for n in itertools.count(1) if n * mean // 1 > 8 * len(content))
    assert sum(map(len, batches)) == words
    back = io.BytesIO()
    byte_stream.write_bytes(back, batches, mean)
    assert back.getvalue() == content


@pytest.mark.parametrize("rate", ["5/6", "239/255", "999999001/999999937"])
def test_any_code_rate_has_the_word_formats_schedule(hidm, tmp_path, rate):
    design = replace(TOY, fec_rate=Fraction(rate))
    word_format = golden.WordFormat(design)
    for first in (0, word_format.period - 20, 10**13):
        lengths = byte_stream.word_lengths(word_format.mean_client_bits, first, 40)
        assert lengths.tolist() == [word_format.client_bits(first + n) for n in range(40)]
    golden.save_design(design, tmp_path / "d.toml")
    (tmp_path / "a.bin").write_bytes(bytes(range(200)))
    for command, source, target in (("encode", "a.bin", "m.hex"), ("decode", "m.hex", "b.bin")):
        hidm(
            command, tmp_path / "d.toml", tmp_path / source, "--whole-word", "-o", tmp_path / target
        )
    assert (tmp_path / "b.bin").read_bytes() == bytes(range(200))


def test_the_raw_format_stays_as_it_is():
    # The byte a5 and the end mark give the word 1a5.
    expected = golden.ints_from_bits(golden.encode(TOY, golden.bits_from_ints([0x1A5], 11)))[0]
    _, output, _ = program.run(
        "encode", "toy", "--in-format", "raw", "--out-format", "raw", stdin=b"\xa5"
    )
    assert output == expected.to_bytes(2, "little")


def test_words_without_an_end_mark_are_no_file(hidm, tmp_path):
    (tmp_path / "w.hex").write_text("3151\n0000\n")
    status, _, errors = hidm("decode", "toy", tmp_path / "w.hex", "-o", tmp_path / "out.bin")
    assert status == 2 and "no end mark" in errors
    assert not (tmp_path / "out.bin").exists()


@pytest.mark.parametrize(
    "save", [np.asfortranarray, np.ravel, lambda a: a.astype(">f8"), lambda a: a == 1]
)
def test_arrays_as_numpy_users_save_them(hidm, tmp_path, save):
    bits = random_bits(9000, 11)
    np.save(tmp_path / "in.npy", save(bits))
    assert hidm("encode", "toy", tmp_path / "in.npy", "-o", tmp_path / "out.npy")[0] == 0
    assert (np.load(tmp_path / "out.npy") == golden.encode(TOY, bits)).all()


def test_amplitudes(hidm, tmp_path):
    (tmp_path / "w.hex").write_text("32a5\n")
    assert (
        hidm("encode", "toy", tmp_path / "w.hex", "--whole-word", "--amplitudes")[1]
        == "3,-13,-3,5\n"
    )


def test_a_bit_that_the_schedule_has_no_room_for_is_not_dropped(hidm, tmp_path):
    (tmp_path / "w.hex").write_text(f"{1 << 933:x}\n")
    status, _, errors = hidm("encode", "ps256", "--whole-word", tmp_path / "w.hex")
    assert status == 2 and "carries 933 bits" in errors


def test_a_flexible_design_needs_a_mode(hidm):
    assert "--mode 0 to 15" in hidm("encode", "ps16-flex")[2]
    assert "no mode 16" in hidm("decode", "ps16-flex", "--mode", 16)[2]
