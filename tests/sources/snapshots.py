"""Writers of small snapshots, laid out as simulation codes do."""

import h5py
import numpy as np
import openpmd_api

GADGET = ["--columns", "Coordinates,Velocities", "--source-weights", "Masses"]
OPENPMD = ["--columns", "position,momentum", "--source-weights", "weighting"]
SPECIES = "/data/100/particles/e"


def gadget(path, x, masses, kind="PartType1", **header):
    with h5py.File(path, "w") as file:
        file.create_group("Header").attrs.update({"BoxSize": 12.0, **header})
        group = file.create_group(kind)
        group["Coordinates"], group["Velocities"] = x[:, :3], x[:, 3:]
        group["ParticleIDs"] = np.arange(len(x))
        if masses is not None:
            group["Masses"] = masses


def shards(x, masses, count=3, **header):
    """snap.0.hdf5 and so on. Returns the rows of each."""
    parts = np.array_split(np.arange(len(x)), count)
    for k, rows in enumerate(parts):
        gadget(f"snap.{k}.hdf5", x[rows], masses[rows], **header)
    return parts


def swift(x, masses):
    """Shards, and the virtual snap.hdf5 that joins them."""
    parts = shards(x, masses)
    with h5py.File("snap.hdf5", "w") as file:
        for name, tail in [("Coordinates", (3,)), ("Velocities", (3,)), ("Masses", ())]:
            layout = h5py.VirtualLayout((len(x), *tail), "f8")
            for k, rows in enumerate(parts):
                source = h5py.VirtualSource(
                    f"snap.{k}.hdf5", f"PartType1/{name}", (len(rows), *tail)
                )
                layout[rows[0] : rows[-1] + 1] = source
            file.create_virtual_dataset(f"PartType1/{name}", layout)


def openpmd(path, x, weights, *, macro_weighted=False):
    """Positions lie within cells that the offsets count, but z has a constant offset."""
    series = openpmd_api.Series(path, openpmd_api.Access.create)
    species = series.iterations[100].particles["e"]

    def store(component, values, unit):
        values = np.array(values)
        shape = values.shape or (len(x),)
        component.reset_dataset(openpmd_api.Dataset(values.dtype, shape))
        component.store_chunk(values) if values.shape else component.make_constant(float(values))
        component.unit_SI = unit
        series.flush()

    for k, axis in enumerate("xyz"):
        cells = np.floor(x[:, k] / 2).astype("i4") if axis != "z" else 1.5
        store(species["positionOffset"][axis], cells, 2.0)
        store(species["position"][axis], (x[:, k] - 2 * cells) / 0.5, 0.5)
        store(species["momentum"][axis], x[:, 3 + k] * (weights if macro_weighted else 1) / 8, 8.0)
    species["momentum"].set_attribute("macroWeighted", np.uint32(macro_weighted))
    species["momentum"].set_attribute("weightingPower", 1.0)
    store(species["weighting"], weights, 1.0)
    store(species["charge"], -1.0, 1.6e-19)
    series.close()


def h5md(path, x, masses, edges=(7.0, 8.0, 9.0)):
    """`x` is at step 20, which is frame 2 of the positions and frame 1 of the velocities."""
    with h5py.File(path, "w") as file:
        group = file.create_group("particles/all")
        group["position/value"] = np.stack([0 * x[:, :3], -x[:, :3], x[:, :3]])
        group["position/step"] = [0, 10, 20]
        group["velocity/value"] = np.stack([-x[:, 3:], x[:, 3:], 2 * x[:, 3:]])
        group["velocity/step"] = 20
        group["mass"] = masses
        group["box/edges"] = edges
        group["box"].attrs["boundary"] = np.array(["periodic", "none", "periodic"], "S8")


def dataset(path, values, name="points", **attributes):
    with h5py.File(path, "w") as file:
        file[name] = values
        file[name].attrs.update(attributes)


def link(path, other):
    with h5py.File(path, "w") as file:
        file["points"] = h5py.ExternalLink(other, "points")
