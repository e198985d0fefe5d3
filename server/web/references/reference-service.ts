import type { References } from '../../../shared/protocol.js';
import type { StationState } from '../../../shared/station.js';
import type { Position, UnixMs } from '../../../shared/units.js';
import type { TecSample } from '../../tec/sample.js';
import type { IriFetcher } from './iri-fetcher.js';

/**
 * Models and reports for the gateway, computed off the main thread so that they never delay an epoch.
 * Work is dropped once its `signal` aborts.
 */
export interface ReferenceService {
  series(position: Position, fromMs: UnixMs, toMs: UnixMs, signal?: AbortSignal): Promise<References>;
  /** The self-contained HTML study of a stored day, whose pages are read only once its turn has come. The caller bounds how many wait. */
  report(station: StationState, pages: AsyncIterable<TecSample[]>, signal?: AbortSignal): Promise<string>;
  readonly iriFetcher: Pick<IriFetcher, 'start' | 'status'>;
  close(): Promise<void>;
}

/** Too many requests are waiting. The same one may succeed in a few seconds. */
export class ReferencesBusyError extends Error {
  override readonly name = 'ReferencesBusyError';

  constructor() {
    super('Too many models and reports are being computed. Try again in a few seconds.');
  }
}
