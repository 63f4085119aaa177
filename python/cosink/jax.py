"""Entropic optimal transport as a loss for JAX, under `grad`, `jit` and `vmap`."""

from collections.abc import Sequence
from typing import Any

import jax
import jax.numpy as jnp
from jax import Array
from jax.custom_derivatives import SymbolicZero
from jax.typing import ArrayLike

from cosink._loss import common_shapes, loss_and_slopes, settings_of


def _on_host(
    arrays: Sequence[Array], wanted: Sequence[bool], settings: dict[str, Any]
) -> list[Array]:
    x, y = arrays[:2]
    dtype = jnp.float64 if jnp.float64 in (x.dtype, y.dtype) else jnp.float32
    shapes = [x.shape[:-2], *(each.shape for each, w in zip(arrays, wanted, strict=True) if w)]
    found: list[Array] = jax.pure_callback(
        lambda *given: [each.astype(dtype) for each in loss_and_slopes(given, wanted, settings)],
        [jax.ShapeDtypeStruct(shape, dtype) for shape in shapes],
        *arrays,
        vmap_method="broadcast_all",
    )
    return found


def loss(
    x: ArrayLike,
    y: ArrayLike,
    a: ArrayLike | None = None,
    b: ArrayLike | None = None,
    eps: float | None = None,
    divergence: bool = True,
    **options: Any,
) -> Array:
    """The Sinkhorn divergence or the value, differentiable once in x, y, a and b.

    The arguments and the result are those of `cosink.torch.loss`: x is (n, d), y is (m, d), a is
    (n,) and b is (m,), after any batch axes. `eps` and the options must not be traced.
    """
    settings = settings_of(eps, divergence, options)
    given = [None if each is None else jnp.asarray(each) for each in (x, y, a, b)]
    shapes = common_shapes(given)

    @jax.custom_jvp
    def losses(*arrays: Array) -> Array:
        return _on_host(arrays, [False] * 4, settings)[0]

    def with_change(arrays: Sequence[Array], moves: Sequence[Any]) -> tuple[Array, Array]:
        wanted = [not isinstance(move, SymbolicZero) for move in moves]
        values, *slopes = _on_host(arrays, wanted, settings)
        change = jnp.zeros_like(values)
        made = [move for move, w in zip(moves, wanted, strict=True) if w]
        for slope, move in zip(slopes, made, strict=True):
            change += (slope * move.astype(slope.dtype)).sum(tuple(range(values.ndim, slope.ndim)))
        return values, change

    losses.defjvp(with_change, symbolic_zeros=True)
    return losses(
        *(
            jnp.broadcast_to(1.0 if each is None else each, shape)
            for each, shape in zip(given, shapes, strict=True)
        )
    )
