"""Writes two snapshots of a toy universe, in Gadget's layout and in several files each.

    python3 generate.py [FOLDER] [--particles N] [--shards K] [--wind SHARE]

Both have the same haloes in a periodic box, and each has particles of its own. In `wind`, the halo
at the box's edge blows a part of its particles outwards. In `calm` none does.
"""

import argparse
from pathlib import Path

import h5py
import numpy as np
from numpy.typing import NDArray

BOX = 100.0
HALO_CENTRES = np.array([[99, 1, 50], [30, 40, 20], [60, 75, 80], [20, 80, 55], [70, 30, 35.0]])
HALO_RADIUS = 4.0
HALO_SPEED = 150.0
FIELD_SHARE = 0.3
FIELD_SPEED = 60.0
WIND_SPEED = 400.0


def particles(
    count: int, wind_share: float, random: np.random.Generator
) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    halo = random.integers(len(HALO_CENTRES), size=count)
    offsets = random.normal(0, HALO_RADIUS, (count, 3))
    positions = HALO_CENTRES[halo] + offsets
    velocities = random.normal(0, HALO_SPEED, (count, 3))

    blown = (halo == 0) & (random.random(count) < wind_share)
    outwards = offsets[blown] / np.linalg.norm(offsets[blown], axis=1, keepdims=True)
    velocities[blown] += WIND_SPEED * outwards

    field = random.random(count) < FIELD_SHARE
    positions[field] = random.uniform(0, BOX, (field.sum(), 3))
    velocities[field] = random.normal(0, FIELD_SPEED, (field.sum(), 3))
    return positions % BOX, velocities


def write(folder: Path, total: int, shards: int, wind_share: float, seed: int) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    for shard in range(shards):
        random = np.random.default_rng([seed, shard])
        first, end = total * shard // shards, total * (shard + 1) // shards
        positions, velocities = particles(end - first, wind_share, random)
        with h5py.File(folder / f"snap.{shard}.hdf5", "w") as file:
            file.create_group("Header").attrs.update(
                BoxSize=BOX, NumFilesPerSnapshot=shards, NumPart_ThisFile=[0, end - first]
            )
            file["PartType1/Coordinates"] = positions.astype("f4")
            file["PartType1/Velocities"] = velocities.astype("f4")
            file["PartType1/Masses"] = random.uniform(0.8, 1.2, end - first).astype("f4")
            file["PartType1/ParticleIDs"] = np.arange(first, end)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folder", nargs="?", type=Path, default=Path())
    parser.add_argument("--particles", type=float, default=1e5, help="in each snapshot")
    parser.add_argument("--shards", type=int, default=4, help="files in each snapshot")
    parser.add_argument("--wind", type=float, default=0.3, help="the share of the halo in it")
    args = parser.parse_args()
    for seed, (name, wind_share) in enumerate({"wind": args.wind, "calm": 0.0}.items()):
        write(args.folder / name, int(args.particles), args.shards, wind_share, seed)


if __name__ == "__main__":
    main()
