import { verifyDataset, verifyTensors } from '@syclfs/ml';
import type { Arguments } from '../arguments.js';
import { describeEach, tensorOptions } from '../ml/sources.js';
import { describeError, fail } from '../terminal/output.js';
import { withProgress } from '../terminal/progress.js';
import { counted, formatBytes, plainText } from '../terminal/text.js';

const STRUCTURE_ONLY = 'The format has no checksums, so only its structure was checked';
const DATASET_CHECKS = {
  megatron: STRUCTURE_ONLY,
  tfrecord: 'All checksums match',
  webdataset: 'The checksums match, but those of tar cover only the headers',
};

export function execute(args: Arguments): Promise<void> {
  const options = tensorOptions(args);
  let progress = { done: 0, total: 0 };
  const watch = <Result>(work: () => Promise<Result>): Promise<Result> => {
    progress = { done: 0, total: 0 };
    return withProgress('verify', 'bytes', () => progress, work);
  };

  return describeEach(args, {
    onFailure: { ok: false },
    async dataset(queue, path) {
      const summary = await watch(() =>
        verifyDataset(queue, path, { onProgress: (at) => (progress = { done: at.doneBytes, total: at.totalBytes }) }),
      );
      if (!summary) return undefined;
      const { format, sampleCount, byteLength } = summary;
      const sizes = `${counted(sampleCount, 'sample')}, ${formatBytes(byteLength)}`;
      return {
        json: { ok: true, ...summary },
        text: () => `${plainText(path)}: ok, ${format}, ${sizes}. ${DATASET_CHECKS[format]}`,
      };
    },
    async tensors(queue, path) {
      const report = await watch(() =>
        verifyTensors(queue, path, {
          ...options,
          onProgress: (at) => (progress = { done: at.bytesDone, total: at.bytesTotal }),
        }),
      );
      const { ok, format, tensorCount, byteLength, hasChecksums, problems, steps = [] } = report;
      if (!ok) process.exitCode = 1;
      for (const problem of problems) fail(problem);
      const sizes = `${format}, ${counted(tensorCount, 'tensor')}, ${formatBytes(byteLength)}`;
      const verdict = ok
        ? `ok, ${sizes}. ${hasChecksums ? 'All checksums match' : STRUCTURE_ONLY}`
        : `DAMAGED, ${sizes}`;
      const lines = [`${path}: ${verdict}`, ...steps.map(({ step, problem }) => `  step ${step}: ${problem ?? 'ok'}`)];
      return {
        json: { ...report, problems: problems.map(describeError) },
        text: () => lines.map(plainText).join('\n'),
      };
    },
  });
}
