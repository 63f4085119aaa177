"""Entropic optimal transport as a loss for PyTorch."""

from typing import Any

import torch
from torch import Tensor

from cosink._loss import common_shapes, loss_and_slopes, settings_of


class _Loss(torch.autograd.Function):
    @staticmethod
    def forward(ctx: Any, settings: dict[str, Any], wanted: list[bool], *tensors: Tensor) -> Tensor:
        arrays = [tensor.detach().to("cpu", torch.float64).numpy() for tensor in tensors]
        x, y = tensors[:2]
        dtype = torch.float64 if torch.float64 in (x.dtype, y.dtype) else torch.float32
        losses, *slopes = (
            torch.from_numpy(array).to(x.device, dtype)
            for array in loss_and_slopes(arrays, wanted, settings)
        )
        ctx.wanted = wanted
        ctx.save_for_backward(*slopes, *tensors)
        return losses

    @staticmethod
    def backward(ctx: Any, outer: Tensor) -> tuple[Tensor | None, ...]:
        slopes, tensors = iter(ctx.saved_tensors[:-4]), ctx.saved_tensors[-4:]
        gradients: list[Tensor | None] = [None, None]
        for wanted, tensor in zip(ctx.wanted, tensors, strict=True):
            if not wanted:
                gradients.append(None)
                continue
            slope = _Final.apply(next(slopes), *tensors)
            factor = outer.reshape(*outer.shape, *[1] * (slope.ndim - outer.ndim))
            gradients.append((factor * slope).to(tensor.device, tensor.dtype))
        return tuple(gradients)


class _Final(torch.autograd.Function):
    """A slope, which must not pass for a constant in a second derivative."""

    @staticmethod
    def forward(ctx: Any, slope: Tensor, *tensors: Tensor) -> Tensor:
        return slope.clone()

    @staticmethod
    def backward(ctx: Any, outer: Tensor) -> None:
        raise RuntimeError("cosink.torch.loss has no second derivative")


def loss(
    x: Tensor,
    y: Tensor,
    a: Tensor | None = None,
    b: Tensor | None = None,
    eps: float | None = None,
    divergence: bool = True,
    **options: Any,
) -> Tensor:
    """The Sinkhorn divergence or the value, differentiable once in x, y, a and b.

    Args:
        x: The source's points, of shape (n, d). Leading axes are a batch, with a loss for each.
        y: The target's, of shape (m, d). Batch axes are broadcast among all four arguments.
        a: The source's weights, of shape (n,); by default equal.
        b: The target's.
        eps: The regularisation. One that is chosen from the data counts as a constant.
        divergence: Whether to take off half of each side's transport to itself.
        **options: Those of `solve` that define the problem. `plan_tol` sets the accuracy of the
            gradient, and is 1e-3 by default.

    Returns:
        The loss, in single precision unless the points are in double.
    """
    given = [None if each is None else torch.as_tensor(each) for each in (x, y, a, b)]
    shapes = common_shapes(given)
    tensors = [
        (torch.ones(()) if each is None else each).expand(shape)
        for each, shape in zip(given, shapes, strict=True)
    ]
    wanted = [torch.is_grad_enabled() and tensor.requires_grad for tensor in tensors]
    return _Loss.apply(settings_of(eps, divergence, options), wanted, *tensors)
