"""Files as other tools save them: each gives the value, or says why it may not."""

import json
import pickle
import re
import subprocess
import sys
from pathlib import Path

import h5py
import hdf5storage
import numpy as np
import pandas as pd
import pytest
import scipy.io
import trimesh
from PIL import Image
from scipy import sparse

NAMES = ["CD4", "CD8", "µm"]


def table(points, labels=None, above="", delimiter=","):
    rows = [[*([labels[k]] if labels else []), *map(str, x)] for k, x in enumerate(points)]
    return above + "".join(delimiter.join(row) + "\n" for row in rows)


@pytest.fixture
def told(cosink):
    def run(content, *options, target="target.csv"):
        Path("t.csv").write_text(content)
        done = cosink("solve", "t.csv", target, "--eps", 20, "--tol", 1e-9, "--json", *options)
        return json.loads(done.stdout)["value"], done.stderr

    return run


SAVERS = {
    "Matrix Market": lambda x, path: scipy.io.mmwrite(Path(path).open("wb"), sparse.coo_array(x)),  # noqa: SIM115
    "Parquet": lambda x, path: pd.DataFrame(x, columns=NAMES).to_parquet(path),
    "Feather": lambda x, path: pd.DataFrame(x, columns=NAMES).to_feather(path),
    "pandas table": lambda x, path: pd.DataFrame(x, columns=NAMES).to_hdf(
        path, key="c", format="table"
    ),
    "JSON": lambda x, path: pd.DataFrame(x, columns=NAMES).to_json(
        path, orient="records", indent=1
    ),
}


@pytest.mark.parametrize("kind", SAVERS)
def test_the_line_in_a_refusal_converts_the_file(refusal, solve_from, value_of, points, kind):
    SAVERS[kind](points, "saved")
    message = refusal("saved")
    assert kind in message
    subprocess.run([sys.executable, "-c", re.search('python -c "(.*)"', message)[1]], check=True)
    assert solve_from(next(Path().glob("points.*")))["value"] == value_of(points)


def test_other_formats_are_refused_by_name(refusal, points):
    mesh = trimesh.Trimesh(points, [[0, 1, 2]], process=False)
    Image.new("RGB", (4, 4)).save("image", "PNG")
    contents = {
        "STL": mesh.export(file_type="stl_ascii").encode(),
        "pickle": pickle.dumps(points),
        "image": Path("image").read_bytes(),
        "VTK": b"# vtk DataFile Version 3.0\nm\nASCII\nPOINTS 2 float\n0 0 1\n1 0 0\n",
        "PCD": b"# .PCD v0.7\nVERSION 0.7\nFIELDS x y z\nPOINTS 2\nDATA ascii\n0 0 1\n1 0 0\n",
        "PDB": b"CRYST1 1 1 1\nATOM      1  N   ALA A   1  11.1  6.1  -6.5  1.00  0.00  N\n",
        "LIBSVM": b"1 1:0.5 3:2\n0 2:1.5\n",
        "JSON": json.dumps(points.tolist()).encode(),
    }
    for kind, content in contents.items():
        Path("saved").write_bytes(content)
        assert kind in refusal("saved")


def test_no_part_of_a_pandas_table_is_taken_for_points(refusal, points):
    pd.DataFrame(points).to_hdf("frame.h5", key="cells", format="table")
    for name in ("cells", "cells/table", "cells/_i_table/index/sorted"):
        assert "is a pandas table" in refusal(f"frame.h5:{name}")


def test_matlab_matrices_have_a_point_a_row(rows_of, points):
    large = np.random.default_rng(0).random((60_000, 3))
    hdf5storage.savemat("m.mat", {"points": points, "large": large, "line": large[:9, :1]})
    assert np.array_equal(rows_of("m.mat:points"), points)
    assert np.array_equal(rows_of("m.mat:large"), large)
    assert np.array_equal(rows_of("m.mat:line"), large[:9, :1])


def test_the_latest_hdf5_is_read_or_named(cosink, points):
    with h5py.File("new.h5", "w", libver="latest") as file:
        file.create_dataset("points", data=points, compression="gzip")
        file["other"] = points
    done = cosink("solve", "new.h5:points", "target.csv", check=False)
    assert done.returncode == 0 or "needs a newer HDF5" in done.stderr
    assert cosink("solve", "new.h5", "target.csv", check=False).returncode == 2


@pytest.mark.parametrize(
    "labels",
    [
        ["teal", "#a0c4ff", "#FF0000"] * 10,
        [f"#{k}" for k in range(30)],
        ["#tag", "#other"] * 15,
        ["AL", "SD"] * 15,
    ],
)
def test_labels_that_look_like_comments_or_summaries(told, value_of, points, labels):
    assert told(table(points, labels, "label,CD4,CD8,µm\n"))[0] == value_of(points)


@pytest.mark.parametrize("rows", [3, 30_000])
def test_a_row_that_was_made_a_comment_is_told_of(told, points, rows):
    many = np.tile(points, (rows // 30 + 1, 1))[:rows]
    assert "shape of a row" in told(table(many, ["a"] * rows) + "#b,1,2,3\nc,1,2,3\n")[1]


def test_a_row_of_units_and_groups_of_thousands(told, value_of, points):
    value, notices = told(table(points, above="CD4,CD8,µm\nmm,mm,1/s\n"))
    assert value == value_of(points)
    assert "units" in notices
    for delimiter in ",\t|":
        cells = [[f"{x:,.3f}".replace(",", " ") for x in row] for row in points + 1500]
        assert told(table(cells, delimiter=delimiter))[0] == value_of(points + 1500)


def test_doubtful_numbers_are_told_of(told, points):
    assert "-9999 looks like a code" in told(table(points) + "0.5,-9999,1\n")[1]
    assert "--header" in told(table(points / 100, above="400.5,401.0,401.5\n"))[1]
    assert "--decimal" in told("1.603;2.250;3.100\n4.000;1.500;2.125\n")[1]
    assert "looks like" not in told(table(points * 200) + "999,-999,0\n")[1]


@pytest.mark.parametrize(
    ("name", "values"),
    [("id", [7, 3]), ("Label", [0, 1]), ("time", [0.5, 0.1]), ("d", [20240131, 20231201])],
)
def test_a_column_that_is_no_coordinate_is_told_of(told, points, name, values):
    content = table(points, [str(value) for value in values] * 15, f"{name},x,y,z\n")
    assert re.search(
        f'"{name}": it looks like .*--columns x,y,z leaves it out', told(content, target="t.csv")[1]
    )


def test_a_transposed_matrix_is_told_of(told, refusal, points):
    np.save("wide.npy", points.T)
    assert "wide.npy looks transposed" in refusal("wide.npy")
    assert "looks transposed" in told(table([np.arange(10_000) % 7 + 0.5]), target="t.csv")[1]


def test_shards_out_of_their_numbers_order_are_told_of(cosink, points):
    for number in (2, 10):
        np.save(f"part-{number}.npy", points)
    assert (
        "part-10.npy is read before part-2.npy"
        in cosink("solve", "part-*.npy", "target.csv").stderr
    )


def test_a_result_never_replaces_a_table(cosink, refusal, points):
    np.save("x.npy", points)
    for _ in range(2):
        assert "HDF5" in cosink("solve", "x.npy", "target.csv", "--out", "result.csv").stderr
    Path("kept.csv").write_text("a,b\n1,2\n")
    assert "would replace" in refusal("x.npy", "--out", "kept.csv")
    assert Path("kept.csv").read_text() == "a,b\n1,2\n"


def test_names_stay_text_in_every_csv(cosink, points):
    names = ["=1+1", "@SUM(A1)", '-2,"x"']
    pd.DataFrame(points, columns=names).to_csv("+a.csv", index=False)
    pd.DataFrame(points + 1, columns=names).to_csv("=b.csv", index=False)
    cosink("solve", "+a.csv", "=b.csv", "--out", "r.h5")
    cosink("eval", "r.h5", "+a.csv", "--what", "map", "--out", "map.csv")
    cosink("compress", "+a.csv", "--points", 10, "--out", "few.csv")
    cosink("barycentre", "+a.csv", "=b.csv", "--points", 5, "--out", "mean.csv")
    cosink("pairwise", "+a.csv", "=b.csv", "--out", "pairs.csv")
    for path in ("map.csv", "few.csv", "mean.csv"):
        assert list(pd.read_csv(path).columns[:3]) == [f"'{name}" for name in names]
    pairs = pd.read_csv("pairs.csv", index_col=0)
    assert list(pairs.columns) == list(pairs.index) == ["'+a.csv", "'=b.csv"]
