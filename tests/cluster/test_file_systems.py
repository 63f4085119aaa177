"""What a cluster's file systems do to a run, and what it does to them."""

import os
import resource
import shutil
import subprocess

import h5py
import numpy as np
import pytest

SHIFT = 3.0  # The target is the source moved by this, so the divergence is its square.
QUICK = ["--eps", 1, "--divergence", "--samples", 400]


def write_snapshot(folder, shards, rows=100):
    """A virtual dataset over shards, in all.h5, and its shifted copy y.npy."""
    x = np.random.default_rng(0).standard_normal((shards * rows, 2))
    layout = h5py.VirtualLayout(x.shape, "f8")
    for k in range(shards):
        with h5py.File(folder / f"shard{k}.h5", "w") as file:
            file["x"] = x[k * rows : (k + 1) * rows]
        layout[k * rows : (k + 1) * rows] = h5py.VirtualSource(f"shard{k}.h5", "x", (rows, 2))
    with h5py.File(folder / "all.h5", "w") as file:
        file.create_virtual_dataset("x", layout)
    np.save(folder / "y.npy", np.add(x, [SHIFT, 0]))
    return [folder / "all.h5", folder / "y.npy"]


@pytest.mark.parametrize(("code", "ranks"), [(524, 1), (37, 2), (95, 1)])
def test_without_locks_every_file_is_read_and_written(code, ranks, site, solve, cosink):
    how = {"env": site.variables(locks=code), "ranks": ranks}
    command = [*write_snapshot(site.folder, 4), *QUICK, "--plan", site / "plan.h5"]
    command += ["--out", site / "out.h5", "--checkpoint", site / "run.h5"]
    assert solve(*command, **how)["divergence"] == pytest.approx(SHIFT**2, rel=1e-3)
    assert solve(*command, **how)["resumed"]
    with h5py.File(site / "link.h5", "w") as file:
        file["x"] = h5py.ExternalLink("all.h5", "x")
    cosink("eval", site / "out.h5", site / "link.h5:/x", "--out", site / "f.h5", **how)
    with h5py.File(site / "f.h5") as file:
        assert len(np.unique(file["potential"])) == 400
    assert site.events("lock")


def test_locks_that_are_forced_fail_before_the_work(site, cosink):
    os.mkfifo(site / "never fed")
    forced = site.variables(locks=524) | {"HDF5_USE_FILE_LOCKING": "TRUE"}
    command = ["solve", site / "never fed", site / "y.npy", "--out", site / "out.h5"]
    done = cosink(*command, env=forced, check=False)
    assert (done.returncode, f"cannot write {site / 'out.h5'}" in done.stderr) == (1, True)


def test_a_file_that_is_being_written_is_still_refused(cosink, tmp_path):
    inputs = write_snapshot(tmp_path, 1)
    with h5py.File(tmp_path / "shard0.h5", "a"):
        assert cosink("solve", tmp_path / "shard0.h5", inputs[1], check=False).returncode == 2


def test_long_paths_and_names_on_ranks(solve, cosink, tmp_path):
    folder = tmp_path.joinpath(*["f" * 200] * 5)
    folder.mkdir(parents=True)
    out, checkpoint = folder / ("o" * 252 + ".h5"), folder / ("c" * 243 + ".h5")
    command = [*write_snapshot(tmp_path, 4), *QUICK, "--out", out, "--checkpoint"]
    report = solve(*command, checkpoint, "--checkpoint-every", 0.05, ranks=2)
    with h5py.File(out) as result:
        assert result["report"].attrs["value"] == report["value"]
    refused = cosink("solve", *command, folder / ("c" * 250), check=False)
    assert (refused.returncode, "the name is too long" in refused.stderr) == (2, True)


def test_no_temporary_name_is_used_twice_and_none_is_left(site, solve):
    command = [*write_snapshot(site.folder, 4), *QUICK, "--checkpoint", site / "run.h5"]
    for name in ("run.h5.partial", "run.h5.0123abcd.partial", "run.h5.of-mine.partial"):
        (site / name).touch()
    report = solve(*command, "--checkpoint-every", 0, "--history", site / "h", env=site.variables())
    names = {name for _, name in site.events("write") if name.startswith("run.h5")}
    assert len(names) >= len((site / "h").read_text().splitlines()) > 2
    assert report["converged"]
    assert [file.name for file in site.folder.glob("*.partial")] == ["run.h5.of-mine.partial"]


def test_a_rank_opens_only_the_shards_that_it_reads(site, solve):
    inputs = write_snapshot(site.folder, 16, rows=25)
    report = solve(*inputs, *QUICK, env=site.variables(), ranks=4)
    assert report["divergence"] == pytest.approx(SHIFT**2, rel=1e-3)
    for rank in (1, 2, 3):
        opened = {name for by, name in site.events("open") if by == rank and "shard" in name}
        assert opened == {f"shard{k}.h5" for k in range(4 * rank, 4 * rank + 4)}


def test_a_rank_opens_only_its_share_of_a_folder(site, solve, tmp_path):
    write_snapshot(tmp_path, 16, rows=25)
    for shard in tmp_path.glob("shard*"):
        shutil.copy(shard, site.folder)
    solve(site.folder, tmp_path / "y.npy", "--eps", 1, env=site.variables(), ranks=4)
    assert len(site.events("open")) <= 2 * 16 + 4  # Once to survey it, and once to read it.


@pytest.mark.parametrize("option", ["--out", "--history", "--plan", "--checkpoint"])
def test_no_output_replaces_a_shard_behind_an_input(option, cosink, tmp_path):
    _, target = write_snapshot(tmp_path, 2)
    with h5py.File(tmp_path / "link.h5", "w") as file:
        file["all"] = h5py.ExternalLink("all.h5", "/")
    shard = tmp_path / "shard1.h5"
    before = shard.read_bytes()
    commands = [["solve", tmp_path / "link.h5:/all/x", target]]
    if option == "--out":
        cosink(*commands[0], "--out", tmp_path / "result.h5")
        commands += [["eval", tmp_path / "result.h5", tmp_path / "all.h5"]]
        commands += [["compress", tmp_path / "all.h5", "--points", 10]]
    for command in commands:
        done = cosink(*command, option, shard, check=False)
        assert (done.returncode, shard.read_bytes()) == (2, before)
        assert f"would overwrite the input {shard}" in done.stderr


def test_a_large_input_may_be_copied_but_not_changed(cosink, solve, tmp_path):
    large = tmp_path / "x.npy"
    rows = np.lib.format.open_memmap(large, "w+", "f8", (17_000_000, 2))  # Mostly a hole.
    rows[:500] = np.random.default_rng(0).standard_normal((500, 2))
    rows.flush()
    np.save(tmp_path / "y.npy", rows[:500] + 1)
    command = [large, tmp_path / "y.npy", "--samples", 500, "--checkpoint", tmp_path / "run.h5"]
    value = solve(*command)["value"]
    os.utime(large, (1e9, 1e9))
    again = solve(*command, ranks=2)
    assert (again["resumed"], again["value"]) == (True, pytest.approx(value))
    rows[7_654_321, 1] = 1
    rows.flush()
    os.utime(large, (1.1e9, 1.1e9))
    changed = cosink("solve", *command, check=False)
    assert (changed.returncode, "have changed" in changed.stderr) == (2, True)


def test_a_result_too_large_for_its_limit_is_refused_before_the_work(clouds, start, tmp_path):
    command = [clouds / "x.npy", clouds / "y.npy", "--method", "sinkhorn"]
    limit = {"preexec_fn": lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (10**6, 10**6))}
    process = start(*command, "--backend", "reference", "--out", tmp_path / "out.h5", **limit)
    _, errors = process.communicate(timeout=30)
    assert (process.returncode, "File too large (it will take at least 24 MB)" in errors) == (
        1,
        True,
    )


def test_a_file_that_is_mounted_on_its_own_is_refused(small_disk, cosink, tmp_path):
    out = small_disk / "out.h5"
    out.touch()
    subprocess.run(["mount", "--bind", out, out], check=True)
    try:
        done = cosink("solve", *write_snapshot(tmp_path, 1), "--out", out, check=False)
    finally:
        subprocess.run(["umount", out], check=True)
    assert (done.returncode, "mount its folder" in done.stderr) == (2, True)
