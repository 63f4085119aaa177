"""FCS files, as FlowIO reads them and as instruments get them wrong."""

import warnings
from pathlib import Path

import flowio
import h5py
import numpy as np
import pytest

MARKERS = ["CD4", "CD8", "µm"]


def fcs(
    events, kind="F", order="<", bits=None, keywords=None, header=None, text=None, version="3.1"
):
    """`header` and `text` change the data's first and last byte, as each of them gives those."""
    bits = bits or [{"F": 32, "D": 64, "I": 16}[kind]] * events.shape[1]
    columns = []
    for column, width in zip(events.T, bits, strict=True):
        stored = column.astype(f"<f{width // 8}" if kind != "I" else "<u8")
        octets = stored.view(np.uint8).reshape(len(events), -1)[:, : width // 8]
        columns.append(octets if order == "<" else octets[:, ::-1])
    data = np.hstack(columns).tobytes()
    first = 2048
    span = first, first + len(data) - 1
    words = {
        "$MODE": "L",
        "$DATATYPE": kind,
        "$PAR": len(bits),
        "$TOT": len(events),
        "$NEXTDATA": 0,
    }
    words["$BYTEORD"] = "1,2,3,4" if order == "<" else "4,3,2,1"
    words["$BEGINDATA"], words["$ENDDATA"] = text(*span) if text else span
    for k, width in enumerate(bits, start=1):
        words |= {f"$P{k}N": f"FL{k}-A", f"$P{k}B": width, f"$P{k}R": 2**width, f"$P{k}E": "0,0"}
    words |= keywords or {}
    segment = "".join(f"/{k}/{v}" for k, v in words.items() if v is not None).encode() + b"/"
    offsets = (58, 57 + len(segment), *(header(*span) if header else span), 0, 0)
    start = f"FCS{version}    " + "".join(f"{offset:8}" for offset in offsets)
    return (start.encode() + segment).ljust(first) + data


def by_flowio(path):
    with warnings.catch_warnings(action="ignore"):
        data = flowio.FlowData(str(path), ignore_offset_error=True, ignore_offset_discrepancy=True)
    return np.reshape(data.events, (-1, data.channel_count)).astype(float)


@pytest.fixture(scope="session")
def events():
    return np.random.default_rng(2).permutation(250)[:120].reshape(40, 3)


@pytest.mark.parametrize("name", ["cyflow", "facscalibur", "fortessa", "miltenyi"])
def test_real_instruments_give_what_flowio_gives(data, rows_of, name):
    path = data / "fcs" / f"{name}.fcs"
    assert np.array_equal(np.unique(rows_of(path), axis=0), np.unique(by_flowio(path), axis=0))


@pytest.mark.parametrize("order", "<>")
@pytest.mark.parametrize(
    ("kind", "bits"), [("F", None), ("D", None), ("I", None), ("I", [8, 32, 16])]
)
def test_each_type_and_order_gives_what_flowio_gives(rows_of, events, order, kind, bits):
    masks = {"$P2R": 100} if kind == "I" else {}
    Path("tube").write_bytes(fcs(events if kind == "I" else events / 7, kind, order, bits, masks))
    expected = by_flowio("tube")
    assert np.array_equal(rows_of("tube"), expected)
    assert kind != "I" or expected[:, 1].max() < 128


FAULTS = {
    "offsets in the text alone": {"header": lambda *_: (0, 0)},
    "offsets in the header alone": {"keywords": {"$BEGINDATA": None, "$ENDDATA": None}},
    "an end one too far": {"header": lambda a, b: (a, b + 1), "text": lambda a, b: (a, b + 1)},
    "an end one short": {"header": lambda a, b: (a, b - 1), "text": lambda a, b: (a, b - 1)},
    "nines in the header": {"header": lambda a, _: (a, 99_999_999)},
    "an end at the start": {"header": lambda a, _: (a, a), "text": lambda a, _: (a, a)},
    "a wrong start in the text": {"text": lambda a, b: (a - 100, b)},
    "no count of events": {"keywords": {"$TOT": None}, "version": "2.0"},
    "empty values": {"keywords": {"$P1S": "", "NOTE": "", "$P3B": 32, "$OP": ""}},
    "stray delimiters": {"keywords": {"$P1E": "a/b", "$P2E": "C:/data/", "$P2N": "CD45//RA"}},
    "three bytes": {"kind": "I", "bits": [24, 24, 64], "order": ">"},
}


@pytest.mark.parametrize("fault", FAULTS)
def test_the_faults_of_instruments_are_read_past(rows_of, events, fault):
    Path("tube.fcs").write_bytes(fcs(events, **FAULTS[fault]))
    assert np.array_equal(rows_of("tube.fcs"), events)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"keywords": {"$TOT": 39}}, "for 39 events"),
        ({"keywords": {"$TOT": 10**18}}, "is damaged"),
        ({"keywords": {"$TOT": 10**15, "$ENDDATA": 2047 + 12 * 10**15}}, "is truncated"),
        ({"text": lambda a, b: (a - 4, b - 4)}, "export it again"),
        ({"keywords": {"$PAR": 10**9}}, "10000 channels"),
        ({"keywords": {"$MODE": "U"}}, "only list mode"),
        ({"keywords": {"$BYTEORD": "3,4,1,2"}}, "$BYTEORD"),
        ({"keywords": {"$DATATYPE": "A"}}, "$DATATYPE"),
        ({"kind": "I", "keywords": {"$P1B": 10}}, "$P1B"),
    ],
)
def test_what_cannot_be_known_is_refused(refusal, events, change, message):
    Path("tube.fcs").write_bytes(fcs(events, **change))
    assert message in refusal("tube.fcs")


def with_markers(events, markers):
    return fcs(events, keywords={f"$P{k}S": marker for k, marker in enumerate(markers, start=1)})


def test_markers_match_a_table_and_another_panel(cosink, solve, solve_from, value_of, events):
    Path("a.fcs").write_bytes(with_markers(events, MARKERS))
    Path("b.fcs").write_bytes(with_markers(events[:, ::-1], MARKERS[::-1]))
    assert solve_from("b.fcs", "--columns", "cd4,CD8,µm", ranks=2)["value"] == value_of(events)
    assert solve("a.fcs", "b.fcs", "--columns", "CD4,CD8", "--eps", 0)["value"] < 1e-9
    assert (
        '"FL1-A" is "CD4" in a.fcs, but "µm" in b.fcs' in cosink("solve", "a.fcs", "b.fcs").stderr
    )


def test_ranges_count_positions_unless_a_column_has_that_name(rows_of, events):
    wide = np.hstack([events, events + 1])
    Path("tube.fcs").write_bytes(fcs(wide, keywords={"$P6N": "1-2"}))
    assert np.array_equal(rows_of("tube.fcs", "--columns", "FL5-A,2-4"), wide[:, [4, 1, 2, 3]])
    assert np.array_equal(rows_of("tube.fcs", "--columns", "1-2"), wide[:, [5]])


def test_arcsinh_is_the_solve_on_transformed_points(cosink, solve, events, others):
    def evaluated(result, points, what):
        cosink("eval", result, points, "--what", what, "--out", "e.npy")
        return np.load("e.npy")

    for name, array in {"x": events, "y": 30 * others}.items():
        np.save(f"{name}.npy", array)
        np.save(f"{name}5.npy", np.arcsinh(array / 5))
    found = solve("x.npy", "y.npy", "--arcsinh", 5, "--eps", 1, "--out", "r.h5")
    plain = solve("x5.npy", "y5.npy", "--eps", 1, "--out", "r5.h5")
    assert found["value"] == pytest.approx(plain["value"], rel=1e-9)
    assert evaluated("r.h5", "x.npy", "map") == pytest.approx(
        5 * np.sinh(evaluated("r5.h5", "x5.npy", "map"))
    )
    assert evaluated("r.h5", "x.npy", "gradient") == pytest.approx(
        evaluated("r5.h5", "x5.npy", "gradient") / np.hypot(events, 5)
    )
    with h5py.File("r.h5") as file:
        assert file.attrs["format_version"] == 2
