"""`--plan` and `coupling()`, as other tools read them."""

import json

import anndata.io
import h5py
import numpy as np
import pandas as pd
import pytest
import scipy.io
import scipy.sparse

import cosink


@pytest.fixture(scope="module")
def inputs(tmp_path_factory):
    """With a repeated point and a weight of 0, so that atoms and rows could be confused."""
    folder, random = tmp_path_factory.mktemp("plans"), np.random.default_rng(3)
    x, y, a = random.normal(size=(900, 3)), random.normal(size=(2100, 3)) + 1, random.random(900)
    x[7], a[5] = x[2], 0
    for name, values in (("x", x), ("y", y), ("a", a)):
        np.save(folder / f"{name}.npy", values)
    return (
        x,
        y,
        a / a.sum(),
        [folder / "x.npy", folder / "y.npy", "--source-weights", folder / "a.npy"],
    )


def read_plan(path, shape):
    if path.suffix == ".mtx":
        return scipy.sparse.csr_array(scipy.io.mmread(path))
    if path.suffix == ".h5":
        with h5py.File(path) as file:
            return scipy.sparse.csr_array(anndata.io.read_elem(file["plan"]))
    table = pd.read_csv(path, float_precision="round_trip")
    assert list(table) == ["source_row", "target_row", "mass"]
    return scipy.sparse.csr_array((table.mass, (table.source_row, table.target_row)), shape)


@pytest.mark.parametrize(("name", "ranks"), [("p.csv", 1), ("p.mtx", 3), ("p.h5", 1), ("p.h5", 2)])
def test_the_written_matrix_meets_plan_tol(name, ranks, inputs, run_program, tmp_path):
    x, y, a, arguments = inputs
    options = ["--eps", 0.02, "--plan", tmp_path / name, "--out", tmp_path / "result.h5", "--json"]
    report = json.loads(run_program("solve", *arguments, *options, ranks=ranks).stdout)
    plan = read_plan(tmp_path / name, (len(x), len(y)))
    assert (report["plan_tol"], plan.shape) == (1e-3, (len(x), len(y)))
    assert np.abs(plan.sum(1) - a).sum() + np.abs(plan.sum(0) - 1 / len(y)).sum() <= 1e-3
    assert plan.nnz < 30 * len(y)

    result = cosink.load(tmp_path / "result.h5")
    assert abs(result.coupling() - plan).sum() < 1e-4
    rows, columns = plan.nonzero()
    np.testing.assert_allclose(plan[rows, columns], result.plan(x, y)[rows, columns], rtol=1e-3)


def test_rows_keep_their_numbers_when_some_are_skipped(run_program, tmp_path):
    (tmp_path / "x.csv").write_text("t\n0\nNA\n10\n")
    (tmp_path / "y.csv").write_text("t\n11\n1\n")
    run_program(
        "solve",
        tmp_path / "x.csv",
        tmp_path / "y.csv",
        "--skip-incomplete",
        "--eps",
        0,
        "--plan",
        tmp_path / "p.mtx",
    )
    assert read_plan(tmp_path / "p.mtx", None).toarray().tolist() == [[0, 0.5], [0, 0], [0.5, 0]]


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (["--plan", "p.txt"], "must end in .csv, .mtx or .h5"),
        (["--plan", "p.csv", "--atoms", 100], "--plan keeps every point"),
        (["--plan", "p.csv", "--method", "online"], "does not measure its plan"),
        (["--plan", "p.h5", "--out", "p.h5"], "would overwrite each other"),
        (["--plan", "missing/p.csv"], "does not exist"),
    ],
)
def test_refusals(options, cause, inputs, run_program, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    done = run_program("solve", *inputs[3], *options, check=False)
    assert (done.returncode, cause in done.stderr, list(tmp_path.iterdir())) == (2, True, [])


def test_a_dense_plan_is_refused_on_a_coarse_level(tmp_path):
    x, y = np.random.default_rng(0).normal(size=(2, 200_000, 2))
    steps = []
    with pytest.raises(
        cosink.InputError, match=r"too dense to write: it would have about \de\+\d+ entries"
    ):
        cosink.solve(x, y, eps=1, plan=tmp_path / "p.csv", progress=steps.append)
    assert max(step.atoms for step in steps) < 1000


def test_the_coupling_needs_every_row(inputs):
    x, y = inputs[:2]
    with pytest.raises(cosink.InputError, match="plan_tol"):
        cosink.solve(x, y, eps=0.5).coupling()
    with pytest.raises(cosink.InputError, match="without --atoms"):
        cosink.solve(x, y, eps=0.5, plan_tol=1e-2, atoms=5000).coupling()


def test_eval_of_a_rough_result_names_plan_tol(run_program, tmp_path):
    for name, points in zip(
        "xy", np.random.default_rng(0).normal(size=(2, 20_000, 3)), strict=True
    ):
        np.save(tmp_path / f"{name}.npy", points)
    x, result = tmp_path / "x.npy", tmp_path / "result.h5"
    assert (
        "marginal error"
        in run_program("solve", x, tmp_path / "y.npy", "--tol", 1e-2, "--out", result).stdout
    )
    for what, warns in (("potential", False), ("map", True)):
        done = run_program("eval", result, x, "--what", what, "--out", tmp_path / "out.npy")
        assert ("--plan-tol" in done.stderr) == warns
