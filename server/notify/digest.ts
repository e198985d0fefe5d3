import type { Attempt, Notice } from './channel.js';

interface Member {
  notice: Notice;
  signal: AbortSignal;
  settle(attempt: Attempt): void;
}

interface Group {
  waiting: Member[];
  /** The stations of the last message. */
  told: Set<string>;
  timer?: NodeJS.Timeout;
}

/**
 * Joins stations' alerts of one kind into few messages. The first goes at once, and those that follow within
 * `gatherMs` go together. Each stays in its station's stored queue until its message is accepted, and a lane
 * offers one at a time, so nothing is kept here that a restart could lose or that could grow without bound.
 */
export class Digest {
  private readonly groups = new Map<string, Group>();

  constructor(
    private readonly sendTogether: (notices: Notice[]) => Promise<Attempt>,
    private readonly gatherMs: number,
  ) {}

  /** Gives the outcome of the message that carried the notice. */
  send(notice: Notice, signal: AbortSignal): Promise<Attempt> {
    const kind = [notice.rule, notice.state, notice.severity, notice.simulated].join(' ');
    const group = this.groups.get(kind) ?? { waiting: [], told: new Set() };
    this.groups.set(kind, group);
    return new Promise((settle) => {
      group.waiting.push({ notice, signal, settle });
      // A station that comes again brings a retry or a new event, and neither should wait.
      if (!group.timer || group.told.has(notice.station)) void this.flush(kind, group);
    });
  }

  private async flush(kind: string, group: Group): Promise<void> {
    clearTimeout(group.timer);
    const members = group.waiting.splice(0);
    const notices = members.filter(({ signal }) => !signal.aborted).map(({ notice }) => notice);
    let attempt: Attempt = { result: 'failed', detail: 'the station has left this worker' };
    if (notices.length === 0) this.groups.delete(kind);
    else {
      group.told = new Set(notices.map(({ station }) => station));
      group.timer = setTimeout(() => void this.flush(kind, group), this.gatherMs).unref();
      attempt = await this.sendTogether(notices);
    }
    for (const member of members) member.settle(attempt);
  }
}
