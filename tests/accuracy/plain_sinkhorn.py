"""The whole plan of a small problem by Sinkhorn's iteration, with any masses and rhos.

It shares no code with cosink, and takes its value from the primal objective.
"""

from typing import NamedTuple

import numpy as np
from dense_reference import costs_between, logsumexp
from scipy.special import kl_div


class Dense(NamedTuple):
    value: float
    plan: np.ndarray
    f: np.ndarray
    g: np.ndarray


def solve(x, y, a=None, b=None, *, eps, cost="sqeuclidean", keep_mass=False, **rhos):
    costs = costs_between(x, y, cost)
    a, b = (np.ones(len(p)) if w is None else np.asarray(w, float) for w, p in ((a, x), (b, y)))
    if not keep_mass:
        a, b = a / a.sum(), b / b.sum()
    rho = [rhos.get(name, rhos.get("rho", np.inf)) for name in ("source_rho", "target_rho")]
    with np.errstate(divide="ignore"):
        log_a, log_b = np.log(a)[:, None], np.log(b)
    g = np.zeros(len(b))
    for _ in range(100_000):
        f = -eps / (1 + eps / rho[0]) * logsumexp((g - costs) / eps + log_b, 1)
        before, g = g, -eps / (1 + eps / rho[1]) * logsumexp((f[:, None] - costs) / eps + log_a, 0)
        if x is y:  # The plain iteration is very slow on a plan that is nearly diagonal.
            g = (before + f) / 2
        if np.abs(g - before).max() < 1e-12 * (eps + np.abs(g).max()):
            break
    else:
        raise AssertionError("the reference did not converge")
    plan = np.exp((f[:, None] + g - costs) / eps + log_a + log_b)
    value = (plan * costs).sum() + eps * kl_div(plan, np.outer(a, b)).sum()
    for penalty, marginal, weights in zip(rho, (plan.sum(1), plan.sum(0)), (a, b), strict=True):
        if np.isfinite(penalty):
            value += penalty * kl_div(marginal, weights).sum()
    return Dense(value, plan, f, g)


def divergence(x, y, a, b, **options):
    alone = solve(x, x, a, a, **options).value + solve(y, y, b, b, **options).value
    excess = np.sum(a) - np.sum(b) if options.get("keep_mass") else 0
    return solve(x, y, a, b, **options).value - alone / 2 + options["eps"] * excess**2 / 2
