import { Observable, type OperatorFunction } from 'rxjs';
import type { RtcmDecoder } from '../formats/rtcm/decoder.js';
import type { GnssRecord } from '../gnss/records.js';

/** An epoch whose last message was lost is closed after this much silence. */
const EPOCH_TIMEOUT_MS = 2000;

export function decodeWith(decoder: RtcmDecoder): OperatorFunction<Uint8Array, GnssRecord> {
  return (chunks) =>
    new Observable((subscriber) => {
      const emit = (read: () => GnssRecord[]): void => {
        try {
          for (const record of read()) subscriber.next(record);
        } catch (error) {
          subscriber.error(error);
        }
      };
      // One timer that is refreshed costs far less than `debounceTime` at hundreds of streams.
      const timeout = setTimeout(() => emit(() => decoder.flush()), EPOCH_TIMEOUT_MS).unref();
      subscriber.add(() => clearTimeout(timeout));
      return chunks.subscribe({
        next: (bytes) => {
          timeout.refresh();
          emit(() => decoder.push(bytes));
        },
        error: (error) => subscriber.error(error),
        complete: () => {
          emit(() => decoder.end());
          subscriber.complete();
        },
      });
    });
}
