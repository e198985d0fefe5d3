/** A first look at every file, so that a bad one is refused before any output and the rest are put in order. */
import { FORMAT_NAMES } from '../../formats/identify.js';
import { RinexReader } from '../../formats/rinex/reader.js';
import { RtcmDecoder } from '../../formats/rtcm/decoder.js';
import { Framer, MAX_FRAME_BYTES } from '../../formats/rtcm/framer.js';
import { recordingDate } from '../../formats/rtcm/recording-date.js';
import type { GnssRecord, RecordReader } from '../../gnss/records.js';
import { gpsToUnixMs, type GpsSeconds } from '../../gnss/time.js';
import { InputError } from '../../input-error.js';
import { blameFile, displayName, FileBytes, MEBIBYTE } from './file-bytes.js';
import { dateInName, type RecordingDates } from './file-dates.js';
import { payloadReader } from './file-payload.js';

const SURVEY_BYTES = MEBIBYTE;
const SLICE_BYTES = 4096;

interface RinexFile {
  format: 'rinex';
  /** The first epoch. Navigation files have −Infinity, which puts them first. */
  start: GpsSeconds;
}

export interface Recording {
  format: 'rtcm';
  start: GpsSeconds;
  hasEpochs: boolean;
  /** The date around which to resolve its times. */
  near: Date;
}

export type SurveyedFile = (RinexFile | Recording) & {
  path: string;
  /** As stored; 0 for a pipe. */
  size: number;
  /** A pipe stays open, since it can be read only once. */
  pipe?: FileBytes;
};

/** The time of the first epoch, −Infinity if a record of the kind `stopAt` comes first, or null. */
function firstEpoch(reader: RecordReader, head: Uint8Array, stopAt?: GnssRecord['kind']): GpsSeconds | null {
  for (let at = 0; at < head.length + SLICE_BYTES; at += SLICE_BYTES) {
    for (const record of at < head.length ? reader.push(head.subarray(at, at + SLICE_BYTES)) : reader.end()) {
      if (record.kind === 'epoch') return record.epoch.time;
      if (record.kind === stopAt) return -Infinity;
    }
  }
  return null;
}

function holdsFrames(bytes: Uint8Array): boolean {
  const framer = new Framer(() => {});
  for (let at = 0; at < bytes.length && framer.frames === 0; at += SLICE_BYTES) {
    framer.push(bytes.subarray(at, at + SLICE_BYTES));
  }
  framer.end();
  return framer.frames > 0;
}

function noFramesError(head: Uint8Array): InputError {
  const start = Buffer.from(head.subarray(0, 200)).toString('latin1');
  const reply = /^(HTTP\/1\.\d [345]\d\d[ -~]*|SOURCETABLE)/.exec(start);
  if (reply) return new InputError(`it is a server's reply "${reply[0]}", with no data`);
  const extent = head.length >= SURVEY_BYTES ? ' in its first MiB' : '';
  return new InputError(
    `it has no RINEX header, and no RTCM 3 frames${extent}. If it is a receiver's own log, convert it to RINEX first`,
  );
}

/** Surveys files in the order given. Each RTCM file is dated by those before it. */
export class FileSurvey {
  readonly files: SurveyedFile[] = [];

  constructor(private readonly dates: RecordingDates) {}

  async add(path: string): Promise<void> {
    let file: FileBytes | undefined;
    try {
      file = await FileBytes.open(path);
      if (file.format !== 'rinex' && file.format !== 'other')
        throw new InputError(`it is ${FORMAT_NAMES[file.format]}`);
      const found = file.format === 'rinex' ? await this.surveyRinex(file) : await this.surveyRtcm(file);
      this.files.push({ path, size: file.size ?? 0, pipe: file.size === null ? file : undefined, ...found });
      if (file.size !== null) await file.close();
    } catch (error) {
      await file?.close();
      throw blameFile(path, error);
    }
  }

  private async surveyRinex(file: FileBytes): Promise<RinexFile> {
    const start = firstEpoch(new RinexReader(), await file.peek(SURVEY_BYTES), 'ephemeris');
    return { format: 'rinex', start: start ?? this.previousStart() };
  }

  private async surveyRtcm(file: FileBytes): Promise<Recording> {
    const stored = await file.peek(SURVEY_BYTES);
    const head = payloadReader(stored)(stored);
    // The last of a row of recordings may hold nothing but the end of a frame.
    const mayBeRemnant =
      this.files.at(-1)?.format === 'rtcm' &&
      head.length < MAX_FRAME_BYTES &&
      head.some((byte) => byte > 127);
    if (!holdsFrames(head) && !mayBeRemnant) throw noFramesError(stored);
    const near = this.dates.next(
      displayName(file.path),
      recordingDate(head, new Date()),
      dateInName(file.path),
    );
    const start = firstEpoch(new RtcmDecoder({ near }), head);
    if (start !== null) this.dates.settle(new Date(gpsToUnixMs(start)));
    return { format: 'rtcm', start: start ?? this.previousStart(), hasEpochs: start !== null, near };
  }

  /** A file with no epoch of its own stays behind the one that it was given after. */
  private previousStart(): GpsSeconds {
    return this.files.at(-1)?.start ?? -Infinity;
  }
}
