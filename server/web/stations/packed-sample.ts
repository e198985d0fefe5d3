import { decodeRecord, encodeRecord } from '../../store/record.js';
import type { TecSample } from '../../tec/sample.js';

/**
 * The same sample, with its links unpacked only when they are read. Kept as objects, hundreds of stations'
 * links would take most of the gateway's garbage collection.
 */
export function packed(sample: TecSample): TecSample {
  const record = encodeRecord(sample, []);
  return Object.defineProperty({ ...sample, links: [] }, 'links', {
    get: () => decodeRecord(record).sample.links,
  });
}
