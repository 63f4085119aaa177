"""The losses of PyTorch and JAX, against finite differences of a dense solver."""

import subprocess
import sys

import numpy as np
import plain_sinkhorn
import pytest

import cosink


class Torch:
    def __init__(self):
        self.torch = pytest.importorskip("torch", reason="PyTorch is not installed")

    def gradients(self, arrays, factors=1.0, dtype="float64", **options):
        """The losses, and the gradients of their sum times `factors`."""
        torch = self.torch
        leaves = [torch.tensor(v, dtype=getattr(torch, dtype), requires_grad=True) for v in arrays]
        losses = cosink.torch.loss(*leaves, **options)
        (losses * torch.tensor(factors)).sum().backward()
        assert all(leaf.grad.dtype == leaf.dtype for leaf in leaves)
        return losses.detach().numpy(), [leaf.grad.double().numpy() for leaf in leaves]

    def second_derivative(self, x, y):
        x = self.torch.tensor(x, requires_grad=True)
        loss = cosink.torch.loss(x, self.torch.tensor(y), eps=1)
        (first,) = self.torch.autograd.grad(loss, x, create_graph=True)
        first.sum().backward()


class Jax:
    def __init__(self):
        self.jax = pytest.importorskip("jax", reason="JAX is not installed")

    def gradients(self, arrays, factors=1.0, dtype="float64", **options):
        def total(leaves):
            losses = cosink.jax.loss(*leaves, **options)
            return (losses * factors).sum(), losses

        with self.jax.enable_x64(dtype == "float64"):
            leaves = [self.jax.numpy.asarray(v, dtype) for v in arrays]
            found, losses = self.jax.jit(self.jax.grad(total, has_aux=True))(leaves)
        assert all(each.dtype == dtype for each in found)
        return np.asarray(losses), [np.asarray(each, float) for each in found]

    def second_derivative(self, x, y):
        self.jax.hessian(lambda x: cosink.jax.loss(x, y, eps=1))(x)


@pytest.fixture(params=[Torch, Jax])
def framework(request):
    return request.param()


def problem(seed=0):
    """Every number is exact in half precision."""
    random = np.random.default_rng(seed)
    arrays = random.normal(size=(7, 2)), random.exponential(size=(16, 2)) + 0.1
    arrays += (random.random(7) + 0.1, random.random(16) / 4 + 0.1)
    return [np.round(v * 32) / 32 for v in arrays]


def dense_loss(x, y, a, b, divergence=True, scale=1, **options):
    if divergence:
        return plain_sinkhorn.divergence(x / scale, y / scale, a, b, **options)
    return plain_sinkhorn.solve(x / scale, y / scale, a, b, **options).value


def assert_slopes(gradients, arrays, loss, share):
    """Along a random direction in each argument."""
    for k, gradient in enumerate(gradients):
        direction = np.random.default_rng(k).normal(size=gradient.shape)
        ends = [
            loss(*(v + step * direction if i == k else v for i, v in enumerate(arrays)))
            for step in (1e-5, -1e-5)
        ]
        slope = (ends[0] - ends[1]) / 2e-5
        assert np.vdot(gradient, direction) == pytest.approx(
            slope, abs=share * np.linalg.norm(gradient)
        )


@pytest.mark.parametrize("divergence", [True, False])
@pytest.mark.parametrize(
    "options",
    [
        *({"cost": cost} for cost in ("sqeuclidean", "euclidean", "cityblock", "cosine")),
        {"rho": 2, "scale": np.array([1, 2])},
        {"rho": 2, "keep_mass": True},
    ],
    ids=str,
)
def test_gradients_match_finite_differences(framework, options, divergence):
    arrays, options = problem(), options | {"eps": 1.0, "divergence": divergence}
    loss, gradients = framework.gradients(arrays, **options)
    assert loss == pytest.approx(dense_loss(*arrays, **options), rel=1e-6)
    assert_slopes(gradients, arrays, lambda *moved: dense_loss(*moved, **options), 1e-3)


@pytest.mark.parametrize("side", ["source_rho", "target_rho"])
def test_gradients_with_one_rho(framework, side):
    arrays, options = problem(), {side: 2, "keep_mass": True, "eps": 1.0, "divergence": False}
    gradients = framework.gradients(arrays, **options)[1]
    assert_slopes(gradients, arrays, lambda *moved: dense_loss(*moved, **options), 1e-3)


@pytest.mark.parametrize("dtype", ["float32", "float16", "bfloat16"])
def test_batches_in_lower_precision(framework, dtype):
    first, second = problem(0), problem(1)
    arrays = [np.stack([first[0], second[0]]), first[1], np.stack([first[2], second[2]]), first[3]]

    def losses(x, y, a, b):
        return np.array([dense_loss(x[k], y, a[k], b, eps=1.0) for k in range(2)])

    factors = np.array([1.0, -3.0])
    found, gradients = framework.gradients(arrays, factors, dtype, eps=1.0)
    np.testing.assert_allclose(found, losses(*arrays), rtol=1e-5)
    assert_slopes(gradients, arrays, lambda *moved: factors @ losses(*moved), 0.01)


def test_a_larger_gradient_is_that_of_a_shift(framework):
    x = np.random.default_rng(2).exponential(size=(3000, 3))
    loss, (by_x, by_y) = framework.gradients([x, x + np.array([0.3, 0, 0.4])], eps=0.02)
    assert loss == pytest.approx(0.25, rel=2e-3)
    expected = np.tile([0.6, 0, 0.8], (3000, 1)) / 3000
    assert np.linalg.norm(by_x + expected) < 0.01 * np.linalg.norm(expected)
    assert np.linalg.norm(by_y - expected) < 0.01 * np.linalg.norm(expected)


def test_padding_gets_no_gradient(framework):
    x, y, a, b = problem()
    x[3], a[3] = 0, 0
    loss, gradients = framework.gradients([x, y, a, b], eps=0.2, cost="cosine")
    assert loss == pytest.approx(dense_loss(x[a > 0], y, a[a > 0], b, eps=0.2, cost="cosine"))
    assert not gradients[0][3].any()


def test_a_second_derivative_is_refused(framework):
    with pytest.raises((RuntimeError, ValueError), match=r"second derivative|JVP"):
        framework.second_derivative(*problem()[:2])


def test_shapes_are_checked(framework):
    x, y, a, _ = problem()
    with pytest.raises(cosink.InputError, match="they must be"):
        framework.gradients([x, y[:, :1]], eps=1)
    with pytest.raises(cosink.InputError, match="there are 7 points"):
        framework.gradients([x, y, a[:1]], eps=1)


def test_jax_maps_over_any_axis():
    jax = pytest.importorskip("jax", reason="JAX is not installed")
    x, y = np.stack([problem(0)[0], problem(1)[0]], axis=1), problem()[1]
    one = jax.value_and_grad(lambda x: cosink.jax.loss(x, y, eps=1))
    losses, gradients = jax.jit(jax.vmap(one, in_axes=1))(x)
    for k in range(2):
        assert losses[k] == pytest.approx(dense_loss(x[:, k], y, None, None, eps=1), rel=1e-5)
        np.testing.assert_allclose(gradients[k], one(x[:, k])[1], rtol=1e-6)


def test_importing_the_package_imports_no_framework(python_environment):
    check = "import sys, cosink; sys.exit('torch' in sys.modules or 'jax' in sys.modules)"
    subprocess.run([sys.executable, "-c", check], env=python_environment, check=True)
