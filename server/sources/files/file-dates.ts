/** RTCM observations carry only the time of week, so a recording's date has to come from elsewhere. */
import { basename } from 'node:path';
import { DAY_MS, isoTime } from '../../../shared/units.js';

/** Any date this near gives the same week. */
const SAME_WEEK_MS = 3 * DAY_MS;
/** Some receivers' week numbers lag by one, so a difference this small does not part two recordings. */
const STALE_WEEK_MS = 8 * DAY_MS;

const day = (date: Date): string => isoTime(date.getTime()).slice(0, 10);
export const agree = (a: Date, b: Date, withinMs = SAME_WEEK_MS): boolean =>
  Math.abs(a.getTime() - b.getTime()) <= withinMs;

/** From `20240818`, `2024-08-18` or `2024_08_18`, or from the year and day of a RINEX long name. */
export function dateInName(path: string): Date | null {
  const name = basename(path);
  const long = /_[RSU]_(20\d\d)([0-3]\d\d)\d{4}_/.exec(name);
  if (long) return new Date(Date.UTC(Number(long[1]), 0, Number(long[2])));
  const plain = /(?<!\d)(20\d\d)([-_.]?)(0[1-9]|1[0-2])\2(0[1-9]|[12]\d|3[01])/.exec(name);
  return plain && new Date(Date.UTC(Number(plain[1]), Number(plain[3]) - 1, Number(plain[4])));
}

/** Dates a row of recordings, one after the other. */
export class RecordingDates {
  readonly warnings: string[] = [];
  private previous: Date | null = null;
  /** False where the first recording's own word has been overruled. */
  private believes = { messages: true, names: true };

  constructor(private readonly given: { near?: Date; fallbackNear?: Date }) {}

  /** `stated` is the date in the recording's messages, and `named` that in its name. */
  next(name: string, stated: Date | null, named: Date | null): Date {
    if (!this.previous) {
      const start = this.given.near ?? stated ?? this.guess(name, named);
      this.believes = {
        messages: !stated || agree(stated, start, STALE_WEEK_MS),
        names: !named || agree(named, start),
      };
      this.previous = start;
    } else if (named && this.believes.names) {
      if (!agree(named, this.previous)) this.previous = named;
    } else if (stated && this.believes.messages && !agree(stated, this.previous, STALE_WEEK_MS)) {
      this.previous = stated;
    }
    return this.previous;
  }

  /** Tells when the last recording really starts, so that a long row cannot drift out of its week. */
  settle(start: Date): void {
    this.previous = start;
  }

  private guess(name: string, named: Date | null): Date {
    const { fallbackNear } = this.given;
    const date = fallbackNear ?? named ?? new Date();
    const advice = 'If that is wrong, give --date YYYY-MM-DD.';
    if (!fallbackNear && !named) {
      this.warnings.push(
        `${name}: it holds no date, so it is taken to be from the days around today. ${advice}`,
      );
    } else if (named && !agree(named, date)) {
      this.warnings.push(
        `${name}: it is named for ${day(named)}, but is taken to be from around ${day(date)}, like the ephemerides. ${advice}`,
      );
    }
    return date;
  }
}
