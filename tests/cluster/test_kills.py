"""A run that is killed at random moments ends on the same bits as one left alone.

These are a few of the kills of bench/kills.py.
"""

import random

import pytest

import kills

RANKS = dict(zip(kills.CASES, [1, 2, 3, 2, 1, 1, 4, 2, 1, 2, 1], strict=True))


@pytest.fixture(scope="module")
def inputs(tmp_path_factory):
    folder = tmp_path_factory.mktemp("inputs")
    kills.write_inputs(folder)
    return folder


@pytest.mark.parametrize("case", RANKS)
def test_killed_run_ends_on_the_same_bits(case, inputs, tmp_path):
    trial = kills.Trial(case, RANKS[case], inputs, tmp_path)
    assert trial.run_until(2, random.Random(case), most_in_a_run=4).wrong == 0


def test_kill_inside_a_write_leaves_the_last_checkpoint(inputs, start, bits, wait_for, tmp_path):
    command = [inputs / "x.npy", inputs / "y.npy", "--eps", 1, "--tol", 1e-2]
    assert start(*command, "--out", tmp_path / "unbroken.h5").wait(60) == 0
    checkpoint = tmp_path / "run.h5"
    command += ["--out", tmp_path / "out.h5", "--checkpoint", checkpoint]
    for _ in range(30):
        assert start(*command, "--max-time", 1e-6).wait(60) == 75
        with start(*command, "--checkpoint-every", 0) as process:
            assert "resuming" in process.stderr.readline()
            wait_for(lambda: any(tmp_path.glob("*.partial")) or process.poll() is not None, pause=0)
            process.kill_every_rank()
        if any(tmp_path.glob("run.h5.*.partial")):
            break
        checkpoint.unlink()
    else:
        pytest.fail("no kill has landed inside a write")
    _, errors = start(*command).communicate(timeout=60)
    assert f"resuming from {checkpoint}," in errors
    assert bits(tmp_path / "out.h5") == bits(tmp_path / "unbroken.h5")
    assert not any(tmp_path.glob("*.partial"))
