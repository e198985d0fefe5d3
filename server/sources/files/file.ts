import { isoTime } from '../../../shared/units.js';
import { UNKNOWN_CHANNEL_WARNING, type GlonassChannelLookup } from '../../formats/rinex/observation-body.js';
import { RinexReader } from '../../formats/rinex/reader.js';
import { RtcmDecoder } from '../../formats/rtcm/decoder.js';
import type { GnssRecord } from '../../gnss/records.js';
import { DAY_SECONDS, gpsToUnixMs, type GpsSeconds } from '../../gnss/time.js';
import { InputError } from '../../input-error.js';
import { blameFile, displayName, FileBytes, isStandardInput } from './file-bytes.js';
import { agree, RecordingDates } from './file-dates.js';
import { payloadReader } from './file-payload.js';
import { FileSurvey, type Recording, type SurveyedFile } from './file-survey.js';

export { readBiasFiles, readIonexFile } from './file-products.js';

/** So little is decoded ahead of the caller that the records stay in the processor's cache. */
const SLICE_BYTES = 4096;

export interface RecordFileOptions {
  /** When RTCM recordings start, to within three days. By default, the date that they hold. */
  near?: Date;
  /** For a recording that holds no date. By default, the date in its name, or else today. */
  fallbackNear?: Date;
  /** Asked where a RINEX header does not give a GLONASS satellite's frequency channel. */
  glonassChannel?: GlonassChannelLookup;
  /** The share of the stored bytes read so far. Pipes do not count. */
  onProgress?: (fraction: number) => void;
  /** Hands over each RTCM decoder as it starts, for its statistics. */
  onRtcm?: (decoder: RtcmDecoder) => void;
}

const warning = (message: string): GnssRecord => ({ kind: 'warning', message });

function* recordsOf(
  chunk: Uint8Array,
  decode: (bytes: Uint8Array) => GnssRecord[],
  path: string,
): Generator<GnssRecord> {
  try {
    for (let at = 0; at < chunk.length; at += SLICE_BYTES)
      yield* decode(chunk.subarray(at, at + SLICE_BYTES));
  } catch (error) {
    throw blameFile(path, error);
  }
}

/** One station's files, read in order as one series whose epochs only ever advance. */
class FileSeries {
  private decoder: RtcmDecoder | null = null;
  private lastEpoch: GpsSeconds = -Infinity;
  private repeats = { count: 0, first: 0 };
  private warnedOfChannel = false;
  private bytesDone = 0;

  constructor(
    private readonly totalBytes: number,
    private readonly options: RecordFileOptions,
  ) {}

  async *read(surveyed: SurveyedFile, next?: SurveyedFile): AsyncGenerator<Iterable<GnssRecord>> {
    const file = surveyed.pipe ?? (await FileBytes.open(surveyed.path));
    const name = displayName(file.path);
    try {
      const isRinex = surveyed.format === 'rinex';
      const reader = isRinex ? new RinexReader(this.options) : this.rtcmDecoder(surveyed);
      const payload = isRinex ? (bytes: Uint8Array) => bytes : payloadReader(file.head);
      const prefix = isRinex ? `${name}: ` : '';
      const decode = (bytes: Uint8Array): GnssRecord[] => this.admit(reader.push(payload(bytes)), prefix);
      for await (const chunk of file.chunks()) {
        yield recordsOf(chunk, decode, file.path);
        const bytesRead = this.bytesDone + Math.min(file.storedBytesRead, surveyed.size);
        if (this.totalBytes > 0) this.options.onProgress?.(bytesRead / this.totalBytes);
      }
      this.bytesDone += surveyed.size;

      const goesOn = !isRinex && next?.format === 'rtcm' && this.runsInto(next, surveyed);
      const last = goesOn ? [] : this.admit(reader.end(), prefix);
      if (!goesOn) this.decoder = null;
      const toldOfCut = last.some(
        (record) => record.kind === 'warning' && record.message.includes('cut off'),
      );
      if (file.fault && !(file.fault.isCut && toldOfCut))
        last.push(warning(`${name}: ${file.fault.message}`));
      yield [...last, ...this.reportRepeats(name)];
    } finally {
      await file.close();
    }
  }

  /** A frame or an epoch may be split between hourly recordings, so they share a decoder. */
  private rtcmDecoder({ near }: Recording): RtcmDecoder {
    if (!this.decoder) {
      this.decoder = new RtcmDecoder({ near });
      this.options.onRtcm?.(this.decoder);
    }
    return this.decoder;
  }

  /** A decoder would take an overlap, or a gap of days, for another week. */
  private runsInto({ start, hasEpochs, near }: Recording, current: Recording): boolean {
    if (!hasEpochs) return agree(near, current.near);
    return start >= this.lastEpoch && start - this.lastEpoch < DAY_SECONDS;
  }

  private admit(records: GnssRecord[], warningPrefix: string): GnssRecord[] {
    return records.filter((record) => {
      if (record.kind === 'epoch') return this.advancesTo(record.epoch.time);
      if (record.kind !== 'warning') return true;
      if (record.message === UNKNOWN_CHANNEL_WARNING) {
        if (this.warnedOfChannel) return false;
        this.warnedOfChannel = true;
      }
      record.message = warningPrefix + record.message;
      return true;
    });
  }

  private advancesTo(time: GpsSeconds): boolean {
    if (time <= this.lastEpoch) {
      if (this.repeats.count++ === 0) this.repeats.first = time;
      return false;
    }
    this.lastEpoch = time;
    return true;
  }

  private reportRepeats(name: string): GnssRecord[] {
    const { count, first } = this.repeats;
    if (count === 0) return [];
    this.repeats.count = 0;
    const epochs = count === 1 ? '1 epoch' : `${count} epochs`;
    return [
      warning(
        `${name}: left out ${epochs} from ${isoTime(gpsToUnixMs(first))} on, as data up to that time had already been read`,
      ),
    ];
  }
}

/**
 * Reads RINEX and RTCM files, compressed or not, as one station; `-` is standard input. Every file is checked
 * before the first batch, and they are read in the order of their first epochs. Throws `InputError`.
 * A batch is decoded as it is iterated, which must end before the next is asked for.
 *
 *     for await (const batch of readRecordFiles(['a.crx.gz', 'b.crx.gz'])) for (const record of batch) use(record);
 */
export async function* readRecordFiles(
  paths: string[],
  options: RecordFileOptions = {},
): AsyncGenerator<Iterable<GnssRecord>> {
  const dates = new RecordingDates(options);
  const survey = new FileSurvey(dates);
  try {
    if (paths.filter(isStandardInput).length > 1)
      throw new InputError('standard input can be read only once');
    for (const path of paths) await survey.add(path);
    if (dates.warnings.length > 0) yield dates.warnings.map(warning);
    const files = survey.files.toSorted((a, b) => a.start - b.start || 0);
    const series = new FileSeries(
      files.reduce((sum, file) => sum + file.size, 0),
      options,
    );
    for (const [index, file] of files.entries()) {
      try {
        yield* series.read(file, files[index + 1]);
      } catch (error) {
        throw blameFile(file.path, error);
      }
    }
  } finally {
    for (const file of survey.files) await file.pipe?.close();
  }
}
