"""Follows the examples of a page as its reader would, and compares what they print."""

import contextlib
import io
import logging
import os
import re
import subprocess
import sys
import warnings
from decimal import Decimal
from pathlib import Path

import pytest
from manual_pages import ROOT

NUMBER = re.compile(r"-?(?:\d{1,3}(?:,\d{3})+(?![\d.])|\d+\.?\d*(?:e[-+]?\d+)?)")
PROGRESS = re.compile(r"cosink: (\[|\d+ ranks? on )")
OF_THE_MACHINE = re.compile(r"^(time|back end)  .*")
# The number in place of # depends on the solver's path, and may be off by this factor.
ESTIMATES = {
    r"(\+/-|error|error is|p-value) #|# atoms": 10,
    r"# MB": 2,
    r"null divergence #": 1.25,
}
# Any other number may be off by this share, or by one in its last decimal.
TOLERANCE = 0.02


def lines_of(text):
    lines = (OF_THE_MACHINE.sub(r"\1", line) for line in text.splitlines())
    return [" ".join(line.split()) for line in lines if line.strip() and not PROGRESS.match(line)]


def line_agrees(shown, printed):
    if NUMBER.sub("#", shown) != NUMBER.sub("#", printed):
        return False
    places = list(NUMBER.finditer(shown))
    said, found = (
        [Decimal(number.replace(",", "")) for number in NUMBER.findall(line)]
        for line in (shown, printed)
    )
    for k, place in enumerate(places):
        a, b, after = float(said[k]), float(found[k]), shown[place.end() :]
        context = f"{shown[: place.start()]}#{after}"
        factors = [factor for words, factor in ESTIMATES.items() if re.search(words, context)]
        decimals = said[k].as_tuple().exponent
        last_decimal = 1.01 * 10.0**decimals if decimals < 0 else 0
        if factors:
            agrees = a / factors[0] <= b <= a * factors[0]
        elif after.startswith(" +/-"):
            agrees = abs(a - b) <= float(said[k + 1] + found[k + 1]) + last_decimal
        else:
            agrees = abs(a - b) <= max(TOLERANCE * abs(a), last_decimal)
        if not agrees:
            return False
    return True


def agrees(shown, printed):
    """Whether two lists of lines say the same. A shown `...` stands for any lines."""
    if not shown:
        return not printed
    if shown[0] == "...":
        return any(agrees(shown[1:], printed[k:]) for k in range(len(printed) + 1))
    return bool(printed) and line_agrees(shown[0], printed[0]) and agrees(shown[1:], printed[1:])


class Reader:
    """Works in an empty folder, with `cosink` on the path and the source tree at `~/cosink`."""

    def __init__(self, home, program, environment):
        (home / "cosink").symlink_to(ROOT)
        self.folder = home / "work"
        self.folder.mkdir()
        path = [str(program.parent), str(Path(sys.executable).parent), environment["PATH"]]
        self.environment = environment | {"HOME": str(home), "PATH": os.pathsep.join(path)}
        # Open MPI 5 prints warnings where a machine's network is closed. One node needs none.
        self.environment["OMPI_MCA_btl"] = "^tcp"
        self.variables = {}

    def follow(self, example):
        printed = self.run(example)
        assert agrees(lines_of(example.shown), lines_of(printed)), (
            f"{example.place} shows\n{example.shown}\nbut prints\n{printed}"
        )

    def run(self, example):
        if "file" in example.marks:
            (self.folder / example.marks["file"]).write_text(example.code)
            return ""
        return {"sh": self.run_commands, "python": self.run_python}[example.language](example)

    def run_commands(self, example):
        done = subprocess.run(
            ["bash", "-e", "-o", "pipefail", "-c", example.code],
            cwd=self.folder,
            env=self.environment,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
            timeout=300,
            check=False,
        )
        expected = int(example.marks.get("exit", 0))
        assert done.returncode == expected, f"{example.place}\n{done.stdout}"
        return done.stdout

    def run_python(self, example):
        for framework in re.findall(r"^import (torch|jax)$", example.code, re.MULTILINE):
            pytest.importorskip(framework, reason=f"{framework} is not installed")
        printed = io.StringIO()
        notices, handler = logging.getLogger("cosink"), logging.StreamHandler(printed)
        with contextlib.ExitStack() as stack:
            stack.enter_context(contextlib.chdir(self.folder))
            stack.enter_context(contextlib.redirect_stdout(printed))
            stack.enter_context(warnings.catch_warnings())
            warnings.simplefilter("error", UserWarning)
            notices.addHandler(handler)
            stack.callback(notices.removeHandler, handler)
            exec(compile(example.code, example.place, "exec"), self.variables)
        return printed.getvalue()
