import { checkCount, invalidArgument } from '@syclfs/core/backend';

/** This process's place among those that share a job. */
export interface Ranks {
  readonly rank: number;
  readonly worldSize: number;
}

// Innermost launcher first: torchrun may run under mpirun, and either under Slurm.
const LAUNCHER_VARIABLES = [
  ['RANK', 'WORLD_SIZE'],
  ['OMPI_COMM_WORLD_RANK', 'OMPI_COMM_WORLD_SIZE'],
  ['SLURM_PROCID', 'SLURM_STEP_NUM_TASKS'],
  ['SLURM_PROCID', 'SLURM_NTASKS'],
] as const;

/** The rank and world size that torchrun, Open MPI or Slurm gave this process; without a launcher, rank 0 of 1. */
export function detectRanks(env: NodeJS.ProcessEnv = process.env): Ranks {
  // A batch script has its job's task count too, but is a single process until it calls srun.
  const isBatchScript = env.ENVIRONMENT === 'BATCH' && env.SLURM_STEP_ID === undefined;
  for (const [rankName, sizeName] of LAUNCHER_VARIABLES) {
    const [rank, worldSize] = [env[rankName]?.trim(), env[sizeName]?.trim()];
    if (!rank || !worldSize || (isBatchScript && rankName === 'SLURM_PROCID')) continue;
    const parse = (text: string): unknown => (/^\d+$/.test(text) ? Number(text) : text);
    return checkRanks(parse(rank), parse(worldSize), [`$${rankName}`, `$${sizeName}`], 'detectRanks');
  }
  return { rank: 0, worldSize: 1 };
}

/** The caller's rank and world size, with the launcher's for what is left out. */
export function resolveRanks(options: { rank?: number; worldSize?: number }, operation: string): Ranks {
  const rank = options.rank ?? (options.worldSize === 1 ? 0 : undefined);
  const launcher = rank === undefined || options.worldSize === undefined ? detectRanks() : undefined;
  if (rank === undefined && options.worldSize !== undefined && options.worldSize !== launcher?.worldSize) {
    throw invalidArgument('rank', 'given with a worldSize that no launcher has set', rank, { operation });
  }
  return checkRanks(rank ?? launcher?.rank, options.worldSize ?? launcher?.worldSize, ['rank', 'worldSize'], operation);
}

function checkRanks(rank: unknown, worldSize: unknown, names: [string, string], operation: string): Ranks {
  const ranks = {
    rank: checkCount(rank, names[0], { operation }),
    worldSize: checkCount(worldSize, names[1], { operation }, 1),
  };
  if (ranks.rank < ranks.worldSize) return ranks;
  throw invalidArgument(names[0], `below ${names[1]}, which is ${ranks.worldSize}`, rank, { operation });
}
