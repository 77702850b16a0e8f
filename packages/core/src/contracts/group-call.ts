/**
 * What a generator kernel yields where its whole group must meet. When all have arrived, the first item's `run` is
 * called, and every item resumes with its result or its error.
 */
export interface Collective {
  /** Items that meet with different names have diverged. */
  readonly collective: string;
  readonly run?: () => unknown;
}

/** A call that all items of a group make, with `yield*`. */
export type GroupCall<Result = void> = Generator<Collective, Result, unknown>;

let unstarted: string | undefined;
let forgotten: string | undefined;

export function groupCall<Result = void>(collective: string, run?: () => Result): GroupCall<Result> {
  forgotten ??= unstarted;
  unstarted = collective;
  return meet<Result>({ collective, run });
}

function* meet<Result>(collective: Collective): GroupCall<Result> {
  unstarted = undefined;
  return (yield collective) as Result;
}

/** The name of a call that was made without `yield*` since the last look. Such a write would be lost in silence. */
export function takeForgottenGroupCall(): string | undefined {
  const name = forgotten ?? unstarted;
  forgotten = unstarted = undefined;
  return name;
}
