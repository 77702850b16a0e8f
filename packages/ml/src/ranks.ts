import { checkCount, invalidArgument } from '@syclfs/core/backend';

/** This process's place among those that share a job. */
export interface Ranks {
  readonly rank: number;
  readonly worldSize: number;
}

// Innermost launcher first: torchrun may run under mpirun, and either under Slurm.
const LAUNCHERS = [
  { rank: 'RANK', worldSize: 'WORLD_SIZE', job: ['TORCHELASTIC_RUN_ID', 'MASTER_PORT'] },
  { rank: 'OMPI_COMM_WORLD_RANK', worldSize: 'OMPI_COMM_WORLD_SIZE', job: ['PMIX_NAMESPACE'] },
  { rank: 'SLURM_PROCID', worldSize: 'SLURM_STEP_NUM_TASKS', job: ['SLURM_JOB_ID', 'SLURM_STEP_ID'] },
  { rank: 'SLURM_PROCID', worldSize: 'SLURM_NTASKS', job: ['SLURM_JOB_ID', 'SLURM_STEP_ID'] },
] as const;

function findLauncher(env: NodeJS.ProcessEnv): (typeof LAUNCHERS)[number] | undefined {
  // A batch script has its job's task count too, but is a single process until it calls srun.
  const isBatchScript = env.ENVIRONMENT === 'BATCH' && env.SLURM_STEP_ID === undefined;
  return LAUNCHERS.find(
    ({ rank, worldSize }) => env[rank]?.trim() && env[worldSize]?.trim() && !(isBatchScript && rank === 'SLURM_PROCID'),
  );
}

/** What the launcher gives alike to all the ranks of one job, and to those of no other; or nothing. */
export function detectJob({ worldSize }: Ranks): string {
  const names = findLauncher(process.env);
  if (!names || Number(process.env[names.worldSize]) !== worldSize) return '';
  return names.job
    .map((name) => process.env[name] ?? '')
    .join(' ')
    .trim();
}

/** The rank and world size that torchrun, Open MPI or Slurm gave this process; without a launcher, rank 0 of 1. */
export function detectRanks(env: NodeJS.ProcessEnv = process.env): Ranks {
  const names = findLauncher(env);
  if (!names) return { rank: 0, worldSize: 1 };
  const parse = (name: string): unknown => (/^\s*\d+\s*$/.test(env[name]!) ? Number(env[name]) : env[name]);
  return checkRanks(
    parse(names.rank),
    parse(names.worldSize),
    [`$${names.rank}`, `$${names.worldSize}`],
    'detectRanks',
  );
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
