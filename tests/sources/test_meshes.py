"""Only a mesh's vertices are points, and only the atoms of one frame of a dump."""

import gzip
from pathlib import Path

import numpy as np
import plyfile
import pytest
import trimesh

KINDS = {
    "obj": {"file_type": "obj", "include_normals": True},
    "off": {"file_type": "off"},
    "text ply": {"file_type": "ply", "encoding": "ascii", "vertex_normal": True},
    "binary ply": {"file_type": "ply", "vertex_normal": True},
}


def exported(points, kind):
    content = trimesh.Trimesh(points, np.arange(30).reshape(10, 3), process=False).export(
        **KINDS[kind]
    )
    return content.encode() if isinstance(content, str) else content


@pytest.mark.parametrize("kind", KINDS)
def test_vertices_are_told_by_content(solve_from, value_of, points, kind):
    Path("mesh.txt").write_bytes(exported(points, kind))
    assert solve_from("mesh.txt", ranks=2)["value"] == value_of(points)
    assert solve_from("-", stdin=gzip.compress(exported(points, kind)))["value"] == value_of(points)


@pytest.mark.parametrize("how", [{"text": True}, {"byte_order": ">"}])
def test_other_elements_and_properties_of_a_ply_file(rows_of, points, how):
    vertices = np.array(
        [(k, *x) for k, x in enumerate(points)],
        [("red", "u1"), ("x", "f8"), ("y", "f4"), ("z", "f4")],
    )
    camera = np.array([(1, 2.5)], [("width", "i2"), ("focus", "f4")])
    elements = [
        plyfile.PlyElement.describe(*pair) for pair in [(camera, "camera"), (vertices, "vertex")]
    ]
    plyfile.PlyData(elements, **how).write("scan.ply")
    assert np.array_equal(rows_of("scan.ply"), points)
    assert np.array_equal(rows_of("scan.ply", "--columns", "red,z")[:, 0], np.arange(30))


@pytest.mark.parametrize("count", [29, 31, 40, 10**17])
@pytest.mark.parametrize("kind", ["off", "text ply"])
def test_a_wrong_count_of_vertices_is_refused(refusal, points, kind, count):
    Path("mesh").write_bytes(exported(points, kind).replace(b"30", b"%d" % count, 1))
    assert "mesh" in refusal("mesh")


def test_a_binary_header_that_lies_is_refused(refusal, points):
    Path("mesh").write_bytes(exported(points, "binary ply").replace(b"30", b"3" + b"0" * 12, 1))
    assert "is truncated" in refusal("mesh")


def test_the_counts_may_cling_to_off(rows_of):
    Path("chair.off").write_text("OFF3 1 0\r\n0 0 1\r\n# a note\r\n0 2 0\r\n3 0 0\r\n3 0 1 2\r\n")
    assert rows_of("chair.off").tolist() == [[0, 0, 1], [0, 2, 0], [3, 0, 0]]


def frame(points):
    head = f"ITEM: TIMESTEP\n5\nITEM: NUMBER OF ATOMS\n{len(points)}\nITEM: BOX BOUNDS pp pp ff\n"
    rows = "".join(f"{k} Ar {x} {y} {z} 0.5\n" for k, (x, y, z) in enumerate(points))
    return head + "-20 20\n" * 3 + "ITEM: ATOMS id element x y z vx\n" + rows


def test_a_lammps_dump_gives_the_positions_of_one_frame(cosink, rows_of, refusal, points):
    Path("one.dump").write_text(frame(points))
    Path("two.dump").write_text(frame(points) + frame(points[:7] + 1))
    assert np.array_equal(rows_of("one.dump"), points)
    assert np.array_equal(rows_of("two.dump:[1]", "--columns", "x,y,z"), points[:7] + 1)
    assert "choose one, as in two.dump:[0]" in refusal("two.dump")
    assert "--period 40,40,0" in cosink("solve", "one.dump", "target.csv").stderr
