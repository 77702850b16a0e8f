import { createHook } from 'node:async_hooks';
import { commandBarrier, createBuffer, eventBarrier, fill, launch, launchTask, updateHost } from '@syclfs/core';
import { runProgram } from '@syclfs/testing';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { code, testQueue } from './queues.js';

const boom = () => {
  throw Object.assign(new RangeError('boom'), { code: 'E_BOOM' });
};
const mark = ({ marks, at }) => void (marks[at] = 1);

test('a long chain of launches keeps its order across threads', async () => {
  const queue = await testQueue();
  const values = queue.allocShared('u32', 8);
  const previous = queue.allocShared('u32', 8);
  const step = ({ linearId }, { from, to }) => void (to[linearId] = from[(linearId + 1) % 8] + 1);
  for (let i = 0; i < 5000; i++)
    launch(queue, [8], step, { args: i % 2 ? { from: previous, to: values } : { from: values, to: previous } });
  await queue.wait();
  expect([...values]).toEqual(Array(8).fill(5000));
});

test('a failure in a chain stops exactly the commands after it, until wait', async () => {
  const queue = await testQueue();
  const marks = queue.allocShared('u8', 6);
  for (let at = 0; at < 3; at++) launchTask(queue, mark, { args: { marks, at } });
  launchTask(queue, boom);
  launchTask(queue, mark, { args: { marks, at: 3 } });
  const last = launchTask(queue, mark, { args: { marks, at: 4 }, track: true });
  await expect(queue.wait()).rejects.toMatchObject({
    code: 'ERR_KERNEL',
    cause: { name: 'RangeError', code: 'E_BOOM' },
  });
  expect(last.status).toBe('failed');
  launchTask(queue, mark, { args: { marks, at: 5 } });
  await queue.wait();
  expect([...marks]).toEqual([1, 1, 1, 0, 0, 1]);

  launchTask(queue, mark, { args: { marks, at: 3 }, after: last });
  await expect(queue.wait()).rejects.toEqual(code('ERR_KERNEL'));
  expect(marks[3]).toBe(0);
});

test('out of order, a failure stops its dependents and no others', async () => {
  const queue = await testQueue({ inOrder: false });
  const graph = fc.array(
    fc.record({
      fails: fc.integer({ min: 0, max: 5 }).map((n) => n === 0),
      after: fc.array(fc.nat(), { maxLength: 2 }),
    }),
    { maxLength: 12 },
  );
  const property = fc.asyncProperty(graph, async (nodes) => {
    const marks = queue.allocShared('u8', nodes.length);
    const [events, expected] = [[], []];
    nodes.forEach(({ fails, after }, at) => {
      const parents = at === 0 ? [] : after.map((n) => n % at);
      expected.push(Number(!fails && parents.every((parent) => expected[parent])));
      events.push(
        launchTask(queue, fails ? boom : mark, {
          args: { marks, at },
          after: parents.map((parent) => events[parent]),
          track: true,
        }),
      );
    });
    const failed = await queue.wait().then(
      () => false,
      () => true,
    );
    expect([...marks]).toEqual(expected);
    expect(failed).toBe(expected.includes(0));
  });
  await fc.assert(property, { seed: 7, numRuns: 40 });
});

test('an event barrier holds later commands for its events alone, a command barrier for all', async () => {
  const queue = await testQueue({ inOrder: false });
  const [gate, marks] = [queue.allocShared('i32', 1), queue.allocShared('u8', 2)];
  launchTask(queue, ({ gate }) => void Atomics.wait(gate, 0, 0, 30_000), { args: { gate } });
  eventBarrier(queue, { after: fill(queue, marks, 0, { track: true }) });
  await launchTask(queue, mark, { args: { marks, at: 0 }, track: true }).wait();
  commandBarrier(queue);
  const held = launchTask(queue, mark, { args: { marks, at: 1 }, track: true });
  expect(held.status).toBe('waiting');
  Atomics.store(gate, 0, 1);
  Atomics.notify(gate, 0);
  await queue.wait();
  expect([...marks]).toEqual([1, 1]);
});

test('accessors order commands, and a buffer is written back', async () => {
  const queue = await testQueue({ inOrder: false });
  const host = Float64Array.of(1, 2, 3);
  const buffer = createBuffer(queue, 'f64', host);
  const twice = ({ linearId }, { data }) => void (data[linearId] *= 2);
  launch(queue, 3, twice, { args: { data: buffer.access() } });
  await updateHost(queue, buffer.access('read'), { track: true }).wait();
  expect([...host]).toEqual([2, 4, 6]);
  for (let i = 0; i < 9; i++) launch(queue, 3, twice, { args: { data: buffer.access() } });
  expect([...(await buffer.read())]).toEqual([1024, 2048, 3072]);
  await queue.close();
  expect([...host]).toEqual([1024, 2048, 3072]);
});

test('a group runs in order, and not at all if recording it throws', async () => {
  const queue = await testQueue({ inOrder: false });
  const values = queue.allocShared('i32', 1);
  const record = () => {
    fill(queue, values, 4);
    launchTask(queue, ({ values }) => void (values[0] *= 3), { args: { values } });
  };
  await queue.submit(record, { track: true }).wait();
  expect(() => queue.submit(() => void [fill(queue, values, 0), fill(queue, values, 0.5)])).toThrow(
    code('ERR_INVALID_ARGUMENT'),
  );
  await queue.wait();
  expect(values[0]).toBe(12);
});

test('a command that asks for nothing gets no event, and no promise of its own', async () => {
  const queue = await testQueue();
  let promises = 0;
  const hook = createHook({ init: (_id, type) => void (promises += Number(type === 'PROMISE')) }).enable();
  for (let i = 0; i < 2000; i++) if (launchTask(queue, () => {}) !== undefined) throw new Error('an event');
  await queue.wait();
  hook.disable();
  expect(promises).toBeLessThan(100);
});

test('arguments are taken as they are at the call', async () => {
  const queue = await testQueue();
  const args = { marks: queue.allocShared('u8', 3), at: 0 };
  for (; args.at < 3; args.at++) launchTask(queue, mark, { args });
  await queue.wait();
  expect([...args.marks]).toEqual([1, 1, 1]);
});

test('close finishes short work, cancels an endless kernel, and reports what nobody has seen', async () => {
  const [short, endless, failing] = await Promise.all([testQueue(), testQueue(), testQueue()]);
  const marks = short.allocShared('u8', 1);
  launchTask(short, mark, { args: { marks, at: 0 } });
  await short.close({ graceMs: 30_000 });
  expect(marks[0]).toBe(1);
  expect(() => launchTask(short, () => {})).toThrow(code('ERR_CLOSED'));

  launchTask(endless, () => {
    for (;;);
  });
  const waiting = expect(endless.wait()).rejects.toEqual(code('ERR_CLOSED'));
  await endless.close({ graceMs: 200 });
  await waiting;

  launchTask(failing, boom);
  await expect(failing.close({ graceMs: 30_000 })).rejects.toEqual(code('ERR_KERNEL'));
  await failing.close();
});

test('a failure that nothing waits for is a warning at exit', async () => {
  const { stderr, status } = await runProgram(`
    import { createQueue, launchTask } from '@syclfs/core';
    import { hostCpu } from '@syclfs/host-cpu';
    launchTask(await createQueue(hostCpu()), () => { throw new Error('unheard'); });`);
  expect(stderr).toMatch(/nothing waited for it.*unheard/);
  expect(status).toBe(0);
});

test('a buffer has its contents, also when it was made after a failure', async () => {
  const queue = await testQueue();
  const data = Float32Array.of(1, 2);
  launchTask(queue, boom);
  const buffer = createBuffer(queue, 'f32', data);
  await expect(queue.wait()).rejects.toEqual(code('ERR_KERNEL'));
  launch(queue, [2], ({ linearId }, { values }) => void (values[linearId] *= 2), { args: { values: buffer.access() } });
  await buffer.close();
  expect([...data]).toEqual([2, 4]);

  const freed = queue.allocShared('f32', 2);
  await queue.free(freed);
  expect(() => createBuffer(queue, 'f32', freed)).toThrow(code('ERR_CLOSED'));
});

test('a command that a handled failure stops is reported by close', async () => {
  const queue = await testQueue();
  await expect(launchTask(queue, boom, { track: true }).wait()).rejects.toEqual(code('ERR_KERNEL'));
  launchTask(queue, () => {});
  await expect(queue.close()).rejects.toEqual(code('ERR_KERNEL'));
});

test('wait is not held up by a launch that comes after it', async () => {
  const queue = await testQueue();
  const flag = queue.allocShared('i32', 1);
  for (let i = 0; i < 2; i++) launchTask(queue, () => {});
  const earlier = queue.wait();
  launchTask(queue, ({ flag }) => void Atomics.wait(flag, 0, 0), { args: { flag } });
  await expect(earlier).resolves.toBeUndefined();
  Atomics.store(flag, 0, 1);
  Atomics.notify(flag, 0);
  await queue.wait();
});

test('wait and close refuse wrong options', async () => {
  const queue = await testQueue();
  const event = launchTask(queue, () => {}, { track: true });
  for (const options of [null, { signal: new AbortController() }, { grace: 1 }]) {
    for (const call of [queue.wait(options), event.wait(options), queue.close(options)]) {
      await expect(call).rejects.toEqual(code('ERR_INVALID_ARGUMENT'));
    }
  }
});
