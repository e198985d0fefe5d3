import { basename } from 'node:path';
import { Subject } from 'rxjs';
import type { TecStatus } from '../../shared/rows.js';
import { tableLabel, toStationId } from '../../shared/station.js';
import { DAY_MS, isoTime } from '../../shared/units.js';
import type { FileRunConfig } from '../config/flags.js';
import { addressOf, tecSettingsOf } from '../config/stations.js';
import type { RtcmStats } from '../formats/rtcm/decoder.js';
import type { GnssRecord } from '../gnss/records.js';
import type { SatelliteBiases } from '../gnss/satellite-biases.js';
import { InputError } from '../input-error.js';
import { measure } from '../pipeline/chain.js';
import { loadBiasFiles, loadNavigationFiles } from '../pipeline/navigation-files.js';
import { Sky } from '../pipeline/sky.js';
import { Station } from '../pipeline/station.js';
import { TEC_STATUS_MESSAGES } from '../pipeline/status-messages.js';
import { readRecordFiles } from '../sources/files/file.js';
import type { MeasuredSample } from '../tec/sample.js';
import { Progress } from './progress.js';

const NO_VTEC_STATUSES: TecStatus[] = ['no-position', 'no-ephemerides', 'single-frequency', 'no-satellites'];
/** Streams take a few epochs to bring their position and orbits, which is not worth a warning. */
const NOTABLE_SHARE = 0.1;

/** Files on their way through one station's chain, with progress and warnings on stderr. */
export interface FileRun {
  station: Station;
  /** The marker's name, or else the first file's. Settled by the first sample. */
  readonly id: string;
  readonly simulated: boolean;
  /** Reads the files, and yields the samples of each piece read. */
  samples(): AsyncGenerator<MeasuredSample[]>;
}

/** What `--nav` and `--biases` gave. Several stations' runs may share it. */
export interface RunInputs {
  sky: Sky;
  biases: SatelliteBiases | undefined;
  /** Dates recordings that hold no date. */
  fallbackNear: Date | undefined;
  progress: Progress;
}

export interface FileRunOptions {
  /** Default true. */
  withLinks?: boolean;
  /** For one station among several: it starts every warning, and the sky keeps its old orbits for the others. */
  label?: string;
}

/** `files` are the observations of every station that will use the result. */
export async function loadRunInputs(files: string[], config: FileRunConfig): Promise<RunInputs> {
  for (const source of [...files, ...config.nav]) {
    const address = addressOf(source, config);
    if (address.kind !== 'file')
      throw new InputError(`${address.label} is a stream. This command reads files; use serve for streams.`);
  }
  const progress = new Progress();
  const onWarning = (message: string): void => progress.note(`warning: ${message}`);
  const sky = new Sky();
  const fallbackNear = await loadNavigationFiles(config.nav, sky, config.date, onWarning);
  return { sky, biases: await loadBiasFiles(config.biases, onWarning), fallbackNear, progress };
}

export function fileRun(
  files: string[],
  config: FileRunConfig,
  { sky, biases, fallbackNear, progress }: RunInputs,
  { withLinks = true, label }: FileRunOptions = {},
): FileRun {
  const first = addressOf(files[0], config);
  const onWarning = (message: string): void =>
    progress.note(`warning: ${label ? `${label}: ` : ''}${message}`);
  const settings = tecSettingsOf(config);
  const station = new Station({ settings, sky, biases, withLinks, ownsEpochs: true, onWarning });
  let id: string | undefined;

  async function* samples(): AsyncGenerator<MeasuredSample[]> {
    const records = new Subject<GnssRecord>();
    const counts = new Map<TecStatus, number>();
    let measured: MeasuredSample[] = [];
    let failure: { error: unknown } | undefined;
    let share = '';
    let tidiedMs = -Infinity;
    const decoded: RtcmStats[] = [];
    records.pipe(measure(station)).subscribe({
      next: (sample) => {
        counts.set(sample.status, (counts.get(sample.status) ?? 0) + 1);
        measured.push(sample);
      },
      error: (error: unknown) => (failure = { error }),
    });
    const batches = readRecordFiles(files, {
      near: config.date,
      fallbackNear,
      glonassChannel: (satellite, time) => sky.orbits.glonassChannel(satellite, time),
      onProgress: (done) => (share = `, ${Math.floor(100 * done)}% of the input`),
      onRtcm: ({ stats }) => decoded.push(stats),
    });
    try {
      for await (const batch of batches) {
        for (const record of batch) records.next(record);
        if (failure) throw failure.error;
        if (measured.length === 0) continue;
        const { timeMs } = measured[measured.length - 1];
        if (!label && timeMs - tidiedMs >= DAY_MS) sky.forgetBefore((tidiedMs = timeMs));
        progress.update(() => `At ${isoTime(timeMs)}${share}`);
        yield measured;
        measured = [];
      }
    } finally {
      progress.clear();
    }
    const damaged = decoded.reduce((sum, { crcErrors }) => sum + crcErrors, 0);
    if (damaged > 0) onWarning(`${damaged} damaged RTCM frames were skipped.`);
    if (station.simulated) progress.note('This data is simulated.');
    explainMissingValues(files, counts, onWarning);
  }

  return {
    station,
    samples,
    get simulated(): boolean {
      return station.simulated;
    },
    get id(): string {
      return (id ??= tableLabel(toStationId(station.description.marker || first.name), station.simulated));
    },
  };
}

function explainMissingValues(
  files: string[],
  counts: Map<TecStatus, number>,
  warn: (message: string) => void,
): void {
  const total = [...counts.values()].reduce((sum, count) => sum + count, 0);
  if (total === 0) {
    throw new InputError(
      `No observations that can give TEC are in ${files.map((file) => basename(file)).join(', ')}. ` +
        'They come as RINEX observation files, or RTCM 1004, 1012 or MSM4 to MSM7; ephemerides go with --nav.',
    );
  }
  for (const status of NO_VTEC_STATUSES) {
    const count = counts.get(status) ?? 0;
    if (count > NOTABLE_SHARE * total)
      warn(`${count} of ${total} epochs have no VTEC. ${TEC_STATUS_MESSAGES[status]}`);
  }
}
