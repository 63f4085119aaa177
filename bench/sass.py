"""Counts the CUDA softmin's instructions per pair in its sm_80 code. It needs no GPU."""

import os
import re
import subprocess
import sysconfig
from collections import Counter
from dataclasses import dataclass
from pathlib import Path

from common import PROGRAM

# An A100, and what each of its multiprocessors does in a cycle, in instructions of one thread.
CYCLES_PER_SECOND = 108 * 1.41e9
PER_CYCLE = {"issue": 128, "FP32": 64, "special": 16}
PIPES = {
    "FP32": ("FFMA", "FADD", "FMUL"),
    "special": ("MUFU", "FRND", "F2F", "F2I", "I2F"),
}


@dataclass
class Kernel:
    dimension: int
    mangled: str
    pairs: int  # of one thread, in one trip of the loop over tiles
    trips: tuple[int, ...]  # of each loop within that one, from the outside in


KERNELS = [
    Kernel(2, "NarrowSweepIfNS_8CostRuleILNS_4CostE0EEELi2E", 4 * 128, (8,)),
    Kernel(5, "NarrowSweepIfNS_8CostRuleILNS_4CostE0EEELi5E", 4 * 128, (16,)),
    Kernel(64, "WideSweepIfNS_8CostRuleILNS_4CostE0EEELb0E", 4 * 16, (4, 4)),
]


def disassemble(program: Path) -> str:
    """Finds cuobjdump and nvdisasm on the path, or in their PyPI packages."""
    packages = Path(sysconfig.get_path("purelib")).glob("nvidia/*/bin")
    path = os.pathsep.join([os.environ["PATH"], *map(str, packages)])
    command = ["cuobjdump", "-sass", "-arch", "sm_80", str(program)]
    return subprocess.check_output(command, env={**os.environ, "PATH": path}, text=True)


def per_pair(sass: str, kernel: Kernel) -> dict[str, float]:
    """Instructions by pipe. "inner" is the innermost loop's share of "issue", which is all."""
    (text,) = [part for part in sass.split("Function : ") if kernel.mangled in part.split("\n")[0]]
    lines = re.findall(r"/\*([0-9a-f]{4,})\*/\s+(?:@!?\w+\s+)?(\w+)(.*?);", text)
    code = [(int(address, 16), opcode, operands) for address, opcode, operands in lines]
    jumps = [(int(rest.split()[-1], 16), address) for address, op, rest in code if op == "BRA"]
    loops = sorted(((start, end) for start, end in jumps if start < end), key=lambda s: -s[1])
    if len(loops) != 1 + len(kernel.trips):
        raise ValueError(f"{kernel.mangled} has {len(loops)} loops: KERNELS is out of date")

    counts: Counter[str] = Counter()
    for address, opcode, _ in code:
        inside = [start <= address <= end for start, end in loops]
        weight = inside[0] / kernel.pairs
        for within, trips in zip(inside[1:], kernel.trips, strict=True):
            weight *= trips if within else 1
        counts["issue"] += weight
        counts["inner"] += weight * inside[-1]
        counts["FFMA"] += weight * (opcode == "FFMA")
        for pipe, opcodes in PIPES.items():
            counts[pipe] += weight * (opcode in opcodes)
    if not kernel.dimension <= counts["FFMA"] <= kernel.dimension + 1:
        raise ValueError(f"{kernel.mangled} has other trip counts: KERNELS is out of date")
    return counts


def main() -> None:
    sass = disassemble(PROGRAM)
    print(
        "| Dimensions | Inner loop | With tile loads | FP32 | Special | Bound, pairs/s | Set by |"
    )
    print("|---" * 7 + "|")
    for kernel in KERNELS:
        counts = per_pair(sass, kernel)
        pipe = min(PER_CYCLE, key=lambda p, counts=counts: PER_CYCLE[p] / counts[p])
        bound = CYCLES_PER_SECOND * PER_CYCLE[pipe] / counts[pipe]
        cells = " | ".join(f"{counts[key]:.2f}" for key in ("inner", "issue", "FP32", "special"))
        print(f"| {kernel.dimension} | {cells} | {bound:.2e} | {pipe} |")


if __name__ == "__main__":
    main()
