/** From this size on, a station's bytes are a backlog: about six epochs of four-constellation MSM7. */
export const BULK_BYTES = 8192;
const SLICE_MS = 20;

/** One for the process, as is the event loop that it protects. */
const jobs: (() => void)[] = [];
let isScheduled = false;

/**
 * Runs jobs in order, and lets the event loop turn between them. Done at once, the backlogs of hundreds of
 * stations would hold it for so long that leases ran out and Redis seemed dead.
 */
export function queueBulkWork(job: () => void): void {
  jobs.push(job);
  schedule();
}

function schedule(): void {
  if (isScheduled || jobs.length === 0) return;
  isScheduled = true;
  setImmediate(() => {
    const endMs = performance.now() + SLICE_MS;
    do jobs.shift()?.();
    while (jobs.length > 0 && performance.now() < endMs);
    isScheduled = false;
    schedule();
  });
}
