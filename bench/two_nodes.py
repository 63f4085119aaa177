"""Two nodes on one machine: network namespaces joined by a veth pair, so that MPI uses TCP.

Each has its own host name and shared memory, and neither has a route to anything else.
"""

import contextlib
import os
import shutil
import signal
import subprocess
import tempfile
import uuid
from collections.abc import Iterator
from pathlib import Path

ADDRESSES = ("10.0.0.1", "10.0.0.2")
# Stands in for ssh: runs a command line on the node with that address.
AGENT = """#!/bin/sh
node=${{1##*.}}
shift
exec ip netns exec {name}-$node unshare --uts --ipc --mount sh -c \\
  'echo node$0 >/proc/sys/kernel/hostname && mount -t tmpfs tmpfs /dev/shm && eval "$1"' $node "$*"
"""


class NoNamespacesError(RuntimeError):
    """This machine or user cannot make them; the message says why."""


class TwoNodes:
    """Nodes count from 1. mpirun runs on the first."""

    def __init__(self, folder: Path) -> None:
        self.name = f"cosink-{uuid.uuid4().hex[:8]}"
        self.folder = folder
        self.agent = folder / "agent"
        self.agent.write_text(AGENT.format(name=self.name))
        self.agent.chmod(0o700)

    def launcher(self, first: int = 1, second: int = 1) -> list[str]:
        """What goes before a program, to run it with so many ranks on each node."""
        hosts = f"{ADDRESSES[0]}:{first},{ADDRESSES[1]}:{second}"
        own_names = 'echo node1 >/proc/sys/kernel/hostname && exec "$@"'
        return [
            *("ip", "netns", "exec", f"{self.name}-1", "unshare", "--uts", "sh", "-c", own_names),
            *("sh", "mpirun", "--host", hosts, "-n", str(first + second), "--bind-to", "none"),
            *("--mca", "plm_rsh_agent", str(self.agent), "--mca", "pml", "ob1"),
            *("--mca", "btl", "self,vader,tcp", "--mca", "orte_tmpdir_base", str(self.folder)),
        ]

    def ip(self, node: int, *words: str) -> None:
        _run("ip", "-n", f"{self.name}-{node}", *words)

    def cut_link(self) -> None:
        self.ip(2, "link", "set", "wire", "down")

    def processes(self, node: int) -> list[int]:
        return list(map(int, _run("ip", "netns", "pids", f"{self.name}-{node}").split()))

    def send(self, node: int, number: signal.Signals = signal.SIGKILL) -> None:
        """Signals every process of a node."""
        for process in self.processes(node):
            with contextlib.suppress(ProcessLookupError):
                os.kill(process, number)


def _run(*command: str) -> str:
    return subprocess.run(command, capture_output=True, text=True, check=True).stdout


@contextlib.contextmanager
def two_nodes() -> Iterator[TwoNodes]:
    """Ends whatever still runs on them, and removes them."""
    if not all(map(shutil.which, ["ip", "unshare"])):
        raise NoNamespacesError("two nodes need the programs ip (iproute2) and unshare")
    with contextlib.ExitStack() as stack:
        nodes = TwoNodes(Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="nodes-"))))
        try:
            for node in (1, 2):
                _run("ip", "netns", "add", f"{nodes.name}-{node}")
                stack.callback(_run, "ip", "netns", "delete", f"{nodes.name}-{node}")
                stack.callback(nodes.send, node)
            peer = ["peer", "name", "wire", "netns", f"{nodes.name}-2"]
            nodes.ip(1, "link", "add", "wire", "type", "veth", *peer)
            for node, address in enumerate(ADDRESSES, start=1):
                nodes.ip(node, "address", "add", f"{address}/24", "dev", "wire")
                nodes.ip(node, "link", "set", "wire", "up")
                nodes.ip(node, "link", "set", "lo", "up")
            _run(str(nodes.agent), ADDRESSES[1], "true")
        except subprocess.CalledProcessError as failure:
            why = failure.stderr.strip()
            raise NoNamespacesError(f"network namespaces cannot be made here: {why}") from failure
        yield nodes
