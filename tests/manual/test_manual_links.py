"""The manual's links lead somewhere, and its glossary explains its words."""

import re

import pytest
from manual_pages import EVERY_PAGE, GUIDES, ROOT, Page, anchor_of

GLOSSARY = Page("docs/glossary.md")
TERMS = GLOSSARY.sections("h3")
SOURCES = ["bench", "cmake", "examples", "include", "inputs", "jobs", "python", "scripts", "src"]
# Everyday words, which a page may use in their everyday sense.
PLAIN = {"cost", "error", "input", "map", "mass", "point", "report", "result", "side", "value"}


@pytest.mark.parametrize("page", EVERY_PAGE, ids=lambda page: page.name)
def test_links_and_anchors_resolve(page):
    for path, anchor in page.links():
        assert path.exists()
        assert not anchor or anchor in Page(path).sections(), f"{path.name} has no #{anchor}"


def test_the_readme_lists_every_page():
    listed = {path for path, _ in Page("README.md").links()}
    assert [page.name for page in EVERY_PAGE[1:] if page.path.resolve() not in listed] == []


def test_pages_named_in_the_code_exist():
    files = [path for folder in [*SOURCES, "tests"] for path in (ROOT / folder).rglob("*")]
    named = {
        name.decode()
        for path in [*files, *ROOT.glob("*.t*")]
        if path.is_file() and path.suffix != ".pyc"
        for name in re.findall(rb"docs/[\w/-]+\.md", path.read_bytes())
    }
    assert "docs/install.md" in named
    assert [name for name in named if not (ROOT / name).exists()] == []


def test_each_term_is_defined_and_linked_from_another_page():
    assert [term for term, text in TERMS.items() if len(text.split()) < 10] == []
    others = [page for page in EVERY_PAGE if page.name != GLOSSARY.name]
    linked = {at for page in others for to, at in page.links() if to == GLOSSARY.path.resolve()}
    assert TERMS.keys() - linked == set()


@pytest.mark.parametrize("page", GUIDES, ids=lambda page: page.name)
def test_a_guide_links_each_term_that_it_uses(page):
    """The README's list of pages only names their subjects."""
    prose = " ".join(part.content for part in page.inline("text")).lower().split("the manual")[0]
    longest_first = "|".join(sorted(TERMS, key=len, reverse=True)).replace("-", "[- ]")
    used = set(map(anchor_of, re.findall(rf"\b({longest_first})s?\b", prose)))
    linked = {at for to, at in page.links() if to == GLOSSARY.path.resolve()}
    assert used - PLAIN - linked == set()


def test_each_figure_of_the_report_is_a_term(cosink, tmp_path):
    (points := tmp_path / "x.csv").write_text("".join(f"{k % 7}\n" for k in range(40)))
    report = cosink("solve", points, points, "--significance", "--rho", 1).stdout
    labels = re.findall(r"^([a-z -]+?)  +[-\d]", report.split("\nsource ")[0], re.MULTILINE)
    assert "p-value" in labels
    assert [label for label in labels if anchor_of(label) not in TERMS] == []
