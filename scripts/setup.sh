# Sourced by the scripts beside it, from the top of the checkout.
source scripts/conda.sh

if ! command -v nvcc >/dev/null && [[ -x /usr/local/cuda/bin/nvcc ]]; then
  export PATH=$PATH:/usr/local/cuda/bin
fi

# packages_in COLUMN SECTION...: the names in scripts/packages.txt, one a line.
packages_in() {
  awk -v column="$1" -v wanted=" ${*:2} " '
    /^\[/ { section = substr($1, 2, length($1) - 2) }
    /^[a-z]/ && index(wanted, " " section " ") && $column ~ /^[a-z]/ { print $column }
  ' scripts/packages.txt
}

missing_debian_packages() {
  local package
  for package in $(packages_in 1 "$@"); do
    [[ $(dpkg-query -Wf '${db:Status-Status}' "$package" 2>/dev/null) == installed* ]] ||
      echo "$package"
  done
}

install_with_apt() {
  local missing
  mapfile -t missing < <(missing_debian_packages "$@")
  ((${#missing[@]} > 0)) || return 0
  if (($(id -u) != 0)); then
    echo "Some packages are missing. Install them, then run this again:" >&2
    echo "  sudo apt-get update && sudo apt-get install ${missing[*]}" >&2
    exit 1
  fi
  echo "Installing with apt: ${missing[*]}"
  apt-get update -qq
  DEBIAN_FRONTEND=noninteractive apt-get install -qq -y --no-install-recommends "${missing[@]}"
}

# Apt, where it can install the packages or has done so. A checkout that has gone over to
# conda-forge stays with it, so that the scripts do not undo each other's builds.
default_dependencies() {
  if [[ ! -d $conda_environment ]] && command -v dpkg-query >/dev/null &&
    [[ $(id -u) == 0 || -z $(missing_debian_packages "$@") ]]; then
    echo apt
  else
    echo conda-forge
  fi
}

# CMake keeps the compiler and libraries that it first found. $1 describes those of this run, and is
# empty for the system's.
forget_other_dependencies() {
  [[ $(cat build/dependencies.txt 2>/dev/null) != "$1" ]] || return 0
  if [[ -f build/CMakeCache.txt ]]; then
    echo "The dependencies have changed, so build/ is configured afresh."
    rm -rf build/CMakeCache.txt build/CMakeFiles
  fi
  mkdir -p build
  echo "$1" >build/dependencies.txt
}

# install_packages SECTION...: those of scripts/packages.txt that the machine lacks.
install_packages() {
  local description=''
  case ${COSINK_DEPENDENCIES:-$(default_dependencies "$@")} in
    apt) install_with_apt "$@" ;;
    conda-forge)
      enter_conda_environment "$@"
      description=$(cat "$CMAKE_TOOLCHAIN_FILE")
      ;;
    present) ;;
    *)
      echo "COSINK_DEPENDENCIES must be apt, conda-forge or present." >&2
      exit 2
      ;;
  esac
  forget_other_dependencies "$description"
}

# Compiling all of their modules would take longer than installing them.
pip_install() {
  .venv/bin/python -m pip install -q --disable-pip-version-check --no-compile "$@"
}

# Puts .venv first on PATH, with the one package that the build needs.
enter_venv() {
  [[ -x .venv/bin/python ]] || python3 -m venv --clear .venv
  .venv/bin/python -c 'import nanobind' 2>/dev/null || pip_install nanobind
  export PATH=$PWD/.venv/bin:$PATH
}

# Brings .venv up to scripts/requirements.txt.
fill_venv() {
  ! cmp -s scripts/requirements.txt .venv/requirements.txt || return 0
  echo "Installing into .venv: $(grep -v '^#' scripts/requirements.txt | xargs)"
  pip_install -r scripts/requirements.txt
  cp scripts/requirements.txt .venv/
}
