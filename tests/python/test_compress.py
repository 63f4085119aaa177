"""`cosink compress` and `cosink.compress`, judged by NumPy on the rows that they keep."""

import h5py
import numpy as np
import pandas as pd
import pytest

import cosink


def moments(points, weights):
    lifted = np.c_[np.ones(len(points)), points]
    return lifted.T @ (weights[:, None] * lifted)


@pytest.fixture(scope="module")
def snapshot():
    random = np.random.default_rng(0)
    points = random.standard_t(5, size=(200_000, 6)) + 3
    points[::20_000] = 1e3 * random.normal(size=(10, 6))
    return points, 10 ** random.uniform(-6, 6, len(points))


def test_keeps_its_own_rows_with_the_total_weight_and_second_moments(snapshot):
    points, weights = snapshot
    kept = cosink.compress(points, points=2000, weights=weights)
    assert 1500 < len(kept.rows) <= 2000
    assert np.all(np.diff(kept.rows) > 0) and np.all(kept.weights > 0)
    assert np.array_equal(kept.points, points[kept.rows])
    assert moments(kept.points, kept.weights) == pytest.approx(moments(points, weights), rel=1e-9)


def test_keeps_isolated_rows_as_they_are(snapshot):
    kept = cosink.compress(snapshot[0], points=2000)
    assert kept.weights[kept.rows % 20_000 == 0] == pytest.approx(np.ones(10), rel=1e-12)


def test_keeps_every_row_of_a_small_input_but_those_without_weight():
    kept = cosink.compress([[0.0], [1.0], [5.0]], points=10, weights=[2, 0, 3])
    assert kept.rows.tolist() == [0, 2] and kept.weights == pytest.approx([2, 3])


def test_its_result_and_its_file_are_weighted_inputs(tmp_path):
    path = tmp_path / "kept.h5"
    kept = cosink.compress(np.array([0.0, 1, 1, 1]), points=2, out=path)
    for source in (kept, path):
        assert cosink.solve(source, [0, 1, 2], eps=1).value == pytest.approx(0.7051509575)
    with h5py.File(path) as file:
        assert file["rows"][:].tolist() == [0, 1] and file["weights"][:].tolist() == [1, 3]


@pytest.mark.parametrize("ranks", [1, 3])
def test_the_program_writes_a_table_with_weights_and_rows(run_program, tmp_path, snapshot, ranks):
    points, weights = (part[:30_000] for part in snapshot)
    table = pd.DataFrame(points, columns=list("abcdef")).assign(m=weights)
    table.to_csv(tmp_path / "all.csv", index=False)
    out = tmp_path / "kept.csv"
    run_program(
        "compress",
        tmp_path / "all.csv",
        "--points",
        "1e3",
        "--weights",
        "m",
        "--out",
        out,
        ranks=ranks,
    )
    kept = pd.read_csv(out)
    assert list(kept) == [*"abcdef", "weight", "row"] and len(kept) <= 1000
    assert kept.to_numpy()[:, :6] == pytest.approx(points[kept.row])
    found = moments(points[kept.row], kept.weight.to_numpy())
    assert found == pytest.approx(moments(points, weights), rel=1e-9)


@pytest.mark.parametrize(
    ("given", "complaint"),
    [
        ({"points": 0}, "at least 1"),
        ({"points": 2.5}, "whole number"),
        ({"points": 5, "eps": 1}, "eps is an option of solve"),
        ({"points": 5, "out": "kept.npy"}, "must end in .h5 or .csv"),
        ({"points": 5, "out": "kept.csv"}, 'two columns named "row"'),
    ],
)
def test_refuses(given, complaint, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(cosink.InputError, match=complaint):
        cosink.compress(pd.DataFrame({"x": [1.0, 2], "row": [3.0, 4]}), **given)
