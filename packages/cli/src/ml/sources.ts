import { statSync } from 'node:fs';
import type { Queue } from '@syclfs/core';
import type { Arguments } from '../arguments.js';
import { loadBackend, targetOf, withQueue } from '../backends.js';
import { expandPattern } from '../inputs.js';
import { describeError, fail, print, printJson } from '../terminal/output.js';

export interface Description {
  readonly json: object;
  text(): string;
}

/** The two readers that a path may need. `dataset` gives `undefined` for what is no dataset. */
export interface Readers {
  dataset(queue: Queue, pathOrPattern: string): Promise<Description | undefined>;
  tensors(queue: Queue, path: string): Promise<Description>;
  /** What the JSON of a path that could not be read holds, besides its error. */
  readonly onFailure?: object;
}

export function tensorOptions(args: Arguments): { step?: number; maxInflatedBytes?: number } {
  return { step: args.count('step', Number.MAX_SAFE_INTEGER, 0), maxInflatedBytes: args.bytes('max-inflated') };
}

/** Prints what the readers say of each operand. One that fails does not stop the others. */
export async function describeEach(args: Arguments, readers: Readers): Promise<void> {
  const results: object[] = [];
  let printedCount = 0;
  const show = (path: string, description: Description): void => {
    results.push({ path, ...description.json });
    if (args.has('json')) return;
    const text = description.text();
    print(printedCount++ > 0 && text.includes('\n') ? `\n${text}` : text);
  };
  const attempt = (path: string, work: () => Promise<void>): Promise<void> =>
    work().catch((error: unknown) => {
      results.push({ path, ...readers.onFailure, error: describeError(error) });
      fail(error);
    });

  await withQueue(await loadBackend(targetOf(args)), async (queue) => {
    for (const operand of args.operands) {
      await attempt(operand, async () => {
        const dataset = isFolder(operand) ? undefined : await readers.dataset(queue, operand);
        if (dataset) return show(operand, dataset);
        for (const path of await expandPattern(operand)) {
          await attempt(path, async () => show(path, await readers.tensors(queue, path)));
        }
      });
    }
  });
  if (args.has('json')) printJson(results.length === 1 ? results[0] : { results });
}

function isFolder(path: string): boolean {
  try {
    return statSync(path).isDirectory();
  } catch {
    return false;
  }
}
