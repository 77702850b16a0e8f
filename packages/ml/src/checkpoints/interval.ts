import { checkOptions, invalidArgument } from '@syclfs/core/backend';

export interface CheckpointIntervalOptions {
  modelBytes: number;
  samplesPerSecond: number;
  /** How fast checkpoints are written. */
  bytesPerSecond: number;
  /** The training that a crash may cost. Half an hour by default. */
  reworkSeconds?: number;
}

/** Saving should take at most a twentieth of the time. */
const MIN_INTERVAL_IN_SAVES = 20;

/** The samples between checkpoints: as many as a crash may cost, or more if saving would take over 5% of the time. */
export function checkpointInterval(options: CheckpointIntervalOptions): number {
  const operation = 'checkpointInterval';
  checkOptions(options, ['modelBytes', 'samplesPerSecond', 'bytesPerSecond', 'reworkSeconds'], operation);
  const { modelBytes, samplesPerSecond, bytesPerSecond, reworkSeconds = 1800 } = options;
  for (const [name, value] of Object.entries({ modelBytes, samplesPerSecond, bytesPerSecond, reworkSeconds })) {
    const isRate = name.endsWith('PerSecond');
    if (Number.isFinite(value) && (isRate ? value > 0 : value >= 0)) continue;
    throw invalidArgument(name, isRate ? 'a number above 0' : 'a number of at least 0', value, { operation });
  }
  const seconds = Math.max(reworkSeconds, (MIN_INTERVAL_IN_SAVES * modelBytes) / bytesPerSecond);
  return Math.max(1, Math.round(seconds * samplesPerSecond));
}
