"""A finished solve outlives whatever befalls its files meanwhile."""

import contextlib
import json
import os
import shutil

import h5py
import pytest

VALUE = 0.8774794463  # Between {0, 1} and {0, 1, 2} at eps 1.


@pytest.fixture
def solve_after(start, tmp_path):
    """Its source is a pipe, so that `mishap` comes after the checks and before the solve's end."""

    def run(mishap, *options, ranks=1):
        os.mkfifo(tmp_path / "x")
        (tmp_path / "y.csv").write_text("0\n1\n2\n")
        command = ["x", "y.csv", "--eps", 1, "--tol", 1e-9, "--json", "--quiet", *options]
        process = start(*command, ranks=ranks, cwd=tmp_path)
        with (tmp_path / "x").open("w") as pipe:
            mishap()
            pipe.write("0\n1\n")
        output, errors = process.communicate(timeout=60)
        assert process.returncode == 1, errors
        assert json.loads(output)["value"] == pytest.approx(VALUE)
        return errors

    return run


def value_in(path):
    with h5py.File(path) as result:
        return result["report"].attrs["value"]


def fill(disk):
    with contextlib.suppress(OSError), (disk / "filler").open("wb", buffering=0) as filler:
        while filler.write(bytes(1 << 20)):
            pass


@pytest.mark.parametrize("ranks", [1, 2])
def test_folder_gone(ranks, solve_after, tmp_path):
    (tmp_path / "out").mkdir()
    errors = solve_after((tmp_path / "out").rmdir, "--out", "out/result.h5", ranks=ranks)
    [rescued] = tmp_path.glob("cosink-rescued-*.h5")
    assert f"No such file or directory; the result was rescued to {rescued}\n" in errors
    assert value_in(rescued) == pytest.approx(VALUE)


@pytest.mark.parametrize("option", ["--out", "--plan"])
def test_disk_full(option, solve_after, small_disk, tmp_path):
    errors = solve_after(lambda: fill(small_disk), option, small_disk / "file.h5")
    [rescued] = tmp_path.glob("cosink-rescued-*.h5")
    assert "No space left on device; the result was rescued" in errors
    assert value_in(rescued) == pytest.approx(VALUE)


def test_last_checkpoint_fails(solve_after, tmp_path):
    (tmp_path / "saves").mkdir()
    options = ["--checkpoint", "saves/run.h5", "--out", "result.h5"]
    errors = solve_after(lambda: shutil.rmtree(tmp_path / "saves"), *options)
    assert "cannot write saves/run.h5" in errors
    assert "the result is in result.h5" in errors
    assert value_in(tmp_path / "result.h5") == pytest.approx(VALUE)
