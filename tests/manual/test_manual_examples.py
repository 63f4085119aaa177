"""The manual's examples run, and print what it shows."""

import os

import pytest
from manual_pages import GUIDES, REFERENCE, ROOT
from manual_reader import Reader, agrees, lines_of

NOT_RUN_HERE = {"setup", "slurm"}
# The reference's C++ is an excerpt of examples/simulation, which tests/install builds.
RUNNABLE = [page for page in GUIDES + REFERENCE if {e.language for e in page.examples()} - {"cpp"}]


@pytest.mark.parametrize("page", RUNNABLE, ids=lambda page: page.name)
def test_a_page_prints_what_it_shows(page, tmp_path, program, python_environment):
    reader = Reader(tmp_path, program, python_environment)
    for example in page.examples():
        if not NOT_RUN_HERE & example.marks.keys():
            reader.follow(example)


@pytest.mark.parametrize("page", GUIDES, ids=lambda page: page.name)
def test_a_guide_has_no_example_that_escapes(page):
    assert [token.content for token in page.tokens if token.type == "code_block"] == []
    assert any(example.shown for example in page.examples())
    for example in page.examples():
        assert "slurm" not in example.marks or page.name == "docs/tutorials/snapshots.md"
        for line in example.code.splitlines() if "setup" in example.marks else []:
            assert os.access(ROOT / line.split()[0], os.X_OK), example.place


@pytest.mark.parametrize(
    ("shown", "printed", "same"),
    [
        ("value 25.01 +/- 0.01", "value  24.99 +/- 0.02", True),
        ("value 25.01 +/- 0.01", "value 24.9 +/- 0.02", False),
        ("value 25.01 +/- 0.01", "value 25.01 +/- 0.5", False),
        ("share 0.40 of 1,000 points", "share 0.41 of 1,000 points", True),
        ("share 0.40 of 1,000 points", "share 0.43 of 1,000 points", False),
        ("share 0.40 of 1,000 points", "share 0.40 of 2,000 points", False),
        ("row 2", "row 3", False),
        ("glia 0.5", "neuron 0.5", False),
        ("time  1 s", "cosink: [0 s] reading\ntime  1 min 3 s", True),
        ("a\n...\nd", "a\nb\nc\nd", True),
        ("a\n...\nd", "a\nb\nc", False),
        ("", "cosink: a notice", False),
    ],
)
def test_outputs_are_told_apart(shown, printed, same):
    assert agrees(lines_of(shown), lines_of(printed)) == same
