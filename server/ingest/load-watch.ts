import { type EventLoopUtilization, performance } from 'node:perf_hooks';
import type { Logger } from 'pino';

const LOOK_MS = 1000;
/** Longer than a burst of backlogs, such as at a start or after an outage. */
const WINDOW_MS = 20_000;
/** Epochs come on the second, so beyond this share of it the last of them wait for about a second. */
const BUSY_SHARE = { overloaded: 0.9, recovered: 0.8 };
/** Of each station, waiting for a store that works. */
const QUEUED_WRITES = { overloaded: 10, recovered: 3 };
/** Data that goes through this much faster than real time is a replay or a backlog, on which the worker gains. */
const GAINING_PACE = 1.5;

export interface Load {
  /** The streams that this worker runs. */
  streams: number;
  /** Zero while the store is down, which is another trouble. */
  queuedWrites: number;
  /** The span of data that all stations have measured so far, added up. */
  measuredMs: number;
}

/** Notices when a worker cannot keep up with its streams. */
export class LoadWatch {
  /** The share of the last window in which the event loop was not idle. */
  busyShare = 0;
  problem: string | null = null;
  private readonly looks: {
    atMs: number;
    loop: EventLoopUtilization;
    queuedEach: number;
    measuredMs: number;
  }[] = [];
  private readonly timer = setInterval(() => this.look(), LOOK_MS).unref();

  constructor(
    private readonly read: () => Load,
    private readonly log: Logger,
  ) {}

  stop(): void {
    clearInterval(this.timer);
  }

  private look(): void {
    const { looks } = this;
    const { streams, queuedWrites, measuredMs } = this.read();
    const [atMs, loop] = [performance.now(), performance.eventLoopUtilization()];
    looks.push({ atMs, loop, measuredMs, queuedEach: queuedWrites / Math.max(1, streams) });
    while (looks.length > 2 && atMs - looks[1].atMs >= WINDOW_MS) looks.shift();
    const [first] = looks;
    const [activeMs, idleMs] = [loop.active - first.loop.active, loop.idle - first.loop.idle];
    this.busyShare = activeMs / (activeMs + idleMs) || 0;
    if (atMs - first.atMs < WINDOW_MS) return;

    const level = this.problem === null ? 'overloaded' : 'recovered';
    const pace = (measuredMs - first.measuredMs) / (streams * (atMs - first.atMs));
    const isJudged = streams > 0 && pace < GAINING_PACE;
    const late = `An ingest worker is overloaded, so values and alerts of its ${streams === 1 ? 'station' : `${streams} stations`} come late`;
    if (isJudged && this.busyShare > BUSY_SHARE[level])
      this.report(`${late}: it has no processor time to spare. Add a worker, or give it a core of its own.`);
    else if (isJudged && looks.every(({ queuedEach }) => queuedEach > QUEUED_WRITES[level]))
      this.report(
        `${late}: the store takes them more slowly than they come. Check its load and the network to it.`,
      );
    else this.report(null);
  }

  private report(problem: string | null): void {
    if (problem !== null && this.problem === null) this.log.warn({ busy: this.busyShare }, problem);
    if (problem === null && this.problem !== null) this.log.info('The worker keeps up again.');
    this.problem = problem;
  }
}
