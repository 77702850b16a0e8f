import assert from 'node:assert/strict';
import { join } from 'node:path';
import { contender, makeCold, repositoryRoot, runNode, runNodeProgram, type Comparison } from '../../harness/index.js';
import type { DataFile } from './data-file.js';

interface Stats {
  readonly count: number;
  readonly min: number;
  readonly max: number;
  readonly mean: number;
  readonly nan: number;
}

const TIGHT_LOOP = `
  import { openSync, readSync } from 'node:fs';
  function add(stats, values, length) {
    let { min, max, sum, nan } = stats;
    for (let i = 0; i < length; i++) {
      const value = values[i];
      if (value !== value) { nan++; continue; }
      if (value < min) min = value;
      if (value > max) max = value;
      sum += value;
    }
    return { count: stats.count + length, min, max, sum, nan };
  }
  const descriptor = openSync(process.env.DATA_FILE, 'r');
  const values = new Float32Array(1 << 18);
  let stats = { count: 0, min: Infinity, max: -Infinity, sum: 0, nan: 0 };
  for (let bytes; (bytes = readSync(descriptor, values)) > 0; ) stats = add(stats, values, bytes / 4);
  console.log(JSON.stringify({ ...stats, mean: stats.sum / (stats.count - stats.nan) }));`;

export async function runStats(path: string): Promise<Stats & { peakBytes: number }> {
  const command = [join(repositoryRoot, 'packages/cli/dist/main.js'), 'run', 'stats', path, '--type', 'f32', '--json'];
  const { stdout, peakBytes } = await runNode(command);
  return { ...(JSON.parse(stdout) as { files: Stats[] }).files[0]!, peakBytes };
}

/** Returns a check of the statistics of a file that holds the values `copies` times. */
export function statsCheck({ values }: DataFile, copies = 1): (stats: Stats) => void {
  let [least, most, sum] = [Infinity, -Infinity, 0];
  for (let i = 0; i < values.length; i++) {
    least = Math.min(least, values[i]!);
    most = Math.max(most, values[i]!);
    sum += values[i]!;
  }
  return ({ count, min, max, mean, nan }) => {
    assert.deepEqual({ count, min, max, nan }, { count: copies * values.length, min: least, max: most, nan: 0 });
    assert.ok(Math.abs(mean - sum / values.length) < 1e-6, `the mean is ${sum / values.length}, not ${mean}`);
  };
}

/** Both are timed as whole processes, from start to exit. */
export function coldStats(data: DataFile): Comparison {
  const { path, bytes } = data;
  const [prepare, verify] = [() => makeCold(path), statsCheck(data)];
  const tightLoop = async (): Promise<Stats> =>
    JSON.parse((await runNodeProgram(TIGHT_LOOP, { env: { DATA_FILE: path } })).stdout) as Stats;
  return {
    amount: bytes.length,
    unit: 'bytes',
    ours: contender({ name: 'syclfs run stats', prepare, run: () => runStats(path), verify }),
    peers: [contender({ name: 'a tight one-thread Node loop', target: 1.5, prepare, run: tightLoop, verify })],
  };
}
