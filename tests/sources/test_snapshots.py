"""Snapshots of simulations give the value of their particles, or say what is wrong with them."""

import json
import shlex
from pathlib import Path

import h5py
import numpy as np
import ot
import pytest

import snapshots as write
from snapshots import GADGET, OPENPMD, SPECIES

EACH_RANK_COUNT = pytest.mark.parametrize("ranks", [1, 3])
RANDOM = np.random.default_rng(5)
X = RANDOM.integers(-2000, 2000, size=(120, 6)) / 1000
MASSES = RANDOM.uniform(0.5, 2, len(X))
Y = RANDOM.normal(0.3, 1, size=(50, 6))


def value(x=X, weights=None, y=Y):
    a = None if weights is None else weights / weights.sum()
    exact = ot.solve_sample(x, y, a, reg=4, reg_type="KL", tol=1e-12).value
    return pytest.approx(exact, rel=1e-7)


@pytest.fixture
def run(cosink):
    """Solves against Y. The report also holds what was `told`."""
    np.save("y.npy", Y)

    def run(source, *options, target="y.npy", code=0, **how):
        settings = ["--eps", 4, "--tol", 1e-9, "--json", "--quiet"]
        done = cosink("solve", source, target, *settings, *options, check=False, **how)
        assert done.returncode == code, done.stderr
        return done.stderr if code else {**json.loads(done.stdout), "told": done.stderr}

    return run


def records():
    table = np.zeros(len(X), [("pos", "f8", 3), ("name", "S4"), ("vel", ">f8", 3), ("mass", "f8")])
    table["pos"], table["vel"], table["mass"] = X[:, :3], X[:, 3:], MASSES
    write.dataset("s.h5", table)


def beam_physics(status=1):
    """Attributes are arrays of one element, and any record may have an offset."""
    with h5py.File("s.h5", "w") as file:
        file.attrs["openPMD"] = np.array(["2.0.0"], "S")
        beam = file.create_group("beam")
        for k, axis in enumerate("xyz"):
            beam[f"position/{axis}"] = X[:, k]
            beam[f"momentum/{axis}"] = (X[:, 3 + k] - (6 if axis == "z" else 0)) / 4
            beam[f"momentum/{axis}"].attrs["unitSI"] = [4.0]
        offset = beam.create_group("momentumOffset/z")
        offset.attrs.update(value=[3.0], shape=[len(X)], unitSI=[2.0])
        beam["weight"] = MASSES
        beam["particleStatus"] = np.broadcast_to(status, len(X))


def sparse_shards():
    write.shards(X, MASSES, 2)
    write.gadget("snap.2.hdf5", X[:9], MASSES[:9], "PartType0")


BEAM = ["--columns", "position,momentum", "--source-weights", "weight"]
H5MD = ["--columns", "position,velocity", "--source-weights", "mass"]
# A writer, the input, its options, and what a notice must say.
WEIGHTED = {
    "gadget": (lambda: write.gadget("s.h5", X, MASSES), "s.h5:/PartType1", GADGET, ""),
    "openpmd": (lambda: write.openpmd("s.h5", X, MASSES), f"s.h5:{SPECIES}", OPENPMD, ""),
    "beam physics": (beam_physics, "s.h5:beam", BEAM, ""),
    "h5md": (lambda: write.h5md("s.h5", X, MASSES), "s.h5:/particles/all[2]", H5MD, ""),
    "records": (records, "s.h5:points", ["--source-weights", "mass"], '"name" (text)'),
    "virtual": (lambda: write.swift(X, MASSES), "snap.hdf5:/PartType1", GADGET, ""),
    "both": (lambda: write.swift(X, MASSES), "*.hdf5:/PartType1", GADGET, "left out snap.hdf5"),
    "empty shard": (sparse_shards, "*.hdf5:/PartType1", GADGET, "no such points: snap.2.hdf5"),
}


@EACH_RANK_COUNT
@pytest.mark.parametrize("layout", WEIGHTED)
def test_each_layout_gives_the_value_of_its_particles(layout, ranks, run):
    writer, path, options, notice = WEIGHTED[layout]
    writer()
    report = run(path, *options, ranks=ranks)
    assert (report["value"], report["source_points"]) == (value(X, MASSES), len(X))
    assert notice in report["told"]


@EACH_RANK_COUNT
def test_without_a_choice_the_error_shows_a_command_that_works(ranks, run, cosink):
    write.openpmd("s.h5", X, MASSES)
    message = run(f"s.h5:{SPECIES}", code=2, ranks=ranks)
    assert '"charge", "weighting", "momentum" (3 columns)' in message
    command = shlex.split(message.split("as in: cosink ")[1].splitlines()[0])
    done = cosink(*command, "--eps", 4, "--tol", 1e-9, "--json")
    assert json.loads(done.stdout)["value"] == value(X, MASSES)


@EACH_RANK_COUNT
def test_an_openpmd_record_named_alone_has_its_offset_and_unit(ranks, run):
    write.openpmd("s.h5", X, MASSES)
    np.save("y.npy", Y[:, :3])
    assert run(f"s.h5:{SPECIES}/position", ranks=ranks)["value"] == value(X[:, :3], y=Y[:, :3])


def test_a_component_a_constant_and_a_target_may_be_chosen(run):
    write.openpmd("s.h5", X, MASSES)
    np.save("y.npy", Y[:, :5])
    report = run("y.npy", "--columns", "position,momentum/z,charge", target=f"s.h5:{SPECIES}")
    assert report["value"] == value(np.c_[X[:, [0, 1, 2, 5]], np.zeros(len(X))], y=Y[:, :5])
    assert report["target_columns"][2:] == ["position/z", "momentum/z", "charge"]


def test_the_momentum_of_a_macroparticle_becomes_that_of_one_particle(run):
    write.openpmd("s.h5", X, MASSES, macro_weighted=True)
    report = run(f"s.h5:{SPECIES}", *OPENPMD)
    assert report["value"] == value(X, MASSES)
    assert "divided by their weighting" in report["told"]


def test_lost_particles_are_incomplete_rows(run):
    alive = np.arange(len(X)) % 7 != 3
    beam_physics(np.where(alive, 1, 2))
    assert "row 4: the particle is lost" in run("s.h5:beam", *BEAM, code=2)
    assert run("s.h5:beam", *BEAM, "--skip-incomplete")["value"] == value(X[alive], MASSES[alive])


def test_masses_may_stand_in_the_header(run):
    write.gadget("snap.0.hdf5", X[:40], None, MassTable=[0, 3.0])
    write.gadget("snap.1.hdf5", X[40:], MASSES[40:])
    masses = np.r_[np.full(40, 3.0), MASSES[40:]]
    assert run("*.hdf5:/PartType1", *GADGET)["value"] == value(X, masses)


@EACH_RANK_COUNT
def test_netcdf_packing_and_fill_values(ranks, run):
    packed = np.insert(np.round((X - 5) * 1000), [7, 7, 90], -999, axis=0).astype("i2")
    write.dataset("s.nc", packed, scale_factor=1e-3, add_offset=5.0, _FillValue=np.int16(-999))
    assert "row 8, column 1: the value is missing: -999" in run("s.nc", code=2, ranks=ranks)
    report = run("s.nc", "--skip-incomplete", ranks=ranks)
    assert (report["value"], report["source_skipped"]) == (value(), 3)


@pytest.mark.parametrize(
    "marks", [{"missing_value": [7.7, 9.9]}, {"valid_range": [-3, 3]}, {"valid_max": 3}]
)
def test_netcdf_marks_of_missing_values(marks, run):
    write.dataset("s.nc", np.r_[X, np.full((1, 6), 9.9)].astype("f4"), **marks)
    assert run("s.nc", "--skip-incomplete")["value"] == value(X.astype("f4").astype("f8"))


def test_netcdf_unsigned_numbers_and_its_default_fill(run):
    stored = np.round((X + 2) * 1e4).astype("u2").view("i2")
    with h5py.File("s.nc", "w") as file:
        file.create_dataset("v", (len(X) + 1, 6), "i2", fillvalue=-32767)[:-1] = stored
        file["v"].attrs.update(scale_factor=1e-4, add_offset=-2.0, _Unsigned="true")
        dimension = file.create_dataset("row", len(X) + 1, "f4")
        dimension.attrs["NAME"] = "This is a netCDF dimension but not a netCDF variable."
    assert run("s.nc", "--skip-incomplete")["value"] == value()


@EACH_RANK_COUNT
def test_a_frame_of_a_trajectory_that_was_cut_short(ranks, run):
    with h5py.File("s.h5", "w") as file:
        file.create_dataset("p/value", (4, *X.shape), "f8", chunks=(1, 50, 4))[:3] = [-X, 0 * X, X]
    assert run("s.h5:/p/value[2]", ranks=ranks)["value"] == value()


def test_h5md_placeholders_are_incomplete_rows(run):
    write.h5md("s.h5", X, MASSES)
    with h5py.File("s.h5", "a") as file:
        ids = file.create_dataset("particles/all/id/value", (3, len(X)), "i8", fillvalue=-1)
        ids[2, :100] = np.arange(100)
    assert "row 101: it holds no particle" in run("s.h5:/particles/all[2]", *H5MD, code=2)
    report = run("s.h5:/particles/all[2]", *H5MD, "--skip-incomplete")
    assert report["value"] == value(X[:100], MASSES[:100])


def test_eval_finds_the_columns_of_the_solve(run, cosink):
    write.swift(X, MASSES)
    np.save("x.npy", X)
    run("snap.hdf5:/PartType1", *GADGET, "--out", "result.h5")
    cosink("eval", "result.h5", "*.hdf5:/PartType1", "--out", "from_shards.npy")
    cosink("eval", "result.h5", "x.npy", *GADGET[:2], "--out", "from_array.npy")
    assert np.load("from_shards.npy") == pytest.approx(np.load("from_array.npy"), rel=1e-12)


def replace(path, name, values=None, **settings):
    with h5py.File(path, "a") as file:
        del file[name]
        if values is not None or settings:
            file.create_dataset(name, data=values, **settings)


def swift_with(harm):
    return lambda: (write.swift(X, MASSES), harm())


def counted_with(harm):
    header = {"NumFilesPerSnapshot": 3, "NumPart_ThisFile": [0, 40]}
    return lambda: (write.shards(X, MASSES, **header), harm())


def trajectory():
    write.h5md("s.h5", X, MASSES)


VIRTUAL = ["snap.hdf5:/PartType1", *GADGET]
SHARDS = ["snap.?.hdf5:/PartType1", *GADGET]
SHARD = Path("snap.1.hdf5")
SPEEDS = "PartType1/Velocities"
REFUSED = [
    (swift_with(SHARD.unlink), ["snap.hdf5:/PartType1/Masses"], "shard snap.1.hdf5 is missing"),
    (swift_with(lambda: SHARD.write_bytes(SHARD.read_bytes()[:-99])), VIRTUAL, "1.hdf5: truncated"),
    (swift_with(lambda: replace(SHARD, "PartType1/Masses")), VIRTUAL, "lacks /PartType1/Masses"),
    (swift_with(lambda: replace(SHARD, SPEEDS, X[:9, :3])), VIRTUAL, "has the shape (9, 3)"),
    (swift_with(lambda: replace(SHARD, SPEEDS, shape=(40, 3), dtype="f8")), VIRTUAL, "only 0 of"),
    (swift_with(list), ["snap{,.0}.hdf5:/PartType1", *GADGET], "snap.0.hdf5 would count twice"),
    (counted_with(Path("snap.2.hdf5").unlink), SHARDS, "3 files, and snap.2.hdf5 is missing"),
    (counted_with(lambda: replace(SHARD, "PartType1")), SHARDS, "header counts 40 such particles"),
    (counted_with(lambda: replace(SHARD, SPEEDS)), SHARDS, 'has no column "Velocities[0]"'),
    (counted_with(lambda: replace(SHARD, SPEEDS, X[:9, :3])), SHARDS, "Velocities has 9 rows, but"),
    (counted_with(lambda: replace(SHARD, "PartType1/Masses", [1])), SHARDS, "Masses has 1 rows"),
    (counted_with(list), ["*.hdf5:/PartType4"], 'there is no dataset "/PartType4"'),
    (lambda: write.link("s.h5", "gone.h5"), ["s.h5:points"], "links to a file or an object that"),
    (trajectory, ["s.h5:/particles/all/position/value"], "choose a frame"),
    (trajectory, ["s.h5:/particles/all/position/value[3]"], "there is no such frame"),
    (trajectory, ["s.h5:/particles/all[1]", *H5MD], "velocity was not saved at the step"),
    (trajectory, ["s.h5:/particles/all", *H5MD], "choose a frame, as in s.h5:/particles/all[0]"),
    (lambda: write.dataset("s.h5", X, scale_factor="two"), ["s.h5"], "must be one finite number"),
]


@pytest.mark.parametrize(("writer", "arguments", "cause"), REFUSED)
def test_damage_is_refused_by_its_cause(writer, arguments, cause, run):
    writer()
    assert cause in run(*arguments, code=2)


@EACH_RANK_COUNT
def test_a_missing_shard_is_refused_by_name(ranks, run):
    swift_with(SHARD.unlink)()
    assert "snap.1.hdf5 is missing" in run(*VIRTUAL, code=2, ranks=ranks)


@pytest.mark.parametrize(
    ("writer", "arguments", "notice"),
    [
        (counted_with(list), ["snap.0.hdf5:/PartType1", *GADGET], "1 of a snapshot's 3 files"),
        (swift_with(SHARD.unlink), SHARDS, "is snap.1.hdf5 missing?"),
        (lambda: write.shards(X, MASSES, NumPart_ThisFile=[0, 50]), SHARDS, "ThisFile says 50"),
        (swift_with(lambda: Path("snap.3.hdf5").symlink_to(SHARD)), SHARDS, "another name for"),
        (
            lambda: [write.gadget(f"snap.{k}.hdf5", X, MASSES, Time=k) for k in (0, 1)],
            SHARDS,
            "of different times",
        ),
        (
            lambda: np.save("s.npy", X * [1, 1, 1, 1e-16, 1e-16, 1e-16]),
            ["s.npy"],
            "column 4, column 5, column 6: too narrow to affect the answer",
        ),
    ],
)
def test_a_doubt_gets_a_notice(writer, arguments, notice, run):
    writer()
    assert notice in run(*arguments)["told"]


@EACH_RANK_COUNT
def test_a_run_of_zeros_is_found_wherever_the_ranks_cut_it(ranks, run):
    half = X.copy()
    half[31:49] = 0
    write.dataset("s.h5", half)
    assert "s.h5, row 32: from here 18 rows are all zero" in run("s.h5", ranks=ranks)["told"]

    half[:, 3:] = np.r_[X[:85, 3:], np.zeros((35, 3))]
    write.shards(half, MASSES)
    told = run(*SHARDS, ranks=ranks)["told"]
    assert "snap.2.hdf5, row 6: from here 35 rows are all zero in Velocities" in told
    assert "zero in Coordinates" not in told


def test_a_checkpoint_covers_the_shards_behind_a_virtual_file(run):
    write.swift(X, MASSES)
    run(*VIRTUAL, "--checkpoint", "saved.h5")
    assert run(*VIRTUAL, "--checkpoint", "saved.h5", ranks=3)["resumed"]
    with h5py.File(SHARD, "a") as file:
        file["PartType1/Masses"][0] = 5
    assert "or its weights have changed" in run(*VIRTUAL, "--checkpoint", "saved.h5", code=2)
