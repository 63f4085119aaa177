"""An independent solver for small problems: Newton's method on the whole matrix, in NumPy.

It shares no code with cosink, and certifies its own answer. The dual value is a lower bound, and
the cost of a feasible plan made from it is an upper one.
"""

from typing import NamedTuple

import numpy as np
from scipy.sparse.linalg import LinearOperator, cg
from scipy.spatial.distance import cdist


class Truth(NamedTuple):
    lower: float
    upper: float


def logsumexp(terms, axis):
    top = terms.max(axis, keepdims=True)
    return (top + np.log(np.exp(terms - top).sum(axis, keepdims=True))).squeeze(axis)


def costs_between(x, y, cost):
    return cdist(np.reshape(x, (len(x), -1)), np.reshape(y, (len(y), -1)), cost)


class _Dual:
    """The dual objective of g, with f its best response."""

    def __init__(self, costs, a, b, eps, rho):
        self.costs, self.eps, self.rho = costs, eps, rho
        self.a, self.b, self.log_a, self.log_b = a, b, np.log(a), np.log(b)
        self.tau = 1 if rho is None else rho / (rho + eps)

    def softmin(self, g):
        return -self.eps * logsumexp((g - self.costs) / self.eps + self.log_b, 1)

    def sinkhorn(self, g):
        f = self.tau * self.softmin(g)
        terms = (f[:, None] - self.costs) / self.eps + self.log_a[:, None]
        g = -self.tau * self.eps * logsumexp(terms, 0)
        if self.rho is None:
            return g - g[np.argmax(self.b)]
        rho, wide = self.rho, self.rho + self.eps
        ratio = logsumexp(self.log_b - g / rho, 0) - logsumexp(
            self.log_a - self.softmin(g) / wide, 0
        )
        return g + ratio / (1 / rho + 1 / wide)

    def value(self, g):
        if self.rho is None:
            return self.a @ self.softmin(g) + self.b @ g

        def worth(weights, potential, scale):
            small = weights * np.expm1(np.minimum(-potential / scale, 50))
            large = np.exp(np.minimum(np.log(weights) - potential / scale, 300))
            return -scale * np.where(-potential / scale < 50, small, large).sum()

        return worth(self.a, self.softmin(g), self.rho + self.eps) + worth(self.b, g, self.rho)

    def plan(self, g):
        """Each row's shares, each row's mass, and the mass that each column wants."""
        softmin = self.softmin(g)
        shares = np.exp((g - self.costs + softmin[:, None]) / self.eps + self.log_b)
        shares /= shares.sum(1, keepdims=True)
        if self.rho is None:
            return shares, self.a, self.b
        return (
            shares,
            np.exp(self.log_a - softmin / (self.rho + self.eps)),
            np.exp(self.log_b - g / self.rho),
        )

    def newton(self, g, radius):
        shares, rows, wanted = self.plan(g)
        received = rows @ shares
        links = shares.T @ (rows[:, None] * shares)
        np.fill_diagonal(links, 0)
        ground = np.abs(wanted - received) / radius + 1e-13 * (wanted + received) + 1e-290
        if self.rho is not None:
            ground += (1 - self.tau) * received + self.eps / self.rho * wanted
        hessian = self.tau * (np.diag(links.sum(1)) - links) + np.diag(ground)
        scale = hessian.diagonal() ** -0.5
        step = scale * np.linalg.solve(
            scale[:, None] * hessian * scale, scale * (wanted - received)
        )
        return self.eps * np.clip(step, -2 * radius, 2 * radius)

    def primal(self, g):
        shares, rows, wanted = self.plan(g)
        plan = rows[:, None] * shares
        if self.rho is None:
            # Rounded to both marginals, after Altschuler, Weed and Rigollet.
            plan *= np.minimum(1, wanted / np.maximum(plan.sum(0), 1e-300))
            left, right = np.maximum(self.a - plan.sum(1), 0), np.maximum(self.b - plan.sum(0), 0)
            plan += np.outer(left, right / max(right.sum(), 1e-300))

        def kl(p, log_q):
            return (p * (np.log(np.maximum(p, 1e-308)) - log_q - 1)).sum() + 1

        value = (plan * self.costs).sum() + self.eps * kl(plan, self.log_a[:, None] + self.log_b)
        if self.rho is not None:
            value += self.rho * (kl(plan.sum(1), self.log_a) + kl(plan.sum(0), self.log_b))
        return value

    def solve(self, g, misplaced, most_steps):
        g, radius = self.sinkhorn(g), 4.0
        for _ in range(most_steps):
            shares, rows, wanted = self.plan(g)
            if (
                np.abs(wanted - rows @ shares).sum()
                <= misplaced + 4e-16 * np.abs(g) @ wanted / self.eps
            ):
                break
            step, value = self.newton(g, radius), self.value(g)
            for length in 0.25 ** np.arange(12):
                trial = self.sinkhorn(g + length * step)
                if self.value(trial) >= value - 4e-16 * (abs(value) + np.abs(g) @ wanted):
                    break
            radius = min(4 * radius, 1e12) if length == 1 else max(1.0, length * radius)
            g = trial
        return g


def solve(x, y, a=None, b=None, *, eps, cost="sqeuclidean", rho=None):
    costs = costs_between(x, y, cost)
    a, b = (
        np.ones(n) if w is None else np.asarray(w, float)
        for w, n in zip((a, b), costs.shape, strict=True)
    )
    a, b = a / a.sum(), b / b.sum()
    costs, a, b = costs[a > 1e-200][:, b > 1e-200], a[a > 1e-200], b[b > 1e-200]
    if len(a) < len(b):
        costs, a, b = costs.T, b, a
    g, blur = np.zeros(len(b)), costs.max()
    while blur > eps:
        g, blur = _Dual(costs, a, b, blur, rho).solve(g, 1e-6, 30), blur / 4
    dual = _Dual(costs, a, b, eps, rho)
    g = dual.solve(g, 1e-14, 200)
    return Truth(dual.value(g), dual.primal(g))


def marginal_error(result, x, y, a=None, b=None):
    """Of the plan over all pairs, from the potentials that the result gives."""
    a, b = (np.full(len(p), 1 / len(p)) if w is None else w / w.sum() for w, p in ((a, x), (b, y)))
    f, g = result.potential(x), result.potential(y, "target")
    rows, columns = np.zeros(len(x)), np.zeros(len(y))
    with np.errstate(divide="ignore"):
        log_a, log_b = np.log(a), np.log(b)
    for part in np.array_split(np.arange(len(x)), 1 + len(x) * len(y) // 4_000_000):
        exponents = f[part, None] + g - costs_between(x[part], y, result.options["cost"])
        plan = np.exp(exponents / result.eps + log_a[part, None] + log_b)
        rows[part], columns = plan.sum(1), columns + plan.sum(0)
    if (rho := result.options["rho"]) is not None:
        a, b = np.exp(log_a - f / rho), np.exp(log_b - g / rho)
    return np.abs(rows - a).sum() + np.abs(columns - b).sum()


def value_of_a_smooth_problem(x, y, eps):
    """For a few thousand points of equal weight, by Newton's method with conjugate gradients."""
    costs = costs_between(x - x.mean(0), y - y.mean(0), "sqeuclidean")
    a, b = (np.full(n, 1 / n) for n in costs.shape)
    g = np.zeros(len(b))
    for blur in eps * 4.0 ** np.arange(
        max(0, int(np.log(costs.max() / eps / 50) / np.log(4))), -1, -1
    ):
        for _ in range(40):
            terms = (g - costs) / blur
            top = terms.max(1)
            kernel = np.exp(np.maximum(terms - top[:, None], -60))
            move, settled = _newton_on_a_kernel(kernel, a, b, 1e-8 if blur == eps else 1e-3)
            g = g + blur * move
            if settled:
                break
    assert settled, "the reference did not converge"
    softmin = -eps * (top + np.log(kernel @ (b * np.exp(move))))
    return a @ softmin + b @ g + ((x.mean(0) - y.mean(0)) ** 2).sum()


def _newton_on_a_kernel(kernel, a, b, misplaced):
    """Stops early once the move outgrows the range in which the kernel is whole."""

    def objective(move):
        return b @ move - a @ np.log(kernel @ np.exp(move))

    def received(move):
        return np.exp(move) * ((a / (kernel @ np.exp(move))) @ kernel)

    move = np.zeros(len(b))
    for _ in range(30):
        move += np.clip(np.log(b / received(move)), -5, 5)
        scaling, got = np.exp(move), received(move)
        if np.ptp(move) > 25 or np.abs(b - got).sum() < misplaced:
            return move, np.ptp(move) <= 25
        sums, diagonal = kernel @ scaling, got + np.abs(b - got) / 5

        def curvature(v, scaling=scaling, sums=sums, diagonal=diagonal):
            return diagonal * v - scaling * ((a * (kernel @ (scaling * v)) / sums**2) @ kernel)

        step = cg(
            LinearOperator((len(b),) * 2, curvature, dtype=float), b - got, rtol=0.05, maxiter=60
        )[0]
        start = objective(move)
        while objective(move + step) < start - 1e-14:
            step /= 3
        move += step
    return move, False
