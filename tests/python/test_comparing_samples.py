"""Small divergences, their significance, and where two samples differ."""

import logging

import numpy as np
import pytest
from scipy.spatial.distance import cdist

import cosink

pytestmark = pytest.mark.filterwarnings("ignore::cosink.ConvergenceWarning")


def dense(x, y, eps):
    """The value and f by Sinkhorn's iteration on the whole kernel; f has half of the value."""
    kernel = np.exp(-cdist(x, y, "sqeuclidean") / eps)
    v = np.ones(len(y))
    for _ in range(400):
        u = len(y) / (kernel @ v)
        v = len(x) / (u @ kernel)
        if x is y:  # Isolated points would take for ever to share their potential evenly.
            u = v = np.sqrt(u * v)
    f, g = eps * np.log(u), eps * np.log(v)
    return f.mean() + g.mean(), f + (g.mean() - f.mean()) / 2


def dense_divergence(x, y, eps):
    return dense(x, y, eps)[0] - (dense(x, x, eps)[0] + dense(y, y, eps)[0]) / 2


@pytest.mark.parametrize(("rows", "atoms"), [(500, None), (6000, 1000), (300_000, 500)])
def test_a_sample_against_its_own_rows_shuffled_has_none(rng, rows, atoms):
    x = rng.normal(size=(rows, 5))
    found = cosink.solve(x, rng.permutation(x), divergence=True, atoms=atoms)
    assert found.divergence == 0 and found.divergence_error == 0
    assert not found.potential(x[:10], debiased=True).any()


def test_a_slight_shift_gives_its_square(rng):
    x = rng.normal(size=(6000, 5))
    found = cosink.solve(x, rng.permutation(x) + 0.008, divergence=True, atoms=1000)
    assert found.divergence < 1.1e-4 * found.value
    assert found.divergence == pytest.approx(5 * 0.008**2, rel=0.02)


def test_the_error_scales_with_the_difference_and_not_with_the_value(rng):
    x, y = rng.normal(size=(2, 2000, 3))
    found = cosink.solve(x, y, eps=1, divergence=True, atoms=500)
    exact = dense_divergence(x, y, 1)
    assert (
        abs(found.divergence - exact) <= found.divergence_error < 0.25 * exact < 0.01 * found.value
    )


def test_divergence_tol_decides_whether_the_run_has_converged(rng):
    x, y = rng.normal(size=(2, 1000, 2))
    exact = dense_divergence(x, y, 1)
    met = cosink.solve(x, y, eps=1, divergence_tol=1e-4)
    assert met.converged and met.divergence == pytest.approx(exact, rel=1e-4)
    missed = cosink.solve(x, y, eps=1, divergence_tol=1e-4, atoms=200, tol=0.5)
    assert not missed.converged and "--divergence-tol 0.0001" in missed.advice
    assert cosink.solve(x, y, eps=1, divergence=True, atoms=200, tol=0.5).converged


def test_with_no_difference_p_is_uniform_and_the_null_is_the_divergence(rng):
    trials = [
        cosink.solve(rng.normal(size=(80, 2)), rng.normal(size=(240, 2)), eps=1, significance=True)
        for _ in range(60)
    ]
    p = np.array([trial.p_value for trial in trials])
    assert 0.38 < p.mean() < 0.62 and np.mean(p <= 0.05) < 0.14
    null = np.mean([trial.null_divergence for trial in trials])
    assert null == pytest.approx(np.mean([trial.divergence for trial in trials]), rel=0.25)


@pytest.mark.parametrize("ranks", [1, 3])
def test_a_true_difference_is_significant_in_sorted_rows(solve, tmp_path, rng, ranks):
    np.save(tmp_path / "x.npy", np.sort(rng.normal(size=400_000)))
    np.save(tmp_path / "y.npy", rng.normal(size=700_000) + 0.02)
    options = ("--eps", 1, "--significance", "--atoms", 200, "--tol", 0.1)
    report = solve(tmp_path / "x.npy", tmp_path / "y.npy", *options, ranks=ranks)
    assert report["p_value"] <= 0.01
    assert report["divergence"] == pytest.approx(0.02**2, rel=0.4)
    # The means alone differ by this much in the square, and the finer shapes by about as much.
    assert 0.3 < report["null_divergence"] / (1 / 400_000 + 1 / 700_000) < 6


def test_noise_in_the_masses_of_two_clusters_does_not_hide_a_change_of_their_places(rng):
    x, y = (speed * rng.choice([-5, 5], 1000) + 0.1 * rng.normal(size=1000) for speed in (1, 1.008))
    assert cosink.solve(x, y, eps=0.05, significance=True).p_value <= 0.01


def test_incremental_compares_as_a_whole_run_does(rng):
    x, y = rng.normal(size=(2, 600, 2))
    running = cosink.Incremental(eps=1, significance=True)
    for part in range(3):
        running.add(x[200 * part : 200 * part + 200], y[200 * part : 200 * part + 200])
    found = running.estimate()
    assert found.divergence == pytest.approx(dense_divergence(x, y, 1), rel=0.02)
    assert found.p_value == cosink.solve(x, y, eps=1, significance=True).p_value


def test_the_debiased_potential_is_the_difference_of_two_potentials(run_program, tmp_path, rng):
    x, y = rng.normal(size=(300, 2)), rng.exponential(size=(200, 2))
    found = cosink.solve(x, y, eps=1, divergence=True, tol=1e-9, out=tmp_path / "result.h5")
    expected = dense(x, y, 1)[1] - dense(x, x, 1)[1]
    assert found.potential(x, debiased=True) == pytest.approx(expected, abs=1e-3)
    np.save(tmp_path / "y.npy", y)
    options = ("--side", "target", "--what", "debiased-potential", "--out", tmp_path / "v.npy")
    run_program("eval", tmp_path / "result.h5", tmp_path / "y.npy", *options)
    expected = dense(y, x, 1)[1] - dense(y, y, 1)[1]
    assert np.load(tmp_path / "v.npy") == pytest.approx(expected, abs=1e-3)


def test_the_debiased_potential_finds_a_slight_excess_in_large_samples(rng):
    x, y = rng.uniform(-3, 3, size=(2, 300_000, 2))
    x[:1500] = [1, -1] + 0.2 * rng.normal(size=(1500, 2))
    found = cosink.solve(x, y, eps=0.3, divergence=True, atoms=1000)
    peak = y[np.argmax(found.potential(y[:2000], debiased=True))]
    assert np.linalg.norm(peak - [1, -1]) < 0.5


def test_says_when_the_divergence_measures_only_the_spacing(rng, caplog):
    x, y = rng.normal(size=(2, 500, 128)) / 128**0.5
    with caplog.at_level(logging.WARNING):
        cosink.solve(x, y, divergence=True)
        assert "spacing" in caplog.text
        eps = float(caplog.text.split("--eps ")[1].split()[0])
        caplog.clear()
        cosink.solve(x, y, divergence=True, eps=eps)
    assert not caplog.text
    assert np.mean(1 / np.exp(-cdist(x, x, "sqeuclidean") / eps).sum(1)) < 0.02


def test_refuses_what_it_cannot_give(clouds):
    with pytest.raises(cosink.InputError, match="needs a solve with --divergence"):
        cosink.solve(*clouds).potential(clouds[0], debiased=True)
    with pytest.raises(cosink.InputError, match="--significance: --method online"):
        cosink.solve(*clouds, method="online", significance=True)
