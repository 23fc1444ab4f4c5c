import gzip
import re

import pytest
from hypothesis import given
from hypothesis import strategies as st
from small_library import GATES, liberty

from hidm.golden import HidmError
from hidm.synth.liberty import boolean_function
from hidm.synth.library import load_library

WHOLE = liberty()


def load(tmp_path, *contents, dont_use=()):
    paths = [tmp_path / f"part{number}.lib" for number in range(len(contents))]
    for path, content in zip(paths, contents, strict=True):
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return load_library(paths, dont_use)


def test_files_together_are_one_library_and_keep_their_own_templates(tmp_path):
    stretched = liberty(["DFF"]).replace('index_2 ("0, 0.1")', 'index_2 ("0, 0.2")')
    library = load(tmp_path, gzip.compress(liberty(GATES).encode()), stretched)
    assert set(library.cells) == {*GATES, "DFF"}
    for reading in (library, load(tmp_path, library.mapping_text())):
        assert reading.cells["BUF"].delay(0.02) == pytest.approx(0.15)
        assert reading.cells["DFF"].delay(0.02) == pytest.approx(0.10)


@pytest.mark.parametrize(
    "content",
    [
        WHOLE.replace("\n", "\r\n"),
        WHOLE.replace("\n", "\r"),
        WHOLE.encode("utf-16"),
        b"/* \xb5m */ " + WHOLE.encode(),
    ],
    ids=["crlf", "cr", "utf16", "latin1"],
)
def test_text_as_editors_save_it(tmp_path, content):
    assert load(tmp_path, content).cells["XOR2"].area == 4


def test_cells_are_left_out_by_glob_or_by_their_mark(tmp_path, capsys):
    marked = WHOLE.replace('("NOR2") {', '("NOR2") { dont_use : true;')
    library = load(tmp_path, marked, dont_use=["X*", "absent*"])
    assert set(library.cells) == {"INV", "BUF", "NAND2", "DFF"}
    assert "'absent*' matches no cell" in capsys.readouterr().err


def test_a_delay_cell_is_not_taken_for_the_driving_cell(tmp_path):
    slow = liberty(["BUF"], area=0.9).replace("BUF", "ADLY").replace("0.05, 0.55", "0.5, 1")
    assert load(tmp_path, slow, WHOLE).driving_cell.name == "BUF"


@pytest.mark.parametrize(
    ("contents", "dont_use", "message"),
    [
        ([liberty(GATES)], [], "no usable flip-flops: add the file"),
        ([liberty(["INV", "NAND2", "DFF"])], [], "no usable buffers: add the file"),
        ([WHOLE], ["BUF", "I*"], "no usable buffers and no inverters: --dont-use"),
        ([WHOLE], ["N*"], "no usable two-input"),
        ([liberty(GATES), liberty(["DFF"], ps=True)], [], "differ in their units"),
        ([WHOLE, liberty(area=2)], [], "both define INV"),
        ([WHOLE[:-3]], [], "ends before its library does"),
        ([gzip.compress(WHOLE.encode())[:-30]], [], "damaged gzip"),
        ([WHOLE + WHOLE], [], "several libraries"),
        ([WHOLE + "}"], [], "is not Liberty syntax"),
        ([WHOLE.replace("area : 4.0", "area : big")], [], "in XOR2, could not convert"),
        ([WHOLE.replace("A^B", "A^(B")], [], "lacks a bracket"),
        ([WHOLE.replace("A^B", "A^C")], [], "names 'C', which is no input"),
        ([""], [], "not a Liberty file"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_library_that_cannot_serve_is_refused(tmp_path, contents, dont_use, message):
    with pytest.raises(HidmError, match=re.escape(message)):
        load(tmp_path, *contents, dont_use=dont_use)


A, B, C = 0xAA, 0xCC, 0xF0
SPELLINGS = {"&": [" ", "*", " & "], "|": ["+", " | "], "^": ["^"]}


def combined(terms):
    def binary(left, right, sign, choice):
        spelling = SPELLINGS[sign][choice % len(SPELLINGS[sign])]
        return f"({left[0]}{spelling}{right[0]})", f"({left[1]}{sign}{right[1]})"

    return st.one_of(
        terms.map(lambda term: (f"!{term[0]}", f"~{term[1]}")),
        terms.map(lambda term: (f"{term[0]}'", f"~{term[1]}")),
        st.builds(binary, terms, terms, st.sampled_from("&|^"), st.integers(0, 5)),
    )


@given(st.recursive(st.sampled_from("ABC").map(lambda name: (name, name)), combined))
def test_functions_in_every_spelling(texts):
    assert boolean_function(texts[0])({"A": A, "B": B, "C": C}) == eval(texts[1])


def test_xor_binds_tighter_than_and_and_that_than_or():
    assert boolean_function("A + B C ^ !A")({"A": A, "B": B, "C": C}) == A | B & (C ^ ~A)
