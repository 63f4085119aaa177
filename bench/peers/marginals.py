"""The marginal error of two potentials, by code that shares nothing with cosink or its peers."""

import numpy as np
from numpy.typing import NDArray
from scipy.spatial import cKDTree

Floats = NDArray[np.float64]
NEIGHBOURS = 1500
"""Of each scanned point, by score: about five times those that matter."""


def softmins(x: Floats, y: Floats, heights: Floats, eps: float) -> Floats:
    """In NumPy over all pairs, or for the scans over each point's best partners by SciPy's tree."""
    tree = None
    if len(y) > 100_000:
        tree = cKDTree(np.c_[y, np.sqrt(heights.max() - heights)])
    tilted = heights - (y * y).sum(1)
    found = []
    for part in np.array_split(x, -(-len(x) // 100)):
        if tree is None:
            terms = (tilted + 2 * part @ y.T - (part * part).sum(1)[:, None]) / eps
        else:
            lifted = np.c_[part, np.zeros(len(part))]
            terms = (heights.max() - tree.query(lifted, NEIGHBOURS, workers=-1)[0] ** 2) / eps
        top = terms.max(1)
        found.append(-eps * (top + np.log(np.exp(np.maximum(terms - top[:, None], -60)).sum(1))))
    return np.concatenate(found)


def marginal_error(
    x: Floats, y: Floats, f: Floats, g: Floats, eps: float, most_rows: int = 10_000
) -> float:
    """Of both sides together, between equal weights, where the plan is exp((f + g − C) / eps) over
    the number of pairs."""
    x, y = x - x.mean(0), y - x.mean(0)
    total = 0.0
    for p, own, q, other in ((x, f, y, g), (y, g, x, f)):
        rows = np.random.default_rng(0).permutation(len(p))[:most_rows]
        needed = softmins(p[rows], q, other - eps * np.log(len(q)), eps)
        total += np.abs(np.expm1(np.minimum((own[rows] - needed) / eps, 50))).mean()
    return float(total)
