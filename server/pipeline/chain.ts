import { filter, map, type OperatorFunction, pipe, tap } from 'rxjs';
import type { Alert } from '../../shared/alerts.js';
import type { AlertEngine } from '../alerts/alert-engine.js';
import type { Epoch, GnssRecord } from '../gnss/records.js';
import type { MeasuredSample } from '../tec/sample.js';
import type { Station } from './station.js';

export interface JudgedSample {
  sample: MeasuredSample;
  /** The alerts that this epoch changed. */
  alerts: Alert[];
}

/** Records in, a sample for each accepted epoch out. Live streams, replays and `process` all run this. */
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

export function judge(engine: AlertEngine): OperatorFunction<MeasuredSample, JudgedSample> {
  return map((sample) => ({ sample, alerts: engine.judge(sample) }));
}
