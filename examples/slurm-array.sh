#!/bin/sh
#SBATCH --cpus-per-task=1
#SBATCH --mem=1G
#SBATCH --time=00:10:00
# One catchment for each task of a SLURM array, counted from 1: see docs/batch.md.
set -eu

fail() {
    echo "Error: $1" >&2
    exit 2
}

number=${SLURM_ARRAY_TASK_ID:-0}
[ "$number" -ge 1 ] || fail "the task's number must be 1 or more. Submit with: sbatch --array=1-N $0"

# The order of the files follows the locale, which may differ from node to node. C is the same on all.
locale=${LC_ALL:-}
LC_ALL=C
set -- catchments/*.csv
LC_ALL=$locale

[ -e "$1" ] || fail "nothing matches catchments/*.csv in $PWD. Submit from the folder that holds catchments/."
[ "$number" -le $# ] || exit 0
shift $((number - 1))
bluecat batch template.toml --each "$1" -o results --resume --quiet
