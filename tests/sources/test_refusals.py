"""Bad input is refused at once, in little memory, by its cause, and an earlier result stays."""

import gzip
import io
import resource
import subprocess
from pathlib import Path

import h5py
import numpy as np
import pytest

GOOD = "CD4,CD8,µm\n" + "1.5,2,3\n4,5.5,6\n7,8,9.5\n"


def npy(array):
    np.save(stream := io.BytesIO(), array)
    return stream.getvalue()


def npy_claiming(shape):
    header = {"descr": "<f8", "fortran_order": False, "shape": shape}
    np.lib.format.write_array_header_1_0(stream := io.BytesIO(), header)
    return stream.getvalue() + bytes(48)


def hdf5(**datasets):
    with h5py.File(stream := io.BytesIO(), "w") as file:
        for name, settings in datasets.items():
            file.create_dataset(name, **settings)
    return stream.getvalue()


ONES = np.ones((4, 3))
TWO_DATASETS = hdf5(a={"data": ONES}, b={"data": ONES[0]})
# The input's name, its content, further options, and what the message must say.
CASES = [
    ("na.csv", GOOD + "1,NA,3\n", [], 'na.csv, line 5, column "CD8": "NA" is not a number'),
    ("gap.csv", GOOD + "1,,3\n", [], 'line 5, column "CD8": the value is missing (--skip-inc'),
    ("inf.csv", GOOD + "1,2,-inf\n", [], 'line 5, column "µm": "-inf" is infinite'),
    ("word.csv", GOOD + "high,2,3\n", [], 'line 5, column "CD4": "high" is not a number'),
    ("unit.csv", GOOD + "12%,2,3\n", ["--skip-incomplete"], 'line 5, column "CD4": "12%"'),
    ("huge.csv", GOOD + "1e200,2,3\n", [], "is too large"),
    ("short.csv", GOOD + "1,2", [], "line 5: it has 2 cells, but the table has 3 columns"),
    ("wide.csv", GOOD + "1,2,3,4\n", [], "line 5: it has 4 cells"),
    ("sum.csv", "x,1,2,3\ny,3,4,5\nTotal,4,6,8\n", [], 'line 3: "Total" looks like a summary'),
    ("empty.csv", "", [], "empty.csv is empty"),
    ("header.csv", "a,b,c\n", [], "header.csv has no rows"),
    ("prose.txt", "Dear all,\nhere is the data.\n", [], "has no rows of numbers"),
    ("flat.csv", "1,2\n3.5,4\n", [], "the dimensions differ: flat.csv has 2 and target.csv has 3"),
    ("names.csv", GOOD.replace("CD8", "CD3"), [], 'only names.csv has "CD3"'),
    ("choice.csv", GOOD, ["--columns", "CD5"], 'no column "CD5" for --columns; its columns are'),
    ("mark.tsv", "1,234\t2,500\t3,000\n" * 3, [], "--decimal comma or --decimal point"),
    ("signs.csv", "1,2,3,1\n1,2,3,-1\n", ["--source-weights", 4], "line 2, column 4: the weight"),
    ("zero.csv", "1,2,3,0\n4,5,6,0\n", ["--source-weights", 4], "its weights are all zero"),
    ("few.csv", GOOD, ["--source-weights", "two.npy"], "two.npy has fewer weights than few.csv"),
    ("none.csv", GOOD, ["--source-weights", "mass"], "mass is neither a file nor a column"),
    ("cut.csv.gz", gzip.compress(GOOD.encode())[:-9], [], "cut.csv.gz is truncated"),
    ("cut.txt", GOOD.encode("utf-16")[:-1], [], "it ends within a character"),
    ("book.xlsx", b"PK\x03\x04" + bytes(40), [], "save it as CSV"),
    ("binary.dat", bytes(range(256)), [], "is not a text table"),
    ("line.csv", lambda: "1" * (17 << 20), [], "longer than the limit of 16 MiB"),
    ("late.csv", lambda: GOOD + "1,2,3\n" * 99 + "1" * (17 << 20), [], "line 104: it is longer"),
    ("columns.csv", lambda: "1," * 100_001 + "1\n", [], "limit of 100000"),
    ("nan.npy", npy(ONES * [1, np.nan, 1]), [], "nan.npy, row 1, column 2: nan is not a number"),
    ("cut.npy", npy(ONES)[:-8], [], "cut.npy is truncated: its header claims 4 rows of 3"),
    ("stub.npy", npy(ONES)[:20], [], "it ends within its NPY header"),
    ("boast.npy", npy_claiming((10**12, 3)), [], "claims 1000000000000 rows of 3"),
    ("overflow.npy", npy_claiming((2**62, 2**62)), [], "more than any file holds"),
    ("header.npy", b"\x93NUMPY\2\0\xff\xff\xff\xff", [], "header claims 4294967295 bytes"),
    ("image.npy", npy(np.ones((4, 4, 3))), [], "has the shape (4, 4, 3)"),
    ("complex.npy", npy(ONES + 1j), [], "not a real or integer type"),
    ("no-rows.npy", npy(ONES[:0]), [], "no-rows.npy has no rows"),
    ("text.npy", GOOD, [], "text.npy is not an NPY file"),
    ("two.h5", TWO_DATASETS, [], "its datasets are /a (4 x 3), /b (3)"),
    ("two.h5:/c", TWO_DATASETS, [], 'there is no dataset "/c"; its datasets are /a (4 x 3)'),
    ("cut.h5", TWO_DATASETS[:-30], [], "cut.h5"),
    ("boast.h5", hdf5(a={"shape": (10**11, 3), "dtype": "f", "chunks": True}), [], "claims the"),
    ("words.h5", hdf5(a={"data": ["x", "y"]}), [], "does not hold numbers"),
    ("input.h5", hdf5(a={"data": ONES}), ["--out", "./input.h5"], "overwrite"),
    ("absent.csv", None, [], "cannot open absent.csv"),
    ("*.tsv", None, [], "no file matches *.tsv"),
]


def refusal(program, *args):
    Path("result.h5").write_text("an earlier result")

    def confine():
        resource.setrlimit(resource.RLIMIT_AS, (2 << 30, 2 << 30))
        # Processor time, since a busy machine can stretch wall time at will.
        resource.setrlimit(resource.RLIMIT_CPU, (2, 2))

    command = [program, "solve", "--out", "result.h5", "--threads", 1, "--quiet", *args]
    done = subprocess.run(
        list(map(str, command)), capture_output=True, text=True, preexec_fn=confine, check=False
    )
    assert (done.returncode, done.stdout) == (2, ""), done.stderr
    assert Path("result.h5").read_text() == "an earlier result"
    return done.stderr.splitlines()[-1]


@pytest.mark.parametrize(("name", "content", "options", "cause"), CASES, ids=[c[0] for c in CASES])
def test_bad_input(name, content, options, cause, program):
    np.save("two.npy", [1, 2])
    content = content() if callable(content) else content
    content = content.encode() if isinstance(content, str) else content
    path = Path(name.split(":")[0])
    if content is not None:
        path.write_bytes(content)
    assert cause in refusal(program, name, "target.csv", *options)
    assert content is None or path.read_bytes() == content


@pytest.mark.parametrize(
    ("options", "advice"),
    [(["--method", "sinkhorn"], "lower --samples"), (["--atoms", 1e9], "lower --atoms")],
)
def test_a_run_too_large_for_memory(options, advice, program):
    run_file = Path(__file__).parents[2] / "inputs/gaussians-5d.toml"
    message = refusal(program, "--config", run_file, "--samples", 1e9, *options)
    assert "GB of memory" in message
    assert advice in message
