"""The report, the JSON object, `eval` and the exit codes."""

import json
import re
import subprocess

import numpy as np
import pytest

EXACT = ["x.csv", "y.csv", "--eps", 1, "--tol", 1e-9]
VALUE = 0.8774794463  # by dense Sinkhorn


def rows_of(report):
    return dict(re.split(r"  +", line, maxsplit=1) for line in report.splitlines())


def test_the_report_tells_what_ran(cosink, folder):
    (folder / "x.csv").write_text("CD4,CD8\n0,0\n1,0\n")
    (folder / "y.csv").write_text("CD4,CD8\n0,0\n1,0\n2,0\n")
    rows = rows_of(cosink("solve", *EXACT).stdout)
    assert float(rows["value"].split()[0]) == pytest.approx(VALUE, abs=1e-7)
    assert (rows["eps"], rows["columns"]) == ("1", "CD4, CD8")
    assert rows["target"] == "y.csv: 3 points, 3 atoms"
    assert "1 rank" in rows["back end"]
    assert "softmin" in rows["time"]


def test_the_report_says_that_a_rough_plan_was_not_asked_for(cosink, folder):
    x, y = np.random.default_rng(0).normal(size=(2, 4000, 2))
    np.save(folder / "x.npy", x)
    np.save(folder / "y.npy", 2 * y)
    command = ["solve", "x.npy", "y.npy", "--eps", 0.02, "--tol", 0.05]
    rough, hint = rows_of(cosink(*command).stdout)["marginal error"].split(" ", 1)
    assert float(rough) > 0.005
    assert "--plan-tol" in hint
    assert float(rows_of(cosink(*command, "--plan-tol", 0.1).stdout)["marginal error"]) <= 0.1


def test_the_default_eps_is_printed(cosink):
    eps = rows_of(cosink("solve", "x.csv", "y.csv").stdout)["eps"]
    assert float(eps.split()[0]) == pytest.approx(0.05 * (1 / 4 + 2 / 3))


@pytest.mark.parametrize("ranks", [1, 2])
def test_json_is_one_object_with_the_promised_keys(cosink, ranks):
    result = json.loads(cosink("solve", *EXACT, "--json", ranks=ranks).stdout)
    expected = {
        "value": pytest.approx(VALUE, abs=1e-7),
        "error": pytest.approx(0, abs=1e-7),
        "converged": True,
        "eps": 1,
        "method": "corrective",
        "ranks": ranks,
        "dimension": 1,
        "source_points": 2,
        "target_points": 3,
        "source_atoms": 2,
        "target_atoms": 3,
        "resumed": False,
    }
    assert {key: result[key] for key in expected} == expected
    assert {"sampling_error", "backend", "seconds", "timings", "transport_cost"} <= result.keys()


def test_a_method_without_an_error_gives_null(solve):
    assert solve("x.csv", "y.csv", "--method", "online")["error"] is None


def test_column_names_stay_text(cosink, solve, folder):
    name = "\x1b[2J\\µ\x9b\u202e"
    for side in "xy":
        (folder / f"{side}.csv").write_text(f"{name},b\n0,1\n1,0\n")
    assert solve("x.csv", "y.csv")["source_columns"] == ["[2J\\µ", "b"]
    assert " [2J\\µ, b\n" in cosink("solve", "x.csv", "y.csv").stdout


def test_a_message_has_no_raw_control_characters(refusal):
    assert "a\\x1b[2J\\x0ab.csv" in refusal("solve", "a\x1b[2J\nb.csv", "y.csv")


def test_a_missed_tolerance_gives_3_with_the_result_and_what_to_raise(cosink, folder):
    for seed, name in enumerate(["x.npy", "y.npy"]):
        np.save(name, np.random.default_rng(seed).normal(size=(3000, 6)))
    options = ["--atoms", 200, "--tol", 1e-7, "--out", "result.h5", "--json"]
    done = cosink("solve", "x.npy", "y.npy", *options, check=False)
    assert done.returncode == 3
    assert json.loads(done.stdout)["converged"] is False
    assert "--atoms" in done.stderr
    assert (folder / "result.h5").exists()


def test_iterating_does_not_chase_a_tolerance_that_the_summary_puts_out_of_reach(cosink, folder):
    for seed, name in enumerate(["x.npy", "y.npy"]):
        np.save(name, np.random.default_rng(seed).normal(size=(40_000, 6)))
    options = ["--eps", 0.1, "--atoms", 4096, "--tol", 1e-5, "--history", "history.csv", "--json"]
    report = json.loads(cosink("solve", "x.npy", "y.npy", *options, check=False).stdout)
    history = np.genfromtxt("history.csv", delimiter=",", names=True)
    # The finest level's last row is the bracketed value, and no iterate.
    iterates = history["value"][history["atoms"] == history["atoms"].max()][:-1]
    last_gain = iterates[-1] - iterates[-2]
    assert report["stop_reason"] == "atom_limit"
    assert 10 * report["tol"] * report["value"] < last_gain < 0.05 * report["error"]


def test_bad_input_leaves_an_earlier_result_whole(cosink, folder):
    cosink("solve", *EXACT, "--out", "result.h5")
    (folder / "y.csv").write_text("0\n1\nNA\n2\n")
    before = {path: path.read_bytes() for path in folder.iterdir()}
    done = cosink("solve", *EXACT, "--out", "result.h5", check=False)
    assert done.returncode == 2
    assert "y.csv, line 3" in done.stderr
    assert {path: path.read_bytes() for path in folder.iterdir()} == before


def test_an_answer_that_cannot_be_printed_gives_1(program):
    with open("/dev/full", "w") as full:
        command = [program, "solve", "x.csv", "y.csv"]
        done = subprocess.run(command, stdout=full, stderr=subprocess.PIPE, check=False)
    assert done.returncode == 1
    assert b"standard output" in done.stderr


def test_the_potentials_from_eval_sum_to_the_value(cosink):
    cosink("solve", *EXACT, "--out", "result.h5")
    cosink("eval", "result.h5", "x.csv", "--out", "f.npy")
    cosink("eval", "result.h5", "-", "--side", "target", "--out", "g.npy", stdin="0\n1\n2\n")
    assert np.load("f.npy").mean() + np.load("g.npy").mean() == pytest.approx(VALUE, abs=1e-7)


def test_eval_maps_the_chosen_columns_onto_the_targets_mean(cosink, folder):
    cosink("solve", *EXACT, "--out", "result.h5")
    (folder / "wide.csv").write_text("a,b\n9,0\n7,1\n")
    cosink("eval", "result.h5", "wide.csv", "--columns", "b", "--what", "map", "--out", "map.npy")
    assert np.load("map.npy").mean() == pytest.approx(1, abs=1e-4)


def test_eval_refuses_what_is_no_result(refusal):
    assert "y.csv" in refusal("eval", "y.csv", "x.csv", "--out", "f.npy")


def test_info_counts_the_ranks(cosink):
    rows = rows_of(cosink("info", ranks=2).stdout)
    assert rows["ranks"] == "2"
    assert "cpu" in rows["back ends"]
