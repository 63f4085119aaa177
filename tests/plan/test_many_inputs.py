"""pairwise and barycentre."""

import itertools
import json

import numpy as np
import pandas as pd
import plain_sinkhorn
import pytest
from scipy.linalg import sqrtm

import cosink


def clouds(sizes, dimension=2):
    random = np.random.default_rng(0)
    return [random.gamma(k + 1, size=(n, dimension)) / (k + 1) for k, n in enumerate(sizes)]


@pytest.mark.parametrize(
    "options",
    [{}, {"cost": "cosine"}, {"cost": "euclidean"}, {"rho": 2, "keep_mass": True}],
    ids=str,
)
def test_divergences_match_a_dense_solver(options):
    inputs = clouds([20, 70, 33, 1])
    weights = [np.random.default_rng(1).random(len(x)) / 9 for x in inputs]
    found = cosink.pairwise(inputs, weights=weights, eps=0.3, **options)
    expected = np.zeros((4, 4))
    for i, j in itertools.combinations(range(4), 2):
        expected[i, j] = expected[j, i] = plain_sinkhorn.divergence(
            inputs[i], inputs[j], weights[i], weights[j], eps=0.3, **options
        )
    np.testing.assert_allclose(found.divergence, expected, atol=1e-4)
    assert np.all(np.abs(found.divergence - expected) <= found.error + 1e-9)


def test_summaries_agree_with_closed_forms_and_each_input_is_read_once():
    x = np.random.default_rng(2).exponential(size=(12_000, 2))
    batches = {shift: iter(np.array_split(x + shift, 5)) for shift in (0, 0.1, 1)}
    found = cosink.pairwise(batches, atoms=4096, divergence_tol=0.03)
    expected = 2 * np.subtract.outer([0, 0.1, 1], [0, 0.1, 1]) ** 2
    assert found.names == ("0", "0.1", "1")
    assert found.eps == pytest.approx(0.1 * x.var(0).sum())
    assert np.all(np.abs(found.divergence - expected) <= found.error)
    assert np.all(found.error <= 0.03 * found.divergence)


def test_a_divergence_out_of_reach_is_not_converged():
    x = np.random.default_rng(2).normal(size=(5000, 4))
    with pytest.warns(cosink.ConvergenceWarning, match="1 of the 1 pairs"):
        assert not cosink.pairwise([x, x[::-1] + 1e-3], atoms=300, divergence_tol=0.1).converged


@pytest.fixture
def tables(tmp_path):
    """The last has its columns in another order, and a name that CSV must quote."""
    paths = [tmp_path / name for name in ("a.csv", "b.csv", "c.csv", "d, late.csv")]
    inputs = clouds([300, 200, 250, 100])
    for path, x in zip(paths, inputs, strict=True):
        table = pd.DataFrame(x, columns=["u", "v"])
        table[["v", "u"] if "late" in path.name else ["u", "v"]].to_csv(path, index=False)
    return paths, inputs


@pytest.mark.parametrize("ranks", [1, 3])
def test_the_program_writes_a_named_matrix(run_program, tables, tmp_path, ranks):
    paths, inputs = tables
    done = run_program("pairwise", *paths, "--out", tmp_path / "m.csv", "--json", ranks=ranks)
    report, matrix = json.loads(done.stdout), pd.read_csv(tmp_path / "m.csv", index_col=0)
    assert list(matrix) == list(matrix.index) == report["names"] == list(map(str, paths))
    np.testing.assert_allclose(matrix, report["divergence"], rtol=1e-12)
    alone = cosink.solve(inputs[0], inputs[3], eps=report["eps"], divergence=True, tol=1e-7)
    assert matrix.iloc[3, 0] == pytest.approx(alone.divergence, abs=report["error"][3][0] + 1e-6)


@pytest.mark.parametrize(("job", "late"), [("pairwise", "pairs"), ("barycentre", "averaging")])
@pytest.mark.parametrize("while_reading", [True, False])
def test_a_stopped_job_continues_to_the_same_bits(job, late, while_reading, tmp_path):
    inputs, options = clouds([3000, 2500, 2000]), {"atoms": 1024, "tol": 0.01}

    def run(inputs, **more):
        if job == "pairwise":
            return cosink.pairwise(inputs, **options, **more).divergence
        return cosink.barycentre(inputs, 50, **options, **more)

    seen = []

    def interrupt(now):
        seen.append(now.phase)
        if seen.count("reading" if while_reading else late) == 3:
            raise KeyboardInterrupt

    saving = {"checkpoint": tmp_path / "run.h5"}
    with pytest.raises(KeyboardInterrupt):
        run(inputs, progress=interrupt, **saving)
    later, whole = [], []
    assert np.array_equal(
        run(inputs, progress=later.append, **saving), run(inputs, progress=whole.append)
    )
    assert len(later) < len(whole)
    with pytest.raises(cosink.InputError, match="checkpoint of another run"):
        run([*inputs[:2], inputs[2] + 1], **saving)


@pytest.mark.parametrize("dimension", [1, 2, 5])
def test_the_barycentre_of_gaussians(dimension):
    random, shares = np.random.default_rng(dimension), np.array([0.2, 0.3, 0.5])
    factors = random.normal(size=(3, dimension, 2 * dimension))
    means, covariances = 3 * random.normal(size=(3, dimension)), factors @ factors.swapaxes(1, 2)
    expected = np.eye(dimension)
    for _ in range(200):
        root = sqrtm(expected)
        expected = sum(s * sqrtm(root @ c @ root) for s, c in zip(shares, covariances, strict=True))
    inputs = list(map(cosink.Gaussian, means, covariances))
    found = cosink.barycentre(inputs, points=1000, shares=10 * shares, samples=1e5)
    assert found.shape == (1000, dimension)
    assert np.linalg.norm(found.mean(0) - shares @ means) < 0.02 * np.sqrt(np.trace(expected))
    assert np.linalg.norm(np.cov(found.T, bias=True) - expected) < 0.02 * np.linalg.norm(expected)


def test_on_a_line_the_barycentre_averages_quantiles():
    random = np.random.default_rng(6)
    x, y = random.exponential(size=4000), random.random(4000) + 5 * (np.arange(4000) % 2)
    found = cosink.barycentre([x, y], 40, [1, 3], eps=0.01, scale=2)
    expected = (np.sort(x) + 3 * np.sort(y)).reshape(40, -1).mean(1) / 4
    np.testing.assert_allclose(np.sort(found[:, 0]), expected, atol=0.03)


def test_the_barycentre_of_single_points_is_their_mean():
    np.testing.assert_allclose(cosink.barycentre([[0], [2]], 3, [1, 3]), 1.5)


def test_barycentres_of_directions_and_in_a_box():
    on_sphere = cosink.barycentre([[[5, 0]], [[0, 0.1]]], 1, cost="cosine")
    np.testing.assert_allclose(on_sphere, [[0.5**0.5] * 2], atol=5e-3)
    np.testing.assert_allclose(cosink.barycentre([[1], [7]], 1, period=10), [[9]], atol=1e-6)


def test_the_program_writes_a_barycentre_on_ranks(run_program, tables, tmp_path):
    paths, inputs = tables
    arguments = ["--points", 60, "--shares", "1,0,0,3", "--out", tmp_path / "mean.csv"]
    run_program("barycenter", *paths, *arguments, ranks=3)
    found = pd.read_csv(tmp_path / "mean.csv")
    assert (list(found), len(found)) == (["u", "v"], 60)
    np.testing.assert_allclose(found.mean(), (inputs[0].mean(0) + 3 * inputs[3].mean(0)) / 4, 1e-3)


def test_no_output_overwrites_an_input(run_program, tables):
    paths, _ = tables
    done = run_program("pairwise", *paths, "--out", paths[2], check=False)
    assert done.returncode == 2
    assert "would overwrite the input" in done.stderr


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda x: cosink.pairwise([x]), "two inputs or more"),
        (cosink.pairwise, "a list or a mapping"),
        (lambda x: cosink.pairwise([x, x[:, :1]]), "coordinate|column"),
        (lambda x: cosink.pairwise([x, x], significance=True), "--significance is an option of"),
        (lambda x: cosink.pairwise([x, x], eps=0), "above 0"),
        (lambda x: cosink.pairwise([x, x], out="m.npy"), "must end in .csv"),
        (lambda x: cosink.barycentre([x, x], 0), "--points must be from 1"),
        (lambda x: cosink.barycentre([x, x], 5, [1]), "there are 2 inputs"),
        (lambda x: cosink.barycentre([x, x], 5, [2, -1]), "not negative"),
        (lambda x: cosink.barycentre([x, x], 5, cost="cityblock"), "needs sqeuclidean"),
        (lambda x: cosink.barycentre([x, x], 5, rho=1), "--rho is an option of solve"),
    ],
)
def test_refusals(call, message):
    with pytest.raises(cosink.InputError, match=message):
        call(np.eye(2))


@pytest.mark.parametrize(
    "command", [["pairwise", "matrix.csv"], ["barycentre", "mean.npy", "--points", 5]], ids=str
)
def test_a_second_run_replaces_the_output_of_the_first(run_program, tmp_path, command):
    name, out, *options = command
    written = []
    for shift in (1, 2):
        np.save(tmp_path / "x.npy", np.arange(20.0))
        np.save(tmp_path / "y.npy", np.arange(20.0) + shift)
        run_program(name, tmp_path / "x.npy", tmp_path / "y.npy", *options, "--out", tmp_path / out)
        written.append((tmp_path / out).read_bytes())
    assert written[0] != written[1]
