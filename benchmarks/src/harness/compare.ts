import { setImmediate } from 'node:timers/promises';
import type { Outcome, Timing } from './results.js';
import type { Comparison, Contender, Peer } from './suite.js';

export function median(values: readonly number[]): number {
  const sorted = values.toSorted((a, b) => a - b);
  return (sorted[(sorted.length - 1) >> 1]! + sorted[sorted.length >> 1]!) / 2;
}

/** The contenders take turns, so that a machine whose speed drifts treats them alike. */
export async function compare(comparison: Comparison, runs: number): Promise<Outcome> {
  const { amount, unit, ours, peers } = comparison;
  const present = [ours, ...peers.filter((peer): peer is Peer => !('needs' in peer))];
  const times = new Map(present.map((each) => [each, [] as number[]]));
  for (let round = 0; round < runs; round++) {
    for (const each of present) {
      // A virtual machine may hand idle memory back to its host within seconds, so every timed run has its own warm-up.
      await runOnce(each);
      times.get(each)!.push(await runOnce(each));
    }
  }
  const timingOf = (each: Contender): Timing => {
    const runSeconds = times.get(each)!;
    return { name: each.name, seconds: median(runSeconds), runSeconds, perSecond: amount / median(runSeconds) };
  };
  const ourTiming = timingOf(ours);
  const peerTimings = peers.map((peer) => {
    if ('needs' in peer) return { name: peer.name, needs: peer.needs };
    const ratio = timingOf(peer).seconds / ourTiming.seconds;
    return {
      ...timingOf(peer),
      ratio,
      ...(peer.target !== undefined && { target: peer.target, met: ratio >= peer.target }),
    };
  });
  return { kind: 'comparison', amount, unit, ours: ourTiming, peers: peerTimings };
}

async function runOnce(contender: Contender): Promise<number> {
  await contender.prepare?.();
  const seconds = await timeAndVerify(contender);
  // No contender pays for another's garbage.
  globalThis.gc?.();
  await setImmediate();
  return seconds;
}

async function timeAndVerify(contender: Contender): Promise<number> {
  const startMs = performance.now();
  const result = await contender.run();
  const seconds = (performance.now() - startMs) / 1000;
  try {
    await contender.verify(result);
    return contender.seconds?.(result) ?? seconds;
  } finally {
    await contender.release?.(result);
  }
}
