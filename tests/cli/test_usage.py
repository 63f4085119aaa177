"""The command line: help, and what is refused before any work starts."""

import re
from pathlib import Path

import pytest

PAIR = ["solve", "x.csv", "y.csv"]


@pytest.mark.parametrize(
    ("args", "cause"),
    [
        ([], "a command is missing"),
        (["slove"], '"slove" is not a command'),
        (["solve"], "the source is missing"),
        (["solve", "x.csv"], "the target is missing"),
        (["solve", "run.toml"], "a run file follows --config"),
        ([*PAIR, "z.csv"], "pattern in quotes"),
        ([*PAIR, "--epsilon", "1"], "--epsilon is not an option of solve; the nearest is --eps"),
        ([*PAIR, "--max_time=1"], "the nearest is --max-time"),
        ([*PAIR, "-json"], "the nearest is --json"),
        ([*PAIR, "--eps"], "--eps"),
        ([*PAIR, "--out", "--json"], "--out needs a value"),
        ([*PAIR, "--out", ""], '--out: "" is not a path'),
        ([*PAIR, "--eps", "0,5"], '--eps: "0,5" is not a finite number'),
        ([*PAIR, "--eps", "nan"], '--eps: "nan" is not a finite number'),
        ([*PAIR, "--eps", "-1"], "eps"),
        ([*PAIR, "--samples", "1.5"], '--samples: "1.5" is not a positive whole number'),
        ([*PAIR, "--samples", "1e30"], "--samples"),
        ([*PAIR, "--atoms", "0"], "--atoms"),
        ([*PAIR, "--seed", "-1"], "--seed"),
        ([*PAIR, "--threads", "0"], "--threads"),
        ([*PAIR, "--columns", "1,,2"], "--columns"),
        ([*PAIR, "--divergence=perhaps"], "is not true or false"),
        ([*PAIR, "--method", "exact"], "corrective, compressed, online, sinkhorn"),
        (["eval", "result.h5", "x.csv"], "--out is missing"),
        (["eval", "result.h5", "--out", "f.npy"], "one result and one input"),
        (["eval", "result.h5", "x.csv", "--out", "f.npy", "--eps", "1"], "not an option of eval"),
        (["info", "x.csv"], "info takes no arguments"),
    ],
)
def test_bad_usage_is_refused_with_its_cause(refusal, args, cause):
    assert cause in refusal(*args)


def test_under_mpi_bad_usage_is_told_once(cosink):
    done = cosink(*PAIR, "--eps", "big", ranks=3, check=False)
    assert done.returncode == 2
    assert done.stderr.count("cosink: --eps") == 1


def test_the_version_is_the_projects(cosink):
    project = (Path(__file__).parents[2] / "CMakeLists.txt").read_text()
    version = re.search(r"project\(cosink VERSION (\S+)", project)[1]
    assert cosink("--version").stdout == f"cosink {version}\n"
    assert re.search(rf"^version +{version}$", cosink("info").stdout, re.MULTILINE)


@pytest.mark.parametrize(
    "args",
    [
        ["--help"],
        ["solve", "--help"],
        ["help", "eval"],
        ["help", "pairwise"],
        ["help", "barycenter"],
    ],
)
def test_help_has_examples_and_fits_a_terminal(cosink, args):
    text = cosink(*args).stdout
    assert "Examples:\n  cosink " in text
    assert max(map(len, text.splitlines())) <= 80


def test_a_later_option_overrides_an_earlier_one(solve):
    assert solve("--eps", 5, "x.csv", "--eps=2", "y.csv")["eps"] == 2


def test_a_name_with_a_dash_follows_two_dashes(cosink, folder):
    (folder / "x.csv").rename("-x.csv")
    assert "-x.csv: 2 points" in cosink("solve", "--", "-x.csv", "y.csv").stdout


def test_a_plain_run_in_a_batch_script_is_one_rank(solve):
    batch = {"SLURM_JOB_ID": "1", "SLURM_NTASKS": "4", "SLURM_PROCID": "0"}
    # MPI could not start with this setting.
    assert solve("x.csv", "y.csv", env={**batch, "OMPI_MCA_pml": "absent"})["ranks"] == 1


def test_tasks_that_mpi_did_not_join_are_refused(cosink):
    done = cosink(*PAIR, env={"SLURM_STEP_NUM_TASKS": "4"}, check=False)
    assert done.returncode == 2
    assert "srun --mpi=pmix" in done.stderr
