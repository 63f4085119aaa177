"""The manual's pages, and the examples in them.

A fenced `sh` or `python` block is an example, and a `text` block right after it is what it prints.
A fence may go on with one of these words:

| `exit=3` | the block ends with this exit code |
| `file=run.toml` | the block is this file, and is written |
| `slurm` | the block needs SLURM, so tests/cluster/test_slurm.py runs it |
| `setup` | the block installs or tests cosink itself, and is not run |
"""

import re
from dataclasses import dataclass
from pathlib import Path

from markdown_it import MarkdownIt

ROOT = Path(__file__).parents[2]


@dataclass
class Example:
    place: str
    language: str
    marks: dict
    code: str
    shown: str = ""


class Page:
    def __init__(self, name):
        self.path = ROOT / name
        self.name = self.path.relative_to(ROOT).as_posix()
        self.text = self.path.read_text()
        self.tokens = MarkdownIt().enable("table").parse(self.text)

    def examples(self):
        found = []
        for before, token in zip([None, *self.tokens], self.tokens, strict=False):
            if token.type != "fence":
                continue
            place = f"{self.name}:{token.map[0] + 1}"
            language, *words = token.info.split() or [""]
            if language == "text":
                assert before.type == "fence", f"{place}: this output follows no example"
                found[-1].shown = token.content
            else:
                marks = dict(word.partition("=")[::2] for word in words)
                found.append(Example(place, language, marks, token.content))
        return found

    def inline(self, *kinds):
        return [
            part for token in self.tokens for part in token.children or [] if part.type in kinds
        ]

    def links(self):
        """Each link within the project, as its file and its anchor."""
        targets = [
            part.attrGet("href") or part.attrGet("src")
            for part in self.inline("link_open", "image")
        ]
        parts = [target.partition("#") for target in targets if "://" not in target]
        return [((self.path.parent / (to or self.path)).resolve(), at) for to, _, at in parts]

    def sections(self, tag=None):
        """The text under each heading, by the anchor that GitHub gives it."""
        lines = self.text.splitlines()
        starts = [k for k, token in enumerate(self.tokens) if token.type == "heading_open"]
        ends = [self.tokens[k].map[0] for k in starts[1:]] + [len(lines)]
        return {
            anchor_of(self.tokens[k + 1].content): "\n".join(lines[self.tokens[k].map[1] : end])
            for k, end in zip(starts, ends, strict=True)
            if tag in (None, self.tokens[k].tag)
        }


def anchor_of(heading):
    return re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-")


def pages(*patterns):
    return [Page(path) for pattern in patterns for path in sorted(ROOT.glob(pattern))]


GUIDES = pages("README.md", "docs/choosing-eps.md", "docs/tutorials/*.md")
REFERENCE = pages("docs/reference/*.md")
EVERY_PAGE = pages("README.md", "docs/**/*.md")
