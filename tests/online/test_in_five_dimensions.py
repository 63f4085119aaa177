"""Compressed online Sinkhorn against the closed form between Gaussians."""

from paper_runs import Problem


def test_more_samples_keep_improving_the_potential():
    problem = Problem("gaussians-5d")
    few, many = (problem.run("local", samples) for samples in (3e4, 1e6))
    assert problem.error(many) <= 0.4 * problem.error(few)
    assert many.report["pairs"] < 0.02 * 1e6**2


def test_thinned_batches_keep_the_sampling_error_of_all_draws():
    problem = Problem("gaussians-5d")
    thinned, whole = problem.run("local", 5e4, "--atoms", 4000), problem.run("online", 5e4)
    assert thinned.report["target_atoms"] <= 4000
    assert abs(thinned.report["sampling_error"] / whole.report["sampling_error"] - 1) < 0.02
