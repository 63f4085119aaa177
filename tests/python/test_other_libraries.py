"""Points as Arrow, AnnData and machine learning hold them."""

import anndata
import ml_dtypes
import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet
import pytest

import cosink

X, Y = np.random.default_rng(0).integers(-64, 64, (2, 40, 3)) / 8


def value(x, y=Y, **options):
    return cosink.solve(x, y, eps=5, **options).value


def test_bfloat16():
    assert value(X.astype(ml_dtypes.bfloat16)) == value(X)


def test_bfloat16_tensors():
    torch = pytest.importorskip("torch")
    assert value(torch.tensor(X, dtype=torch.bfloat16)) == value(X)


def test_arrow_tables_match_by_name():
    first = pa.table(dict(zip("abc", X.T, strict=True)))
    second = pa.table(dict(zip("abc", Y.T, strict=True))).select(["c", "a", "b"])
    assert value(first, second) == value(X)
    assert value(first.to_batches(7), second) == pytest.approx(value(X))


@pytest.mark.parametrize("kind", [pa.list_(pa.float32()), pa.list_(pa.float64(), 3)])
def test_parquet_with_a_column_of_embeddings(tmp_path, kind):
    table = pa.table({"id": range(len(X)), "text": ["a"] * len(X), "v": pa.array(list(X), kind)})
    pyarrow.parquet.write_table(table, tmp_path / "x.parquet")
    assert value(tmp_path / "x.parquet") == value(X)
    assert value(table.to_pandas()) == value(X)
    assert value(table, pa.table({"v": list(Y)}), columns=["v"]) == value(X)


def test_parquet_leaves_out_the_index_of_a_frame(tmp_path, monkeypatch):
    pd.DataFrame(X, np.arange(len(X)) ** 2, list("abc")).to_parquet(tmp_path / "x")
    assert value(tmp_path / "x") == value(X)
    monkeypatch.setattr("cosink._parquet._LARGEST_READ_WHOLE", 0)
    assert value(tmp_path / "x") == pytest.approx(value(X))


def test_ranges_of_a_frames_columns():
    frames = (pd.DataFrame(np.c_[points, points], columns=list("abcdef")) for points in (X, Y))
    assert value(*frames, columns=["a", "5-6"]) == value(X)


def test_a_view_of_anndata():
    mask = X[:, 0] > 0
    assert value(anndata.AnnData(X, obsm={"X_pca": X})[mask].obsm["X_pca"]) == value(X[mask])


def test_a_generator_of_single_points_is_told_how_to_pass_them():
    with pytest.warns(UserWarning, match=r"x\[None, :\]"):
        value(iter(X), iter(Y))
    assert value(x[None, :] for x in X) == pytest.approx(value(X))
