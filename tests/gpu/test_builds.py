"""What compiling alone can show of the GPU back ends."""

import os
import re
import shutil
import subprocess
import sysconfig
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
DEBIAN_KOKKOS = Path("/usr/include/trilinos")


@pytest.fixture(scope="module")
def cuobjdump(cosink, program):
    if not re.search(r"back ends.*cuda", cosink("info").stdout):
        pytest.skip("this build has no CUDA")
    packages = Path(sysconfig.get_path("purelib")).glob("nvidia/*/bin")
    tool = shutil.which(
        "cuobjdump", path=os.pathsep.join([*os.get_exec_path(), *map(str, packages)])
    )
    if tool is None:
        pytest.skip("cuobjdump is not installed")
    return lambda option: subprocess.check_output([tool, option, program], text=True)


def test_the_program_holds_code_from_turing_on(cuobjdump):
    assert set(re.findall(r"sm_(\d+)\.cubin", cuobjdump("--list-elf"))) >= {"75", "80", "90"}
    assert "sm_90.ptx" in cuobjdump("--list-ptx")


def test_no_cuda_kernel_spills(cuobjdump):
    usage = re.findall(r"Function (\S+):\s+REG:\d+ STACK:(\d+)", cuobjdump("--dump-resource-usage"))
    assert sum("Sweep" in name for name, _ in usage) > 100
    # The library's sine keeps a table on the stack for huge angles.
    assert [name for name, stack in usage if stack != "0" and "Moments" not in name] == []


@pytest.fixture(scope="module")
def hipcc(tmp_path_factory):
    """Compiles for an MI100, against Debian's Kokkos headers with their HIP space switched on."""
    if shutil.which("hipcc") is None or not (DEBIAN_KOKKOS / "Kokkos_HIP.hpp").exists():
        pytest.skip("it needs Debian's hipcc and Kokkos")
    folder = tmp_path_factory.mktemp("hip")
    macros = ["VERSION 30401", "ENABLE_SERIAL", "ENABLE_HIP", "ENABLE_CXX17", "ARCH_VEGA908"]
    (folder / "KokkosCore_config.h").write_text("".join(f"#define KOKKOS_{m}\n" for m in macros))
    for step, headers in {
        "Setup": ["setup/Kokkos_Setup_HIP"],
        "Fwd": ["fwd/Kokkos_Fwd_SERIAL", "fwd/Kokkos_Fwd_HIP"],
        "Declare": ["decl/Kokkos_Declare_SERIAL", "decl/Kokkos_Declare_HIP"],
    }.items():
        text = "".join(f"#include <{header}.hpp>\n" for header in headers)
        (folder / f"KokkosCore_Config_{step}Backend.hpp").write_text(text)
    # hipcc's own clang comes without omp.h.
    openmp = [f"-idirafter{h.parent}" for h in Path("/usr/lib").glob("llvm-*/**/include/omp.h")]
    includes = [f"-I{folder}", f"-isystem{DEBIAN_KOKKOS}", f"-I{ROOT}/src", f"-I{ROOT}/include"]

    def run(source, *options):
        command = ["hipcc", "--offload-arch=gfx908", "-std=c++20", *includes, *openmp, *options]
        done = subprocess.run([*command, source], capture_output=True, text=True, check=False)
        assert done.returncode == 0, done.stderr
        return done.stdout

    return run


def test_the_kernels_compile_with_hip_before_any_of_its_headers(hipcc, tmp_path):
    (tmp_path / "first.cpp").write_text('#include "softmin/kernels/dispatch.hpp"\n')
    hipcc(tmp_path / "first.cpp", "-fsyntax-only")


def test_the_kokkos_back_end_compiles_for_an_amd_gpu(hipcc):
    folder = ROOT / "src/softmin/kokkos"
    hipcc(folder / "probe.cpp", "-fsyntax-only")
    code = hipcc(folder / "kokkos_queue.cpp", "-O0", "--cuda-device-only", "-S", "-o", "-")
    kernels = " ".join(re.findall(r"\.amdhsa_kernel (\S+)", code))
    for name in ("NarrowSweep", "WideSweep", "Sifter", "RowPass", "VectorStep", "WavesInABlock"):
        assert name in kernels


def configure_with_kokkos(folder, devices, option, *arguments):
    """A project that only chooses, beside a Kokkos whose target needs a compiler option."""
    (folder / "Kokkos_Core.hpp").touch()
    (folder / "KokkosConfig.cmake").write_text(f"""
        add_library(Kokkos::kokkos INTERFACE IMPORTED)
        target_include_directories(Kokkos::kokkos INTERFACE {folder})
        target_compile_options(Kokkos::kokkos INTERFACE {option})
        set(Kokkos_DEVICES {devices} SERIAL)
        set(Kokkos_CXX_COMPILER hipcc)""")
    (folder / "CMakeLists.txt").write_text(f"""
        cmake_minimum_required(VERSION 3.22)
        project(choice CXX)
        include({ROOT}/src/softmin/kokkos/Choose.cmake)
        message(STATUS "Kokkos is ${{COSINK_KOKKOS}}")""")
    command = ["cmake", "-S", folder, "-B", folder / "build", f"-DKokkos_DIR={folder}", *arguments]
    return subprocess.run(command, capture_output=True, text=True, check=False)


@pytest.mark.parametrize(
    ("devices", "option", "said"),
    [
        ("HIP", "-fknown-only-to-hipcc", "cannot compile this Kokkos.*=hipcc.*Kokkos is OFF"),
        ("HIP", "-O1", "Kokkos is ON"),
        ("CUDA", "-O1", "need libcuda to start.*Kokkos is OFF"),
    ],
)
def test_a_kokkos_that_would_break_the_build_is_left_out(tmp_path, devices, option, said):
    done = configure_with_kokkos(tmp_path, devices, option)
    assert done.returncode == 0, done.stderr
    assert re.search(said, done.stdout, re.DOTALL)


def test_asking_for_such_a_kokkos_names_the_compiler(tmp_path):
    done = configure_with_kokkos(tmp_path, "HIP", "-fknown-only-to-hipcc", "-DCOSINK_KOKKOS=ON")
    assert done.returncode != 0
    assert "-DCMAKE_CXX_COMPILER=hipcc" in done.stderr
