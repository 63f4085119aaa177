"""Fixtures for the tests of the Python package."""

from pathlib import Path

import numpy as np
import pytest

ROOT = Path(__file__).parents[2]


@pytest.fixture
def rng():
    return np.random.default_rng(0)


@pytest.fixture
def clouds(rng):
    """Small, skewed and of different sizes, so that no symmetry hides a mistake."""
    return rng.normal(size=(40, 3)), rng.exponential(size=(55, 3)) + np.array([1, 0, -1])


@pytest.fixture(scope="session")
def root():
    return ROOT
