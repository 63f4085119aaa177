# Dependencies from conda-forge, which need no root. Everything is kept in .deps/, since home folders
# on clusters are small. Sourced by setup.sh.

conda_environment=$PWD/.deps/env

# Sets `conda_client`. A machine without one gets micromamba from conda-forge, by way of pip and the
# conda project's own library.
find_conda_client() {
  local fetched=$PWD/.deps/micromamba/bin/micromamba
  for conda_client in "${MAMBA_EXE:-micromamba}" micromamba "$fetched" mamba "${CONDA_EXE:-conda}"; do
    if type -P "$conda_client" >/dev/null; then return; fi
  done
  echo "Fetching micromamba into .deps/"
  conda_client=$fetched
  if python3 -m pip install -q --disable-pip-version-check --no-cache-dir --only-binary :all: \
    --upgrade --target .deps/rattler py-rattler &&
    PYTHONPATH=.deps/rattler XDG_CACHE_HOME=$PWD/.deps/rattler/cache \
      python3 scripts/fetch_micromamba.py .deps/micromamba; then
    rm -rf .deps/rattler
    return
  fi
  cat >&2 <<'END'
micromamba could not be fetched; that takes a network, and Python 3.10 or later with pip.
Put micromamba, mamba or conda on PATH, then run this again. On a cluster, look for a module named
miniforge, conda or python. micromamba is one file and needs no root: see its "Installation" page.
END
  exit 1
}

# conda_install FOLDER PACKAGE...: makes that environment, or adds to it what it lacks.
conda_install() {
  local folder=$1 record=$1/cosink-packages.txt verb=install conda_client
  shift
  if [[ ! -f $record ]]; then
    verb=create
    rm -rf "$folder" # What an interrupted run has left.
  elif ! grep -qvxFf "$record" < <(printf '%s\n' "$@"); then
    return
  fi
  find_conda_client
  echo "Installing from conda-forge into ${folder#"$PWD"/}: $*"
  MAMBA_ROOT_PREFIX=$PWD/.deps/mamba CONDA_PKGS_DIRS=$PWD/.deps/downloads \
    CONDA_REGISTER_ENVS=false "$conda_client" "$verb" --quiet --yes --prefix "$folder" \
    --override-channels --channel conda-forge "$@"
  printf '%s\n' "$@" >>"$record"
}

# The first of these programs on PATH that is no conda environment's.
site_program() {
  local program
  while read -r program; do
    [[ -d ${program%/*}/../conda-meta ]] && continue
    echo "$program"
    return
  done < <(type -aP "$@")
}

# The compiler wrapper of the site's MPI. Some machines have a wrapper, but not what it wraps.
site_mpi() {
  local wrapper
  wrapper=$(site_program mpicc)
  if [[ -n $wrapper ]] && "$wrapper" -E -x c - <<<'#include <mpi.h>' &>/dev/null; then
    echo "$wrapper"
  fi
}

# The prefix of an HDF5 module. The system's own lies among headers that conda-forge's compiler must
# not see. A parallel one is of no use without its MPI, which is $1.
site_hdf5() {
  local wrapper prefix
  wrapper=$(site_program h5pcc h5cc)
  for prefix in "${HDF5_ROOT:-}" "${HDF5_DIR:-}" "${wrapper%/bin/*}"; do
    [[ -n $prefix && $prefix != /usr && -f $prefix/include/hdf5.h ]] || continue
    [[ -z $1 ]] && grep -qs '^#define H5_HAVE_PARALLEL' "$prefix/include/H5pubconf.h" && continue
    echo "$prefix"
    return
  done
}

# The current GCC, unless nvcc would refuse it.
conda_compiler() {
  local nvcc newest=''
  if nvcc=$(type -P nvcc); then
    newest=$(sed -n 's/^#if __GNUC__ > \([0-9]*\).*/\1/p' \
      "$(dirname "$(realpath "$nvcc")")/../include/crt/host_config.h" 2>/dev/null | head -n 1) || true
  fi
  echo "gxx${newest:+<$((newest + 1))}"
}

# conda_toolchain FOLDER MPICC HDF5: a CMake toolchain file. The last two may be empty.
conda_toolchain() {
  cat <<END
set(CMAKE_C_COMPILER "$1/bin/gcc")
set(CMAKE_CXX_COMPILER "$1/bin/g++")
list(APPEND CMAKE_PREFIX_PATH "$1")
set(CMAKE_IGNORE_PREFIX_PATH /usr /)
file(GLOB CMAKE_LIBRARY_PATH "$1/*/sysroot/usr/lib64")
END
  [[ -z $2 ]] || echo "set(MPI_HOME \"${2%/bin/*}\")"
  [[ -z $3 ]] || echo "set(HDF5_ROOT \"$3\")"
  # The site's libraries may need a later C library than the one that this compiler links against.
  [[ -z $2$3 ]] || echo 'set(CMAKE_EXE_LINKER_FLAGS_INIT -Wl,--allow-shlib-undefined)'
}

# enter_conda_environment SECTION...: installs those packages, but for what the site provides, and
# points PATH and CMake at them.
enter_conda_environment() {
  local mpi hdf5 compiler toolchain package packages=()
  mpi=$(site_mpi)
  hdf5=$(site_hdf5 "$mpi")
  compiler=$(conda_compiler)
  while read -r package; do
    case $package in
      gxx) packages+=("$compiler") ;;
      openmpi) [[ -n $mpi ]] || packages+=("$package") ;;
      hdf5*) [[ -n $hdf5 ]] || packages+=("$package") ;;
      *) packages+=("$package") ;;
    esac
  done < <(packages_in 2 "$@")

  # With other modules, a package left from before could hide the site's.
  export CMAKE_TOOLCHAIN_FILE=$conda_environment/toolchain.cmake
  toolchain=$(echo "# $compiler" && conda_toolchain "$conda_environment" "$mpi" "$hdf5")
  [[ $(cat "$CMAKE_TOOLCHAIN_FILE" 2>/dev/null) == "$toolchain" ]] || rm -rf "$conda_environment"
  conda_install "$conda_environment" "${packages[@]}"
  [[ -f $CMAKE_TOOLCHAIN_FILE ]] || echo "$toolchain" >"$CMAKE_TOOLCHAIN_FILE"
  export PATH=$conda_environment/bin:$PATH

  echo "MPI: ${mpi:-from conda-forge; start ranks with .deps/env/bin/mpirun}"
  echo "HDF5: ${hdf5:-from conda-forge}"
}
