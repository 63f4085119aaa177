"""The gradient of the divergence along a flow of 10,000 points in 3-D, beside GeomLoss.

python bench/peers/gradient_flow.py [SCALING...]

It needs the packages of requirements.txt. Errors are relative, in the 2-norm over all points, and
against cosink at a marginal error of 1e-6. GeomLoss approaches that as its scaling nears 1.
"""

import sys
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
import torch
from geomloss import SamplesLoss

sys.path.append(str(Path(__file__).parents[1]))
from common import package, print_header, print_row, timed

cosink = package()
POINTS, BLUR, STEPS = 10_000, 0.05, 3
Loss = Callable[[torch.Tensor, torch.Tensor], torch.Tensor]


def gradient(loss: Loss, x: torch.Tensor, y: torch.Tensor) -> torch.Tensor:
    x = x.clone().requires_grad_()
    return torch.autograd.grad(loss(x, y), x)[0]


def ours(plan_tol: float) -> Loss:
    """GeomLoss halves the squared distance."""
    return lambda x, y: cosink.torch.loss(x, y, eps=2 * BLUR**2, plan_tol=plan_tol) / 2


def main(scalings: list[float]) -> None:
    random = np.random.default_rng(0)
    turn, around = random.uniform(0, 2 * np.pi, (2, POINTS))
    radius = 0.35 + 0.12 * np.cos(around)
    torus = np.c_[radius * np.cos(turn), radius * np.sin(turn), 0.12 * np.sin(around)] + 0.5
    x, y = (torch.tensor(p, dtype=torch.float32) for p in (0.5 * random.random((POINTS, 3)), torus))
    flow = []
    for _ in range(STEPS):
        flow.append((x, gradient(ours(1e-6), x, y)))
        x = x - 0.5 * POINTS * flow[-1][1]

    losses = {f"cosink, plan_tol {tol:g}": ours(tol) for tol in (1e-1, 1e-2, 1e-3)}
    for scaling in scalings:
        loss = SamplesLoss("sinkhorn", p=2, blur=BLUR, scaling=scaling, backend="multiscale")
        gradient(loss, x[:500], y[:500])  # Compiles its kernels.
        losses[f"GeomLoss, scaling {scaling:g}"] = loss
    print_header("Loss", "Error of the gradient", "A step, wall", "A step, CPU")
    for name, loss in losses.items():
        runs = [timed(partial(gradient, loss, x, y)) for x, _ in flow]
        errors = [
            (found - true).norm() / true.norm()
            for (found, _), (_, true) in zip(runs, flow, strict=True)
        ]
        wall, cpu = np.mean([spent for _, spent in runs], 0)
        print_row(name, f"{np.mean(errors):.2%}", f"{wall:.2f} s", f"{cpu:.2f} s")


if __name__ == "__main__":
    main([float(word) for word in sys.argv[1:]] or [0.5, 0.8, 0.9, 0.95])
