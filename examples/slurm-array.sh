#!/bin/sh
#SBATCH --cpus-per-task=1
#SBATCH --mem=1G
#SBATCH --time=00:10:00
# One catchment for each task of a SLURM array: see docs/batch.md.
set -eu

number=$SLURM_ARRAY_TASK_ID
set -- catchments/*.csv
[ "$number" -le $# ] || exit 0
shift $((number - 1))
bluecat batch template.toml --each "$1" -o results --resume --quiet
