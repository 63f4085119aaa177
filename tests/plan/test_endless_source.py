"""A Gaussian against a finite target, judged by NumPy's own draws."""

import json

import numpy as np
import pytest
from dense_reference import costs_between
from scipy.special import logsumexp
from scipy.stats import norm

import cosink


def marginal_error(result, y, b, draws=100_000):
    """Of the potential that the result gives at the target, under a standard normal source."""
    random, eps, options = np.random.default_rng(99), result.eps, result.options
    rho = options["rho"] or np.inf
    g, received = result.potential(y, "target"), 0
    for x in np.array_split(random.normal(size=(draws, y.shape[1])), 40):
        terms = (g - costs_between(x, y, options["cost"])) / eps + np.log(b)
        received += np.exp(terms - logsumexp(terms, 1, keepdims=True) / (1 + eps / rho)).sum(0)
    return np.abs(received / draws - b * np.exp(-g / rho)).sum()


def targets():
    random = np.random.default_rng(0)
    clusters = 0.3 * random.normal(size=(120, 2)) + 20 * np.eye(2)[np.arange(120) % 2]
    return {
        "blurred": (random.exponential(size=(100, 3)), {}),
        "sharp": (random.normal(size=(100, 20)), {"eps": 1e-3}),
        "far clusters": (clusters, {"eps": 0.01}),
        "unbalanced": (random.normal(size=(60, 2)) + 1, {"eps": 0.2, "rho": 5}),
        "cosine": (random.normal(size=(80, 5)) + 0.5, {"eps": 0.02, "cost": "cosine"}),
        "one point": (np.ones((1, 2)), {}),
    }


@pytest.mark.parametrize("name", targets())
def test_fresh_draws_meet_the_tolerance(name):
    y, options = targets()[name]
    b = np.random.default_rng(1).lognormal(size=len(y))
    source = cosink.Gaussian(np.zeros(y.shape[1]), 1)
    result = cosink.solve(source, y, target_weights=b, plan_tol=0.05, **options)
    assert result.converged
    assert result.marginal_error <= 0.05
    assert marginal_error(result, y, b / b.sum()) <= 0.05


def test_on_a_line_the_cells_are_quantiles():
    y = np.cumsum(np.random.default_rng(2).exponential(size=12) + 0.1)
    result = cosink.solve(cosink.Gaussian(3, 4), y, eps=1e-5, plan_tol=0.01)
    g = result.atoms("target").potential
    borders = (np.diff(y**2) - np.diff(g)) / (2 * np.diff(y))
    masses = np.diff(norm.cdf([-np.inf, *borders, np.inf], 3, 2))
    assert np.abs(masses - 1 / 12).sum() <= 0.01
    densities = norm.pdf(norm.ppf(np.linspace(0, 1, 13)))
    value = 13 + np.mean(y**2) - 2 * y @ (3 / 12 - 2 * np.diff(densities))
    assert result.value == pytest.approx(value, abs=4 * result.sampling_error)
    assert list(result.draw([-9, 3 + 2 * norm.ppf(5.5 / 12), 20])) == [0, 5, 11]


def test_a_stopped_run_continues_to_the_same_bits(tmp_path):
    y, options = targets()["far clusters"]
    arguments, options = (cosink.Gaussian([0, 0], 1), y), options | {"plan_tol": 0.05}
    whole = cosink.solve(*arguments, threads=1, **options)
    options |= {"checkpoint": tmp_path / "run.h5", "threads": 3}

    def interrupt(now):
        if now.samples > whole.source_points / 2:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        cosink.solve(*arguments, progress=interrupt, **options)
    resumed = cosink.solve(*arguments, **options)
    assert resumed.resumed
    assert np.array_equal(resumed.atoms("target").potential, whole.atoms("target").potential)


def test_a_run_file_on_ranks(run_program, tmp_path):
    y, _ = targets()["blurred"]
    np.save(tmp_path / "y.npy", y)
    (tmp_path / "run.toml").write_text(
        'plan_tol = 0.03\nout = "r.h5"\ntarget = "y.npy"\n'
        '[source]\nkind = "gaussian"\nmean = [0, 0, 0]\ncovariance = 1\n'
    )
    done = run_program("solve", "--config", tmp_path / "run.toml", "--json", ranks=3)
    assert json.loads(done.stdout)["fresh_draws"] > 0
    assert marginal_error(cosink.load(tmp_path / "r.h5"), y, np.full(100, 0.01)) <= 0.03


def test_with_samples_a_gaussian_is_an_ordinary_input():
    result = cosink.solve(cosink.Gaussian(3, 4), cosink.Gaussian([1], [[2]]), eps=0.4, samples=1e5)
    assert result.value == pytest.approx(5.0765126529, abs=4 * result.sampling_error)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda noise: cosink.solve(noise, [1, 2]), "--samples"),
        (lambda noise: cosink.solve(noise, [1, 2], plan_tol=0.1, divergence=True), "--samples"),
        (lambda noise: cosink.solve(noise, [1, 2], plan_tol=0.1).sample(1), "endless"),
        (lambda noise: cosink.solve(noise, [1, 2], plan_tol=0.1).coupling(), "endless"),
        (lambda noise: cosink.solve(noise, np.eye(2), plan_tol=0.1), "coordinate|column"),
        (lambda _: cosink.Gaussian([0, 0], [1, 1]), "a number, or 2 by 2"),
        (lambda _: cosink.solve(cosink.Gaussian(0, -1), [1], plan_tol=0.1), "semi-definite"),
    ],
)
def test_refusals(call, message):
    with pytest.raises(cosink.InputError, match=message):
        call(cosink.Gaussian(0, 1))
