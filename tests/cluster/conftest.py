"""Fixtures for the tests that start, signal and kill real runs."""

import subprocess
import time
from pathlib import Path

import pytest

import kills


def _wait_for(condition, seconds=60, pause=0.005):
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < deadline, "timed out"
        time.sleep(pause)
    return found


@pytest.fixture(scope="session")
def wait_for():
    return _wait_for


@pytest.fixture
def start():
    """Starts `cosink solve` in the background, and kills what is left of it after the test."""
    started = []

    def run(*args, **how):
        started.append(kills.start(*args, **how))
        return started[-1]

    yield run
    for process in started:
        with process:
            process.kill_every_rank()


@pytest.fixture(scope="session")
def bits():
    return kills.bits_of


@pytest.fixture(scope="session")
def clouds(tmp_path_factory):
    folder = tmp_path_factory.mktemp("clouds")
    kills.write_inputs(folder, 300_000)
    return folder


@pytest.fixture(scope="session")
def stand_in(tmp_path_factory):
    library = tmp_path_factory.mktemp("stand_in") / "site.so"
    source = Path(__file__).with_name("site_stand_in.c")
    subprocess.run(["cc", "-shared", "-fPIC", "-o", library, source, "-ldl"], check=True)
    return library


class Site:
    """A folder that behaves like a cluster's; see site_stand_in.c."""

    def __init__(self, library, home):
        self.library, self.folder, self.log = library, home / "site", home / "site.log"
        self.folder.mkdir()

    def __truediv__(self, name):
        return self.folder / name

    def variables(self, **settings):
        settings |= {"folder": self.folder, "log": self.log}
        named = {f"SITE_{name.upper()}": str(value) for name, value in settings.items()}
        return named | {"LD_PRELOAD": str(self.library)}

    def events(self, action):
        """Pairs of a rank and a file's name."""
        lines = [line.split(maxsplit=2) for line in self.log.read_text().splitlines()]
        return {(int(rank), Path(path).name) for rank, done, path in lines if done == action}


@pytest.fixture
def site(stand_in, tmp_path):
    return Site(stand_in, tmp_path)


@pytest.fixture
def small_disk(tmp_path):
    folder = tmp_path / "disk"
    folder.mkdir()
    mount = ["mount", "-t", "tmpfs", "-o", "size=64m", "tmpfs", folder]
    if subprocess.run(mount, capture_output=True, check=False).returncode != 0:
        pytest.skip("this user may not mount a small file system")
    yield folder
    subprocess.run(["umount", folder], check=True)
