import type { Ticket } from '../contracts/transport.js';

/** A ticket that calls `finish` once, and then repeats its result or its error. */
export function pendingTicket(isDone: () => boolean, finish: () => number): Ticket {
  let outcome: { count: number } | { error: unknown } | undefined;
  const wait = (): number => {
    try {
      outcome ??= { count: finish() };
    } catch (error) {
      outcome = { error };
    }
    if ('error' in outcome) throw outcome.error;
    return outcome.count;
  };
  return { wait, poll: () => (outcome || isDone() ? wait() : undefined) };
}

/** Makes the call now. Its error waits in the ticket, as it would if the call had run in the background. */
export function finishedTicket(call: () => number): Ticket {
  const ticket = pendingTicket(() => true, call);
  try {
    ticket.wait();
  } catch {
    // The ticket has kept it.
  }
  return ticket;
}
