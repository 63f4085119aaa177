"""Streams long enough for the sieve, against values that are known without a summary."""

import json
from pathlib import Path

import h5py
import numpy as np
import pytest

ATOMS = ["--atoms", 16_384]


def long_cloud(shape, count=1_200_000):
    rng = np.random.default_rng(3)
    points = rng.normal(size=(count, 5))
    if shape == "heavy tails":
        points *= np.sqrt(4 / rng.chisquare(4, (count, 1)))
    elif shape == "late cluster":
        points[-3000::3] += 40
    elif shape == "rare and oblique":
        points[:, 1] = points[:, 0] + np.where(rng.random(count) < 2e-3, 1, 0.1 * points[:, 1])
    elif shape == "counts":
        points[:, :2] = rng.poisson([0.002, 2], (count, 2))
    return points.astype("f")


@pytest.mark.parametrize("shape", ["heavy tails", "late cluster", "rare and oblique", "counts"])
def test_the_value_against_a_few_points_is_within_error(shape, cosink, tmp_path):
    x, y = long_cloud(shape), np.random.default_rng(4).normal(size=(6, 5))
    np.save(tmp_path / "x.npy", x)
    np.save(tmp_path / "y.npy", y)
    options = [tmp_path / "x.npy", tmp_path / "y.npy", "--eps", 1, "--tol", 1e-4, "--json"]
    found = json.loads(cosink("solve", *options, *ATOMS, check=False).stdout)

    # Newton's method on the six potentials, over all rows.
    scores, g = 2 * x @ y.T - (y * y).sum(1), np.zeros(6)
    top = scores.max(1)
    kernel = np.exp(scores - top[:, None])
    for _ in range(12):
        sums = kernel @ np.exp(g)
        shares = kernel * np.exp(g) / sums[:, None]
        curvature = np.diag(shares.mean(0)) - shares.T @ shares / len(x)
        g += np.clip(np.linalg.lstsq(curvature, 1 / 6 - shares.mean(0), 1e-9)[0], -2, 2)
    assert shares.mean(0) == pytest.approx(1 / 6, rel=1e-6)
    exact = g.mean() + (np.square(x, dtype="d").sum(1) - top - np.log(sums / 6)).mean()
    assert found["value"] == pytest.approx(exact, abs=found["error"])
    assert found["error"] < 2e-3 * exact


def test_other_ranks_take_over_what_the_sieve_held(cosink, solve, tmp_path):
    checkpoint = tmp_path / "run.h5"
    stream = Path(__file__).parents[2] / "inputs/gaussians-5d.toml"
    options = ["--config", stream, "--samples", 1e6, "--tol", 1e-2, *ATOMS]
    unbroken = solve(*options, "--out", tmp_path / "unbroken.h5")
    options += ["--checkpoint", checkpoint]
    held = 0
    while held < 20_000:
        assert cosink("solve", *options, "--max-time", 1e-6, check=False).returncode == 75
        with h5py.File(checkpoint) as file:
            held = len(file.get("state/source/summary/sieve/held/weights", []))
    saved = checkpoint.read_bytes()
    assert solve(*options)["value"] == unbroken["value"]
    checkpoint.write_bytes(saved)
    solve(*options, "--out", tmp_path / "resumed.h5", ranks=2)
    means = []
    for name in ("unbroken.h5", "resumed.h5"):
        with h5py.File(tmp_path / name) as file:
            means.append(file["source/weights"][()] @ file["source/points"][()])
    assert means[1] == pytest.approx(means[0], abs=1e-10)
