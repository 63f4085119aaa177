"""The reference names all that the program and the package take and give."""

import dataclasses
import inspect
import re

import pytest
from manual_pages import ROOT, Page

import cosink
from cosink._records import Report

COMMANDS = Page("docs/reference/commands.md")
PYTHON = Page("docs/reference/python.md")


def quoted_words(text):
    return set(re.findall(r"[\w-]+", " ".join(re.findall(r"`([^`\n]+)`", text))))


def options_of(run_program, command):
    options = re.findall(r"^  (--[a-z-]+)", run_program(command, "--help").stdout, re.MULTILINE)
    assert "--out" in options
    return set(options)


@pytest.mark.parametrize("command", ["solve", "eval", "compress", "pairwise", "barycentre"])
def test_each_option_stands_under_its_command(run_program, command):
    section = COMMANDS.text.split("\n## ")
    [own] = [text for text in section if f"`{command}`" in text.partition("\n")[0]]
    assert options_of(run_program, command) - quoted_words(own) == set()


def test_each_option_in_the_reference_exists(run_program):
    commands = ["solve", "eval", "compress", "pairwise", "barycentre"]
    real = set().union(*(options_of(run_program, command) for command in commands))
    named = {word for word in quoted_words(COMMANDS.text) if word.startswith("--")}
    assert named - real <= {"--config", "--help", "--version"}


def test_each_key_of_a_run_file_is_there():
    """Beside the options, whose names the program's own list gives to run files too."""
    reader = (ROOT / "src/cli/run_file.cpp").read_text()
    lists = re.findall(r"(?:check_keys\(table, | keys)\{(.*?)\}", reader)
    keys = set(re.findall(r'"(\w+)"', " ".join(lists)))
    assert {"source", "covariances"} <= keys
    assert keys - quoted_words(COMMANDS.sections()["run-files"]) == set()


def test_each_key_of_the_json_is_there(solve, tmp_path):
    (points := tmp_path / "x.csv").write_text("".join(f"{k % 7}\n" for k in range(40)))
    runs = [["--significance", "--scale", 2], ["--eps", 0], ["--rho", 1, "--keep-mass"]]
    reports = [solve(points, points, *options) for options in runs]
    keys = {key for report in reports for key in [*report, *report["timings"]]}
    assert keys - quoted_words(COMMANDS.sections()["the-report"]) == set()


def test_each_python_option_is_an_option_of_the_program(run_program):
    """The reference gives them once, under the program's names, and lists those Python lacks."""
    spelled = {option[2:].replace("-", "_") for option in options_of(run_program, "solve")}
    keywords = {*cosink.Options.__annotations__, *inspect.signature(cosink.solve).parameters}
    assert (keywords ^ spelled) - {"options"} <= quoted_words(PYTHON.sections()["solving"])


def test_each_name_of_the_package_is_there():
    calls = [getattr(cosink, name) for name in cosink.__all__]
    for owner in (cosink.Solution, cosink.Incremental):
        calls += [call for name, call in vars(owner).items() if not name.startswith("_")]
    calls = list(filter(inspect.isfunction, calls))
    names = {*cosink.__all__, *(call.__name__ for call in calls)}
    for call in calls:
        parameters = inspect.signature(call).parameters.values()
        names |= {each.name for each in parameters if each.kind != each.VAR_KEYWORD}
    assert names - {"self"} - quoted_words(PYTHON.text) == set()

    attributes = {field.name for field in dataclasses.fields(Report)}
    assert attributes - quoted_words(COMMANDS.sections()["the-report"] + PYTHON.text) == set()
