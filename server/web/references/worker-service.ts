import { Worker } from 'node:worker_threads';
import type { References } from '../../../shared/protocol.js';
import type { StationState } from '../../../shared/station.js';
import type { Position, UnixMs } from '../../../shared/units.js';
import { InputError } from '../../input-error.js';
import type { TecSample } from '../../tec/sample.js';
import { type ReferenceService, ReferencesBusyError } from './reference-service.js';
import { gridOver } from './series.js';
import type { ReferenceOptions, Reply, Request, Results } from './worker-messages.js';

/** Beyond this, a request is refused at once. */
const MAX_WAITING_SERIES = 256;
/** Copying samples to the worker blocks this thread, so they go a few milliseconds' worth at a time. */
const SAMPLES_PER_MESSAGE = 50;

/** The worker starts with the first request, and again after a failure. */
export function createReferenceService(options: ReferenceOptions): ReferenceService {
  return new WorkerService(options);
}

class WorkerService implements ReferenceService {
  private worker: Worker | null = null;
  private awaited: { resolve(reply: Reply): void; reject(error: Error): void } | null = null;
  private queueEnd: Promise<unknown> = Promise.resolve();
  private readonly waitingSeries = new Map<string, Promise<References>>();
  private isClosed = false;

  constructor(private readonly options: ReferenceOptions) {}

  async series(position: Position, fromMs: UnixMs, toMs: UnixMs): Promise<References> {
    const request = { kind: 'series', position, grid: gridOver(fromMs, toMs) } as const;
    const key = JSON.stringify(request);
    const shared = this.waitingSeries.get(key);
    if (shared) return shared;
    if (this.waitingSeries.size >= MAX_WAITING_SERIES) throw new ReferencesBusyError();
    const result = this.inTurn(() => this.ask(request)).finally(() => this.waitingSeries.delete(key));
    this.waitingSeries.set(key, result);
    return result;
  }

  async report(station: StationState, samples: TecSample[]): Promise<string> {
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
      await this.ask({ kind: 'begin-report' });
      for (let i = 0; i < samples.length; i += SAMPLES_PER_MESSAGE) {
        await this.ask({ kind: 'samples', samples: samples.slice(i, i + SAMPLES_PER_MESSAGE) });
      }
      return this.ask({ kind: 'finish-report', subject });
    });
  }

  async close(): Promise<void> {
    this.isClosed = true;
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
    return new Worker(new URL('../web/references/worker.js', import.meta.url), { workerData });
  // Run from source, as in tests, a thread does not inherit the loader that compiles TypeScript.
  const entry = JSON.stringify(new URL('worker.ts', import.meta.url).href);
  return new Worker(`import('tsx/esm/api').then(({ register }) => (register(), import(${entry})));`, {
    eval: true,
    workerData,
  });
}
