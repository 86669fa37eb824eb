#!/bin/bash
# Solves a batch as a Slurm job array, and then merges the shards. Run it in a folder that all nodes see, where
# insphere is installed. If some shards fail, merge.log names them, and the same command finishes the job.
#   bash submit.sh SHARDS OUT MODEL [options of insphere solve]
set -euo pipefail

export SHARDS=${1:?usage: submit.sh SHARDS OUT MODEL [options]} OUT=${2:?name the file for the results}
export FORMAT=${OUT##*.}
[[ $FORMAT != gz ]] || { FORMAT=${OUT%.gz} && FORMAT=${FORMAT##*.}.gz; }
shift 2

array=$(sbatch --parsable --array="1-$SHARDS" "$(dirname "$0")/solve.sbatch" "$@")
sbatch --job-name=insphere-merge --output=merge.log --dependency="afterany:${array%%;*}" \
  --wrap 'npx --no insphere merge $(seq -f "shards/%.0f.$FORMAT" "$SHARDS") --out "$OUT"; [ $? -le 1 ]'
