"""AnnData's files, as its own library writes them."""

import anndata
import h5py
import numpy as np
import pandas as pd
import pytest
from scipy import sparse

GENES = ["CD8", "ACTB", "µm", "CD4"]


def cells(points, kind=np.asarray):
    matrix = np.c_[points[:, 1], np.zeros(len(points)), points[:, 2], points[:, 0]]
    data = anndata.AnnData(kind(matrix), var=pd.DataFrame(index=GENES), obsm={"X_pca": points})
    data.obs["size"] = np.arange(len(points)) + 1.0
    data.layers["twice"] = kind(2 * matrix)
    return data


@pytest.mark.parametrize("compression", [None, "lzf", "gzip"])
@pytest.mark.parametrize("kind", [np.asarray, sparse.csr_matrix, sparse.csc_matrix])
def test_genes_are_chosen_by_name(solve_from, value_of, points, kind, compression):
    cells(points, kind).write("cells.h5ad", compression=compression)
    found = solve_from(
        "cells.h5ad:X", "--columns", "CD4,CD8,µm", ranks=2 if compression == "lzf" else 1
    )
    assert found["value"] == value_of(points)


def test_embeddings_layers_frames_and_weights(rows_of, solve_from, value_of, points):
    data = cells(points, sparse.csr_matrix)
    data.obsm["frame"] = pd.DataFrame(points, index=data.obs_names, columns=["c", "a", "b"])
    data.write("cells.h5ad", compression="lzf")
    assert np.array_equal(rows_of("cells.h5ad:layers/twice", "--columns", "4,1,3"), 2 * points)
    assert np.array_equal(rows_of("cells.h5ad:obsm/frame"), points)
    found = solve_from("cells.h5ad:obsm/X_pca", "--source-weights", "cells.h5ad:obs/size")
    assert found["value"] == value_of(points, data.obs["size"].to_numpy())


@pytest.mark.parametrize("layout", ["csr", "csc"])
def test_a_matrix_of_many_chunks_is_read_whole(rows_of, layout):
    matrix = sparse.random(3000, 900, 0.45, layout, np.float32, np.random.default_rng(0))
    anndata.AnnData(matrix).write("cells.h5ad", compression="lzf")
    assert np.array_equal(rows_of("cells.h5ad:X"), matrix.toarray())


@pytest.mark.parametrize("seed", range(8))
def test_unsorted_and_repeated_entries_add_up_as_in_scipy(rows_of, seed):
    random = np.random.default_rng(seed)
    lines, length = random.integers(6, 40, 2)
    starts = np.r_[0, np.cumsum(random.integers(length, 2 * length, lines))]
    arrays = random.integers(-9, 9, starts[-1]), random.integers(0, length, starts[-1]), starts
    matrix = sparse.csr_matrix(arrays, (lines, length))
    matrix = matrix.T if seed % 2 else matrix
    anndata.AnnData(matrix).write("cells.h5ad", compression="lzf" if seed % 4 > 1 else None)
    assert np.array_equal(rows_of("cells.h5ad:X"), matrix.toarray())


def test_the_old_record_layout(rows_of, refusal, points):
    matrix = sparse.csr_matrix(points)
    with h5py.File("old.h5ad", "w") as file:
        file["obs"] = np.array([(f"cell{k}",) for k in range(len(points))], [("index", "S8")])
        file["var"] = np.array([(name,) for name in "abc"], [("index", "S4")])
        file["obsm"] = np.array(
            [(x[:2], x) for x in points], [("X_umap", "f4", 2), ("X_pca", "f4", 3)]
        )
        group = file.create_group("X")
        group.attrs.update(h5sparse_format="csr", h5sparse_shape=matrix.shape)
        group.update(data=matrix.data, indices=matrix.indices, indptr=matrix.indptr)
    assert np.array_equal(rows_of("old.h5ad:obsm/X_pca"), points)
    assert np.array_equal(rows_of("old.h5ad:X", "--columns", "c,a"), points[:, [2, 0]])
    assert "obsm/X_umap, obsm/X_pca, X (30 x 3)" in refusal("old.h5ad")


def test_the_bare_name_lists_the_choices(refusal, points):
    cells(points, sparse.csr_matrix).write("cells.h5ad")
    for name in ("cells.h5ad", "cells.h5ad:obsm/X_umap"):
        assert "obsm/X_pca (30 x 3), X (30 x 4), layers/twice (30 x 4)" in refusal(name)


@pytest.mark.parametrize("kind", [sparse.csr_matrix, sparse.csc_matrix])
@pytest.mark.parametrize("part", ["indices", "indptr", "shape"])
def test_a_damaged_sparse_matrix_is_refused(refusal, points, kind, part):
    cells(points, kind).write("cells.h5ad")
    with h5py.File("cells.h5ad", "r+") as file:
        if part == "shape":
            file["X"].attrs["shape"] = [10**11, 4]
        else:
            file["X"][part][2] = 10**6
    assert "cells.h5ad:/X " in refusal("cells.h5ad:X", "--columns", "CD4,CD8,µm")


def test_a_false_shape_is_refused_without_observations_too(refusal, points):
    cells(points, sparse.csc_matrix).write("cells.h5ad")
    with h5py.File("cells.h5ad", "r+") as file:
        file["X"].attrs["shape"] = [10**11, 4]
        del file["obs"]
    assert "claims 100000000000 rows" in refusal("cells.h5ad:X", "--columns", "CD4,CD8,µm")
