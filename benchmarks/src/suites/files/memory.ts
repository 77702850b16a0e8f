import assert from 'node:assert/strict';
import { rmSync } from 'node:fs';
import { crc32c } from '@syclfs/native';
import { makeCold, runNodeProgram, type Measurement } from '../../harness/index.js';
import { MiB, writeCopies, type DataFile } from './data-file.js';
import { runStats, statsCheck } from './stats.js';

const PRELUDE = `
  import { readFileSync } from 'node:fs';
  import { createQueue, readFile } from '@syclfs/core';
  import { hostCpu } from '@syclfs/host-cpu';
  import { crc32c } from '@syclfs/native';
  const path = process.env.DATA_FILE;
  const residentBytes = () => 1024 * /VmRSS:\\s*(\\d+)/.exec(readFileSync('/proc/self/status', 'utf8'))[1];
  const beforeBytes = residentBytes();
  const queue = await createQueue(hostCpu());`;

/** The growth of a new process, from before it makes its queue to its peak, less the file's size. */
export async function memoryOfOneRead({ path, bytes }: DataFile): Promise<Measurement> {
  makeCold(path);
  const program = `${PRELUDE} console.log(beforeBytes, crc32c(await readFile(queue, path)));`;
  const { stdout, peakBytes } = await runNodeProgram(program, { env: { DATA_FILE: path } });
  const [beforeBytes, checksum] = stdout.split(' ').map(Number);
  assert.equal(checksum, crc32c(bytes));
  return { value: peakBytes - beforeBytes! - bytes.length, unit: 'bytes', atMost: 64 * MiB };
}

export async function memoryOfStats(data: DataFile, copies: number): Promise<Measurement> {
  const path = `${data.path}.copies`;
  await writeCopies(data, path, copies);
  const stats = await runStats(path).finally(() => rmSync(path));
  statsCheck(data, copies)(stats);
  return { value: stats.peakBytes, unit: 'bytes', atMost: 256 * MiB };
}

/** The whole process's peak, when a file of an eighth of the data is read 80 times and never freed. */
export async function memoryOfDroppedReads(data: DataFile): Promise<Measurement> {
  const path = `${data.path}.part`;
  const bytes = data.bytes.subarray(0, data.bytes.length / 8);
  await writeCopies({ ...data, bytes }, path, 1);
  const program = `${PRELUDE} for (let i = 0; i < 80; i++) console.log(crc32c(await readFile(queue, path)));`;
  const { stdout, peakBytes } = await runNodeProgram(program, { env: { DATA_FILE: path } });
  assert.equal(stdout, `${crc32c(bytes)}\n`.repeat(80));
  return { value: peakBytes, unit: 'bytes', atMost: 1024 * MiB };
}
