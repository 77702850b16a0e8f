// The process into which faults.test.ts injects faults. It takes one step for each line of input, and answers with a line.
import { readdirSync, readFileSync, readSync, writeFileSync, writeSync } from 'node:fs';
import { alignedBytes, batchOf, makeCold, MiB, openDriver, READ, UPDATE } from './driver-rig.js';

const [operation, sourcePath] = process.argv.slice(2);
const targetPath = `${sourcePath}.written`;
const content = readFileSync(sourcePath);
const memory = alignedBytes(content.length);
const { driver, withFile } = await openDriver();
const START = 100;
const entries = [...Array.from({ length: 6 }, (_, i) => [START + i * 300_000, 5000]), [2 * MiB, MiB]];
const packed = Buffer.concat(entries.map(([position, size]) => content.subarray(position, position + size)));

function inBatch(method, file) {
  const batch = batchOf(entries);
  driver[method](file, memory, batch);
  if (batch.results.some((result) => result < 0)) throw Object.assign(new Error('an entry failed'), { code: 'entry' });
  return batch.results.reduce((a, b) => a + b);
}

function writeAndSync(write) {
  return withFile(targetPath, UPDATE, (file) => {
    const count = write(file);
    driver.sync(file);
    return count;
  });
}

const length = content.length - START;
const hasRead = (count) => count === length && memory.subarray(START).equals(content.subarray(START));
const { source, run, isRight } = {
  read: {
    run: () => withFile(sourcePath, READ, (file) => driver.read(file, memory, START, length, START)),
    isRight: hasRead,
  },
  startRead: {
    run: () => withFile(sourcePath, READ, (file) => driver.startRead(file, memory, START, length, START).finish()),
    isRight: hasRead,
  },
  readBatch: {
    run: () => withFile(sourcePath, READ, (file) => inBatch('readBatch', file)),
    isRight: (count) => count === packed.length && memory.subarray(0, count).equals(packed),
  },
  write: {
    source: content,
    run: () => writeAndSync((file) => driver.write(file, memory, START, length, START)),
    isRight: (count) => count === length && readFileSync(targetPath).subarray(START).equals(content.subarray(START)),
  },
  writeBatch: {
    source: packed,
    run: () => writeAndSync((file) => inBatch('writeBatch', file)),
    isRight(count) {
      const written = readFileSync(targetPath);
      return (
        count === packed.length &&
        Buffer.concat(entries.map(([at, size]) => written.subarray(at, at + size))).equals(packed)
      );
    },
  },
}[operation];

const openFiles = () => readdirSync('/proc/self/fd').length;
let [count, error, filesBefore] = [];
const steps = {
  prepare() {
    memory.fill(0);
    source?.copy(memory);
    writeFileSync(targetPath, '');
    if (!source) makeCold(sourcePath);
    [count, error, filesBefore] = [undefined, undefined, openFiles()];
  },
  run() {
    try {
      count = run();
    } catch (thrown) {
      error = thrown;
    }
    // So that each run sets up a ring and a bounce buffer anew.
    driver.dispose();
  },
  judge: () => ({
    outcome: error ? (error.code ? 'error' : error.stack) : isRight(count) ? 'right' : 'WRONG',
    leaked: openFiles() - filesBefore,
  }),
};

for (const line = Buffer.alloc(64); ;) {
  const step = steps[line.toString('utf8', 0, readSync(0, line)).trim()];
  if (!step) break;
  writeSync(1, `${JSON.stringify(step() ?? null)}\n`);
}
