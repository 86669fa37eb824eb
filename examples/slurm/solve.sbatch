#!/bin/bash
# Each task of a job array solves one shard. The array must run from 1 to SHARDS.
#   SHARDS=8 sbatch --array=1-8 solve.sbatch model.yaml --data data.csv
#SBATCH --job-name=insphere
#SBATCH --output=shard-%a.log
#SBATCH --time=01:00:00
#SBATCH --requeue
# For a GPU, add something like: #SBATCH --gpus=1
set -uo pipefail

# Vulkan ignores the variables by which Slurm names a task's GPU. Without this, tasks that share a node would all take
# its first GPU, unless the cluster hides the others; Slurm then calls the one that is left 0.
gpu=${CUDA_VISIBLE_DEVICES:-${ROCR_VISIBLE_DEVICES:-${ZE_AFFINITY_MASK:-}}}
if [[ $gpu =~ ^([0-9]+)(,|$) ]]; then export INSPHERE_ADAPTER="${INSPHERE_ADAPTER:-hardware}#${BASH_REMATCH[1]}"; fi

mkdir -p shards
# With --resume, a task that was preempted or ran out of time goes on where it stopped.
npx --no insphere solve "$@" --shard "$SLURM_ARRAY_TASK_ID/$SHARDS" --threads "${SLURM_CPUS_ON_NODE:-1}" \
  --out "shards/$SLURM_ARRAY_TASK_ID.${FORMAT:-csv}" --resume
status=$?
# 1 means that the results are written and some are not optimal, which is no failure of the task.
exit $((status == 1 ? 0 : status))
