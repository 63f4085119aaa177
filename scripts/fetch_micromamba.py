"""Installs conda-forge's micromamba into the folder given, for a machine with no conda client."""

import asyncio
import os
import sys

import rattler


async def fetch(folder: str) -> None:
    machine = rattler.VirtualPackage.detect()
    packages = await rattler.solve(["conda-forge"], ["micromamba"], virtual_packages=machine)
    await rattler.install(packages, folder, show_progress=False)


if __name__ == "__main__":
    asyncio.run(fetch(sys.argv[1]))
    os._exit(0)  # The threads of the library can crash Python as it shuts down.
