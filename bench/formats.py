"""The time and memory of reading each binary format, beside NPY with the same numbers.

python bench/formats.py [BYTES]
"""

import sys
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

import anndata
import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from common import PROGRAM, print_header, print_row, solve

Numbers = NDArray[Any]


def as_npy(points: Numbers, path: Path) -> str:
    with path.open("wb") as file:
        np.save(file, points)
    return ""


def as_fcs(points: Numbers, path: Path) -> str:
    first = 4096
    text = f"/$PAR/{points.shape[1]}/$TOT/{len(points)}/$DATATYPE/F/$BYTEORD/4,3,2,1/"
    text += f"$BEGINDATA/{first}/$ENDDATA/{first + points.nbytes - 1}/"
    text += "".join(f"$P{k + 1}B/32/" for k in range(points.shape[1]))
    with path.open("wb") as file:
        file.write(f"FCS3.1    {42:8}{41 + len(text):8}{0:8}{0:8}{text}".ljust(first).encode())
        points.astype(">f4").tofile(file)
    return ""


def as_ply(points: Numbers, path: Path) -> str:
    axes = "".join(f"property double {axis}\n" for axis in "xyz")
    head = f"ply\nformat binary_little_endian 1.0\nelement vertex {len(points)}\n{axes}end_header\n"
    with path.open("wb") as file:
        file.write(head.encode())
        points.tofile(file)
    return ""


def as_h5ad(kind: Callable[[Numbers], Any], compression: Any = None) -> Callable[..., str]:
    def write(points: Numbers, path: Path) -> str:
        anndata.AnnData(kind(points)).write(path, compression=compression)
        return ":X"

    return write


def main(size: float = 1e9) -> None:
    random = np.random.default_rng(0)
    families = {
        "32 channels": (32, np.float32, 1, {"FCS": as_fcs}),
        "3 axes": (3, np.float64, 1, {"PLY": as_ply}),
        "200 genes, half of them 0": (
            *(200, np.float32, 0.5),
            {
                "h5ad, dense": as_h5ad(np.asarray),
                "h5ad, dense with LZF": as_h5ad(np.asarray, "lzf"),
                "h5ad, CSR": as_h5ad(sparse.csr_matrix),
                "h5ad, CSC": as_h5ad(sparse.csc_matrix),
            },
        ),
    }
    print_header(
        "Data", "Format", "Reading", "Speed beside NPY", "MB beyond NPY", "Times a tenth's"
    )
    with tempfile.TemporaryDirectory(dir=PROGRAM.parent) as scratch:
        path, target = Path(scratch, "points"), Path(scratch, "target.npy")
        for data, (width, kind, filled, writers) in families.items():
            points = random.random((int(size / width / np.dtype(kind).itemsize), width), kind)
            points[points > filled] = 0
            np.save(target, points[:50])
            npy = None
            for name, write in ({"NPY": as_npy} | writers).items():
                tenth, whole = (
                    solve(f"{path}{write(part, path)}", target, "--atoms", 1024, "--tol", 0.5)
                    for part in (points[: len(points) // 10], points)
                )
                npy = npy or whole
                seconds = whole["timings"]["reading"]
                print_row(
                    *(data, name, f"{seconds:.2f} s", f"{npy['timings']['reading'] / seconds:.2f}"),
                    f"{whole['peak_mb'] - npy['peak_mb']:.0f}",
                    f"{seconds / tenth['timings']['reading']:.1f}",
                )


if __name__ == "__main__":
    main(*map(float, sys.argv[1:]))
