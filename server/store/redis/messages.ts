import type { Alert } from '../../../shared/alerts.js';
import type { StationState } from '../../../shared/station.js';
import { parseControls } from '../contents.js';
import { decodeRecord } from '../record.js';
import type { StoreChange } from '../store.js';

/** Reads what the scripts publish: a line of `KIND STATION PREVIOUS_MS`, then a record or JSON. */
export function parseChange(message: Buffer): StoreChange {
  const lineEnd = message.indexOf(0x0a);
  const [kind, station, previous] = message.toString('utf8', 0, lineEnd).split(' ');
  const body = message.subarray(lineEnd + 1);
  switch (kind) {
    case 'sample':
      return {
        kind,
        station,
        sample: decodeRecord(body).sample,
        previousMs: previous ? Number(previous) : null,
      };
    case 'state':
      return { kind, station, state: JSON.parse(String(body)) as StationState };
    case 'alert':
      return { kind, station, alert: JSON.parse(String(body)) as Alert };
    case 'controls':
      return { kind, station, controls: parseControls(String(body)) };
    case 'retired':
    case 'rewound':
      return { kind, station };
    default:
      throw new Error('The message is of an unknown kind.');
  }
}
