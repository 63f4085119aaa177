"""Starts a peer in a process of its own, which a time or memory limit may end."""

import signal
import subprocess
import sys
from pathlib import Path

import numpy as np

from cases import Clouds
from common import PROGRAM
from tools import OUT_OF_MEMORY

FOLDER = PROGRAM.parent / "peers"


def save_clouds(folder: str, clouds: Clouds) -> None:
    for side, points in zip("xy", clouds, strict=True):
        np.save(f"{folder}/{side}.npy", points)


def start_tool(script: str, *arguments: object) -> subprocess.Popen[bytes]:
    command = [sys.executable, Path(__file__).with_name(script), *map(str, arguments)]
    return subprocess.Popen(command, stdout=subprocess.PIPE)


def failure_of(process: subprocess.Popen[bytes], limit: float, otherwise: str) -> str:
    failures = {-signal.SIGALRM: f"> {limit:.3g} s", OUT_OF_MEMORY: "out of memory", 1: "failed"}
    return failures.get(process.returncode, otherwise)
