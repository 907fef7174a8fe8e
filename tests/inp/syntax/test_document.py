"""The lossless document."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from swmm_manhole import InputError
from swmm_manhole.inp.syntax.document import Document, to_number, tokenize


@given(
    st.one_of(
        st.binary(), st.builds(str.encode, st.text(), st.sampled_from(["utf-8", "utf-8-sig", "utf-16"]))
    )
)
def test_a_document_gives_back_its_bytes_or_is_refused(content):
    try:
        document = Document.parse(content, "any")
    except InputError as error:
        assert "not a text file" in str(error)
    else:
        assert document.to_bytes() == content


@pytest.mark.parametrize(
    ("line", "tokens"),
    [
        ("a\tb  c\r\n", ["a", "b", "c"]),
        ("a b;comment c", ["a", "b"]),
        ('gauge FILE "rain of 1980.dat" x', ["gauge", "FILE", "rain of 1980.dat", "x"]),
        ('J1 FLOW "" FLOW', ["J1", "FLOW", "", "FLOW"]),
        ("no\xa0break 1", ["no\xa0break", "1"]),
    ],
)
def test_tokens_are_split_as_swmm_splits_them(line, tokens):
    assert tokenize(line) == tokens


@pytest.mark.parametrize("token", ["nan", "inf", "1e999", "1_000", "1,5", "", "٣", "1.5x"])
def test_what_is_no_number(token):
    assert to_number(token) is None


def test_sections_match_by_prefix_in_any_case_and_may_repeat():
    document = Document.parse(b"[junc]\nA 1\n[OTHER]\nX\n  [JUNCTIONS] ;again\n;note\nB 2", "any")
    assert [(row.line, row.tokens) for row in document.rows("JUNC")] == [(1, ["A", "1"]), (6, ["B", "2"])]
