import { mkdir, open, type FileHandle } from 'node:fs/promises';
import { join } from 'node:path';
import { errorMessage } from '../../../shared/errors.js';
import { HOUR_MS, isoTime, type UnixMs } from '../../../shared/units.js';

/** Over an hour of a 1 Hz stream, for a disk that stalls. Beyond it, new bytes are not recorded. */
const MAX_QUEUED_BYTES = 16_000_000;

/** Every viewer sees a station's warnings. Node puts the call and the path after the cause. */
const withoutPath = (error: unknown): string => errorMessage(error).split(', ')[0];

/** The start of the hour that a recording in that station's folder holds. NaN for any other name. */
export function recordedHour(folder: string, name: string): UnixMs {
  const match = /^(.+)_(\d{4}-\d\d-\d\dT\d\d)\.rtcm3$/.exec(name);
  return match?.[1] === folder ? Date.parse(`${match[2]}:00Z`) : NaN;
}

interface Batch {
  /** `2026-02-06T20`. */
  hour: string;
  parts: Uint8Array[];
}

/**
 * Keeps a station's raw stream as `DIR/STATION/STATION_2026-02-06T20.rtcm3`, a file for each UTC hour of arrival.
 * Trouble with the disk costs the recording, never the stream: it is reported once, and writing resumes when it can.
 */
export class Recorder {
  /** Why the last bytes were not recorded; null once some are again. */
  problem: string | null = null;
  private readonly queue: Batch[] = [];
  private queuedBytes = 0;
  private draining: Promise<void> | null = null;
  private file: { hour: string; handle: FileHandle } | null = null;
  private latestMs = 0;
  /** Trouble is told again only after an hour without any. */
  private troubledAtMs = -Infinity;
  private isClosed = false;

  constructor(
    private readonly dir: string,
    private readonly stationId: string,
    private readonly onProblem: (message: string) => void,
  ) {}

  write(bytes: Uint8Array, nowMs: UnixMs): void {
    if (this.isClosed) return;
    this.latestMs = nowMs;
    if (this.queuedBytes + bytes.length > MAX_QUEUED_BYTES) return this.report('the disk does not keep up');
    const hour = isoTime(nowMs).slice(0, 13);
    const last = this.queue.at(-1);
    if (last?.hour === hour) last.parts.push(bytes);
    else this.queue.push({ hour, parts: [bytes] });
    this.queuedBytes += bytes.length;
    this.draining ??= this.drain();
  }

  /** Resolves when everything has been written. It never rejects. */
  async close(): Promise<void> {
    this.isClosed = true;
    await this.draining;
    await this.closeFile();
  }

  private async drain(): Promise<void> {
    for (let batch = this.queue.shift(); batch; batch = this.queue.shift()) {
      const bytes = Buffer.concat(batch.parts);
      try {
        await (await this.fileFor(batch.hour)).appendFile(bytes);
        this.problem = null;
      } catch (error) {
        this.report(withoutPath(error));
        await this.closeFile();
      }
      this.queuedBytes -= bytes.length;
    }
    this.draining = null;
  }

  private async fileFor(hour: string): Promise<FileHandle> {
    if (this.file?.hour === hour) return this.file.handle;
    await this.closeFile();
    const folder = join(this.dir, this.stationId);
    await mkdir(folder, { recursive: true });
    this.file = { hour, handle: await open(join(folder, `${this.stationId}_${hour}.rtcm3`), 'a') };
    return this.file.handle;
  }

  private async closeFile(): Promise<void> {
    const { file } = this;
    this.file = null;
    await file?.handle.close().catch((error) => this.report(withoutPath(error)));
  }

  private report(cause: string): void {
    this.problem = cause;
    const isNew = this.latestMs - this.troubledAtMs > HOUR_MS;
    this.troubledAtMs = this.latestMs;
    if (!isNew) return;
    this.onProblem(
      `The recording has a gap (${cause}). Check the space and permissions of the --record folder; recording resumes by itself.`,
    );
  }
}
