#!/usr/bin/env bash
# Made the file beside it: tests/cluster/version2/make.sh build/cosink
# Once a format is released its files must stay as they are; a new version gets a new folder.
set -euo pipefail
program=$(realpath "$1")
cd "$(dirname "$0")"

"$program" solve <(printf '%s\n' 1,100 4,300 9,200) <(printf '%s\n' 9.5,150) \
  --scale 2,100 --period 10,0 --eps 1 --out box.h5 --quiet
