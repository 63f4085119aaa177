"""The examples under "Workflows" in docs/reference/python.md, which carry their own assertions."""

import re
from pathlib import Path

import pytest

MANUAL = (Path(__file__).parents[2] / "docs/reference/python.md").read_text()
SECTION = MANUAL.split("\n## Workflows\n")[1].split("\n## ")[0]
FIRST, *OTHERS = re.findall(r"```python\n(.*?)```", SECTION, re.DOTALL)


@pytest.mark.parametrize("example", OTHERS, ids=range(2, len(OTHERS) + 2))
def test_example(example):
    for framework in re.findall(r"^import (torch|jax)$", example, re.MULTILINE):
        pytest.importorskip(framework, reason=f"{framework} is not installed")
    assert "assert" in example
    exec(FIRST + example, {})
