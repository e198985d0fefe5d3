import { Worker } from 'node:worker_threads';
import type { References } from '../../../shared/protocol.js';
import type { StationState } from '../../../shared/station.js';
import type { Position, UnixMs } from '../../../shared/units.js';
import { InputError } from '../../input-error.js';
import type { TecSample } from '../../tec/sample.js';
import { IriFetcher } from './iri-fetcher.js';
import { type ReferenceService, ReferencesBusyError } from './reference-service.js';
import { gridOver } from './series.js';
import type { ReferenceOptions, Reply, Request, Results } from './worker-messages.js';

/** Beyond this, a request is refused at once. */
const MAX_WAITING_SERIES = 256;
/** By default a thread's space for new objects alone grows to 48 MB. */
const resourceLimits = { maxYoungGenerationSizeMb: 6 };

/** The worker starts with the first request, and again after a failure. */
export function createReferenceService(options: ReferenceOptions): ReferenceService {
  return new WorkerService(options);
}

class WorkerService implements ReferenceService {
  readonly iriFetcher: IriFetcher;
  private worker: Worker | null = null;
  private awaited: { resolve(reply: Reply): void; reject(error: Error): void } | null = null;
  private queueEnd: Promise<unknown> = Promise.resolve();
  private readonly waitingSeries = new Map<
    string,
    { result: Promise<References>; askers: (AbortSignal | undefined)[] }
  >();
  private isClosed = false;

  constructor(private readonly options: ReferenceOptions) {
    this.iriFetcher = new IriFetcher(options.iriDataDir);
  }

  async series(position: Position, fromMs: UnixMs, toMs: UnixMs, signal?: AbortSignal): Promise<References> {
    const request = { kind: 'series', position, grid: gridOver(fromMs, toMs) } as const;
    const key = JSON.stringify(request);
    const shared = this.waitingSeries.get(key);
    shared?.askers.push(signal);
    if (shared) return shared.result;
    if (this.waitingSeries.size >= MAX_WAITING_SERIES) throw new ReferencesBusyError();
    const askers = [signal];
    const result = this.inTurn(async () => {
      try {
        if (askers.every((asker) => asker?.aborted)) signal?.throwIfAborted();
        return await this.ask(request);
      } finally {
        this.waitingSeries.delete(key);
      }
    });
    this.waitingSeries.set(key, { result, askers });
    return result;
  }

  async report(
    station: StationState,
    pages: AsyncIterable<TecSample[]>,
    signal?: AbortSignal,
  ): Promise<string> {
    const { name, simulated, position, receiver, source, warnings, mapping, shell_height_km } = station;
    const subject = {
      name,
      simulated,
      position,
      receiver,
      source,
      warnings,
      shell: { mapping, heightKm: shell_height_km },
    };
    return this.inTurn(async () => {
      signal?.throwIfAborted();
      await this.ask({ kind: 'begin-report' });
      for await (const samples of pages) {
        await this.ask({ kind: 'samples', samples });
        signal?.throwIfAborted();
      }
      return this.ask({ kind: 'finish-report', subject });
    });
  }

  async close(): Promise<void> {
    this.isClosed = true;
    this.iriFetcher.close();
    await this.worker?.terminate();
  }

  private inTurn<Result>(job: () => Promise<Result>): Promise<Result> {
    const result = this.queueEnd.then(job);
    this.queueEnd = result.catch(() => null);
    return result;
  }

  private async ask<Asked extends Request>(request: Asked): Promise<Results[Asked['kind']]> {
    if (this.isClosed) throw new Error('The reference service is closed.');
    const worker = (this.worker ??= this.start());
    const reply = await new Promise<Reply>((resolve, reject) => {
      this.awaited = { resolve, reject };
      worker.postMessage(request);
    });
    if ('error' in reply) throw reply.isInputError ? new InputError(reply.error) : new Error(reply.error);
    return reply.result as Results[Asked['kind']];
  }

  private start(): Worker {
    let failure = new Error('The reference worker stopped.');
    return launch(this.options)
      .on('message', (reply: Reply) => this.awaited?.resolve(reply))
      .on('error', (error) => (failure = error))
      .on('exit', () => {
        this.worker = null;
        this.awaited?.reject(failure);
      });
  }
}

function launch(workerData: ReferenceOptions): Worker {
  if (!import.meta.url.endsWith('.ts'))
    return new Worker(new URL('../web/references/worker.js', import.meta.url), {
      workerData,
      resourceLimits,
    });
  // Run from source, as in tests, a thread does not inherit the loader that compiles TypeScript.
  const entry = JSON.stringify(new URL('worker.ts', import.meta.url).href);
  return new Worker(`import('tsx/esm/api').then(({ register }) => (register(), import(${entry})));`, {
    eval: true,
    workerData,
  });
}
