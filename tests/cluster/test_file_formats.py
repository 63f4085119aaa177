"""Files read as the manual says, and those of format version 1 still open and resume."""

import shutil
import zlib
from pathlib import Path

import h5py
import numpy as np
import pytest
from manual_pages import Page

VERSION1 = Path(__file__).parent / "version1"
MANUAL = Page("docs/reference/result-files.md")
CLOSED_FORM = 5.0765126529


def documented_potential(path, x):
    example = {}
    exec(MANUAL.examples()[0].code, example)
    return example["potential"](path, x)


def test_result_from_three_ranks_reads_as_documented(solve, tmp_path):
    x, y = np.random.default_rng(1).standard_normal((2, 5000, 2))
    for name, points in (("x.csv", x), ("y.csv", y + 1)):
        np.savetxt(tmp_path / name, points, delimiter=",", header="µm,CD4", comments="")
    out = tmp_path / "result.h5"
    report = solve(tmp_path / "x.csv", tmp_path / "y.csv", "--seed", 3, "--out", out, ranks=3)

    with h5py.File(out) as result:
        assert (result.attrs["format"], result.attrs["format_version"]) == ("cosink result", 1)
        assert result["settings"].attrs["method"] == "corrective"
        assert result["settings"].attrs["seed"] == 3
        assert result["report"].attrs["value"] == report["value"]
        assert list(result["source"].attrs["columns"]) == ["µm", "CD4"]
        for name in [*result["report"].attrs, *result["source"].attrs]:
            assert f"`{name}`" in MANUAL.text
        for name in result.attrs["arrays"]:
            assert zlib.crc32(result[name][()]) == result[name].attrs["crc32"]
        source = {name: values[()] for name, values in result["source"].items()}
    np.testing.assert_array_equal(source["points"], x[source["rows"]])
    assert source["weights"].sum() == pytest.approx(1)
    found = documented_potential(out, source["points"])
    np.testing.assert_allclose(found, source["potential"], atol=1e-3 * report["eps"])


def test_result_of_version_1_gives_its_potential(cosink, tmp_path):
    x = np.linspace(0, 6, 7)[:, None]
    np.save(tmp_path / "x.npy", x)
    cosink("eval", VERSION1 / "result.h5", tmp_path / "x.npy", "--out", tmp_path / "f.npy")
    expected = documented_potential(VERSION1 / "result.h5", x)
    np.testing.assert_allclose(np.load(tmp_path / "f.npy").ravel(), expected, atol=1e-3)


def test_result_of_version_2_keeps_its_scale_and_period(cosink, tmp_path):
    """Its target is the one point (9.5, 150), its scale (2, 100), and its period (10, 0)."""
    result = VERSION1.with_name("version2") / "box.h5"
    np.save(tmp_path / "x.npy", [[0.5, 350], [7.5, 50]])
    cosink("eval", result, tmp_path / "x.npy", "--what", "gradient", "--out", tmp_path / "g.npy")
    gaps = np.array([[1, 200], [-2, -100]])
    np.testing.assert_allclose(np.load(tmp_path / "g.npy"), 2 * gaps / [2**2, 100**2], rtol=1e-5)


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("reading.h5", ["--samples", 1e6]),
        ("solving.h5", ["--samples", 1e4]),
        ("compressed.h5", ["--samples", 1e4, "--method", "compressed"]),
    ],
)
def test_checkpoint_of_version_1_resumes(name, options, solve, tmp_path):
    checkpoint = shutil.copy(VERSION1 / name, tmp_path)
    with h5py.File(checkpoint) as file:
        assert (len(file["state/history/value"]) == 0) == (name == "reading.h5")
        assert "samples_used" not in file["run"].attrs
    report = solve("--config", VERSION1 / "run.toml", *options, "--checkpoint", checkpoint)
    assert report["resumed"]
    assert report["source_points"] == options[1]
    assert report["value"] == pytest.approx(CLOSED_FORM, abs=4 * report["sampling_error"])
