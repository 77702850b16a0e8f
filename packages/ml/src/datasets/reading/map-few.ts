/** Maps with a few calls in flight. After a failure it starts no more, and throws the earliest once all have ended. */
export async function mapFew<I, O>(
  inputs: readonly I[],
  width: number,
  work: (input: I, index: number) => Promise<O>,
): Promise<O[]> {
  const outputs = new Array<O>(inputs.length);
  const failures = new Map<number, unknown>();
  let next = 0;
  const lane = async (): Promise<void> => {
    while (failures.size === 0 && next < inputs.length) {
      const index = next++;
      try {
        outputs[index] = await work(inputs[index]!, index);
      } catch (error) {
        failures.set(index, error);
      }
    }
  };
  await Promise.all(Array.from({ length: Math.min(width, inputs.length) }, lane));
  if (failures.size > 0) throw failures.get(Math.min(...failures.keys()));
  return outputs;
}
