/**
 * Gives `work` a signal that aborts with `outer`, or after the time. Not `AbortSignal.any`, whose signals Node 20
 * keeps track of for as long as `outer` lives, which is the life of the process.
 */
export async function withDeadline<T>(
  outer: AbortSignal,
  timeoutMs: number,
  work: (signal: AbortSignal) => Promise<T>,
): Promise<T> {
  const controller = new AbortController();
  const abort = (): void => controller.abort();
  const timer = setTimeout(abort, outer.aborted ? 0 : timeoutMs);
  outer.addEventListener('abort', abort);
  try {
    return await work(controller.signal);
  } finally {
    clearTimeout(timer);
    outer.removeEventListener('abort', abort);
  }
}
