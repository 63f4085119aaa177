"""Takes safeguards out of the GPU code one at a time, and shows the test that fails.

Arguments pick the files whose names hold them. It needs a Ninja build with the tests, and leaves
the sources and the build as they are.
"""

import os
import re
import shlex
import shutil
import subprocess
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path

from common import AS_ROOT, PROGRAM, ROOT, print_header, print_row

BUILD = PROGRAM.parent
TARGET = "test_gpu_stand_in"


@dataclass
class Mutation:
    file: str  # in src/softmin
    text: str
    tests: str = "-*OnRanks*"
    replacement: str = ""


MUTATIONS = [
    Mutation("kernels/narrow_sweep.hpp", "block.barrier();  // the tile is whole"),
    Mutation("kernels/narrow_sweep.hpp", "block.barrier();  // all have read the tile"),
    Mutation("kernels/pairing.hpp", "block.barrier();  // the slab is whole"),
    Mutation("kernels/pairing.hpp", "block.barrier();  // all have read the slab"),
    Mutation("kernels/krylov.hpp", "block.barrier();  // the wave is settled"),
    Mutation("kernels/arithmetic.hpp", "query >= job.query_count || "),
    Mutation("kernels/arithmetic.hpp", "if (k >= job.dimension) return 0;"),
    Mutation("kernels/narrow_sweep.hpp", "if (query >= job.query_count) break;"),
    Mutation("kernels/wide_sweep.hpp", "if (seat.first_query + i >= job.query_count) break;"),
    Mutation("kernels/wide_sweep.hpp", "if (column >= job.width) break;"),
    Mutation("kernels/wide_sweep.hpp", "if (share.first_column + c >= job.width) break;"),
    Mutation("kernels/sifter.hpp", "if (query >= list.query_count) return;"),
    Mutation("kernels/entrywise.hpp", "if (entry < entries(job)) "),
    Mutation("gpu/residents.cpp", "has_queries_ = true;", "CudaHost*"),
    Mutation("open_device.cpp", "passed.insert(device.queue().identity());", "CudaHost*"),
    Mutation("open_device.cpp", "kind == OfferKind::unfit", "CudaHost*", "false"),
    Mutation("cuda/card.cpp", "current_context() != nullptr", "CudaHost*", "false"),
    Mutation("cuda/nccl_link.cpp", "link->prove(group);", "*OnRanks.*FirstCollective*"),
    Mutation("cuda/nccl_communicator.cpp", ".detach()", "*OnRanks.AnAbort*", ".join()"),
    Mutation("cuda/links.cpp", "refusal_ = {.reason = reason};", "*OnRanks.*SwitchNcclOff"),
    Mutation("cuda/links.cpp", "kept = std::move(node.mapped())", "*OnRanks.ManySolves*", "{}"),
]


def build_mutant(mutation: Mutation, folder: Path) -> Path:
    """Compiles one unit from a copy of the sources, and links it in ahead of the build's own."""
    shutil.copytree(ROOT / "src/softmin", folder / "softmin")
    changed = folder / "softmin" / mutation.file
    original = changed.read_text()
    if original.count(mutation.text) != 1:
        raise ValueError(f"{mutation.file} does not hold {mutation.text!r} exactly once")
    changed.write_text(original.replace(mutation.text, mutation.replacement))

    listing = ["ninja", "-C", str(BUILD), "-t", "commands", TARGET]
    commands = subprocess.check_output(listing, text=True).splitlines()
    words = shlex.split(next(c for c in commands if f"{TARGET}.dir" in c and " -MD " in c))
    flags = [w for w in words[: words.index("-MD")] if w != "-Werror" and "ccache" not in w]
    source = changed if changed.suffix == ".cpp" else ROOT / "tests/gpu/stand_in/launch.cpp"
    mutant = [flags[0], f"-I{folder}", *flags[1:], "-c", source, "-o", folder / "mutant.o"]
    subprocess.run(mutant, cwd=BUILD, check=True)

    link = [word for word in shlex.split(commands[-1]) if word not in (":", "&&")]
    link[link.index("-o") + 1] = str(folder / TARGET)
    ahead = [link[0], folder / "mutant.o", "-Wl,--allow-multiple-definition"]
    subprocess.run([*ahead, *link[1:]], cwd=BUILD, check=True)
    return folder / TARGET


def first_failure(program: Path, tests: str) -> str | None:
    command = [str(program), "--gtest_fail_fast", "--gtest_color=no", f"--gtest_filter={tests}"]
    if tests.startswith("*OnRanks"):
        command = ["mpirun", "--oversubscribe", "-n", "2", command[0], "--ranks", *command[1:]]
    environment = os.environ | AS_ROOT
    done = subprocess.run(command, env=environment, capture_output=True, text=True, check=False)
    if done.returncode == 0:
        return None
    if failed := re.search(r"\[ +FAILED +\] (\S+)", done.stdout):
        return failed[1]
    return re.findall(r"\[ RUN +\] (\S+)", done.stdout)[-1] + " (faults)"


def main() -> int:
    chosen = [m for m in MUTATIONS if any(part in m.file for part in sys.argv[1:] or [""])]
    for tests in {mutation.tests for mutation in chosen}:
        if failure := first_failure(BUILD / "tests/gpu/stand_in" / TARGET, tests):
            sys.exit(f"{failure} fails without a mutation")
    print_header("File", "Taken out", "Failing test")
    survivors = 0
    for mutation in chosen:
        with tempfile.TemporaryDirectory() as folder:
            failure = first_failure(build_mutant(mutation, Path(folder)), mutation.tests)
        survivors += failure is None
        print_row(mutation.file, f"`{mutation.text.strip()}`", failure or "NONE")
    return 1 if survivors else 0


if __name__ == "__main__":
    sys.exit(main())
