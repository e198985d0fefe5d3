/** One station, from its bytes to the store. `process` and the library compose the same operators. */
import { filter, map, Observable, type OperatorFunction, pipe, tap } from 'rxjs';
import type { Alert } from '../../shared/alerts.js';
import type { AlertEngine } from '../alerts/alert-engine.js';
import type { RtcmDecoder } from '../formats/rtcm/decoder.js';
import type { Epoch, GnssRecord } from '../gnss/records.js';
import type { MeasuredSample } from '../tec/sample.js';
import type { Station } from './station.js';

/** An epoch whose last message was lost is closed after this much silence. */
const EPOCH_TIMEOUT_MS = 2000;

/** A stream gives bytes. Files give records, since their readers know many formats. */
export type ChainInput =
  { bytes: Observable<Uint8Array>; decoder: RtcmDecoder } | { records: Observable<GnssRecord> };

export interface JudgedSample {
  sample: MeasuredSample;
  /** The alerts that this epoch changed. */
  alerts: Alert[];
}

export interface ChainStages {
  /** Turns away epochs whose time is stored already, or cannot be right. */
  accepts(epoch: Epoch): boolean;
  station: Station;
  /** Sees each sample before the rules do, whose messages name the station's trouble. */
  observe(sample: MeasuredSample): void;
  rules: Pick<AlertEngine, 'judge'>;
  store(judged: JudgedSample): void;
}

export function stationChain(input: ChainInput, stages: ChainStages): Observable<JudgedSample> {
  const records = 'bytes' in input ? input.bytes.pipe(decode(input.decoder)) : input.records;
  return records.pipe(
    measure(stages.station, stages.accepts),
    tap(stages.observe),
    judge(stages.rules),
    tap(stages.store),
  );
}

/** RTCM 3 bytes, split anywhere, to records. */
export function decode(decoder: RtcmDecoder): OperatorFunction<Uint8Array, GnssRecord> {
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

/** Records to a sample for each accepted epoch. */
export function measure(
  station: Station,
  accepts: (epoch: Epoch) => boolean = () => true,
): OperatorFunction<GnssRecord, MeasuredSample> {
  return pipe(
    tap((record) => station.absorb(record)),
    filter((record) => record.kind === 'epoch'),
    map((record) => record.epoch),
    filter(accepts),
    map((epoch) => station.measure(epoch)),
  );
}

export function judge(rules: Pick<AlertEngine, 'judge'>): OperatorFunction<MeasuredSample, JudgedSample> {
  return map((sample) => ({ sample, alerts: rules.judge(sample) }));
}
