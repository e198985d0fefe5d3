import type { IriFetch } from '../../../shared/protocol.js';
import { errorMessage } from '../../../shared/errors.js';
import { monthName } from '../../models/iri/solar-activity.js';

/** `ionowatch iri fetch` for the dashboard. It can take minutes, so it runs on its own and is asked how it stands. */
export class IriFetcher {
  status: IriFetch = { state: 'idle', detail: '' };
  private readonly closing = new AbortController();

  constructor(private readonly folder: string) {}

  /** Impatient clicks share the fetch that is under way. */
  start(): void {
    if (this.status.state === 'running') return;
    this.status = { state: 'running', detail: 'Connecting…' };
    this.fetch().then(
      (detail) => (this.status = { state: 'done', detail }),
      (error: unknown) => (this.status = { state: 'failed', detail: errorMessage(error) }),
    );
  }

  close(): void {
    this.closing.abort();
  }

  private async fetch(): Promise<string> {
    const { fetchIriData } = await import('../../sources/downloads/iri-fetch.js');
    const { indices } = await fetchIriData(this.folder, {
      signal: this.closing.signal,
      onProgress: (file, bytes) => {
        if (this.status.state === 'running') this.status.detail = `${file}, ${Math.round(bytes / 1000)} kB`;
      },
    });
    return `The IRI files are installed. Their solar indices run to ${monthName(indices.lastMonth)}.`;
  }
}
