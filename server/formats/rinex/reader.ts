import type { GnssRecord, RecordReader } from '../../gnss/records.js';
import type { System } from '../../gnss/signals.js';
import { InputError } from '../../input-error.js';
import { DamagedRecord, hasLabel, LineSplitter, type Line } from '../lines.js';
import type { Emit, RinexBody } from './body.js';
import { HatanakaObservations } from './hatanaka.js';
import { NavigationBody } from './navigation.js';
import type { GlonassChannelLookup } from './observation-body.js';
import { ObservationHeader } from './observation-header.js';
import { Rinex2Observations, Rinex3Observations } from './plain-observations.js';

const VERSION_LABEL = 'RINEX VERSION / TYPE';
const HATANAKA_LABEL = 'CRINEX VERS';
/** Damage beyond this many places is counted, not listed. */
const MAX_DAMAGE_WARNINGS = 5;
const NAVIGATION_TYPES: Partial<Record<string, System>> = { N: 'G', G: 'R', E: 'E', L: 'E', J: 'J' };
const OTHER_TYPES: Partial<Record<string, string>> = {
  M: 'meteorological',
  C: 'clock',
  H: 'SBAS navigation',
};

function startsFile(line: Line): boolean {
  // One letter rules out nearly every line without decoding it.
  if (line.letter(62) !== 'N' && line.letter(62) !== 'I') return false;
  return [VERSION_LABEL, HATANAKA_LABEL].some((label) => hasLabel(line.text(), label));
}

/**
 * Reads RINEX 2, 3 and 4 observation and navigation files, plain or Hatanaka-compressed, and such files
 * joined end to end. A damaged record gives a warning; an unusable header throws `InputError`.
 *
 *     const reader = new RinexReader();
 *     for await (const bytes of stream) handle(reader.push(bytes));
 *     handle(reader.end());
 */
export class RinexReader implements RecordReader {
  private readonly splitter = new LineSplitter((line) => this.readLine(line));
  private records: GnssRecord[] = [];
  private readonly emit: Emit = (record) => void this.records.push(record);
  private readonly onDamage = (lineNumber: number, message: string): void => {
    if (++this.damageCount <= MAX_DAMAGE_WARNINGS) this.warn(`line ${lineNumber} is damaged: ${message}`);
  };
  private hatanaka = false;
  private header: ObservationHeader | null = null;
  private body: RinexBody | null = null;
  private inHeader = true;
  private lineNumber = 0;
  private damageCount = 0;

  /** Phase is in cycles, so GLONASS needs its channel: `glonassChannel` is asked where the header has none. */
  constructor(private readonly options: { glonassChannel?: GlonassChannelLookup } = {}) {}

  push(bytes: Uint8Array): GnssRecord[] {
    this.splitter.push(bytes);
    return this.records.splice(0);
  }

  end(): GnssRecord[] {
    this.splitter.end();
    if (this.inHeader) throw new InputError('it ends before END OF HEADER, so it is cut off or not RINEX');
    this.endBody();
    const unlisted = this.damageCount - MAX_DAMAGE_WARNINGS;
    if (unlisted > 0) this.warn(`${unlisted} more damaged records were left out`);
    return this.records.splice(0);
  }

  private readLine(line: Line): void {
    this.lineNumber = line.number;
    const { body } = this;
    if (this.inHeader || !body) return this.readHeaderLine(line.text());
    if (startsFile(line) && !body.inEvent) {
      this.endBody();
      this.body = this.header = null;
      this.hatanaka = false;
      this.inHeader = true;
      return this.readHeaderLine(line.text());
    }
    try {
      body.read(line);
    } catch (error) {
      if (!(error instanceof DamagedRecord)) throw error;
      this.onDamage(line.number, `${error.message}; ${body.recover(line)}`);
    }
  }

  private readHeaderLine(text: string): void {
    if (!this.body) {
      if (hasLabel(text, HATANAKA_LABEL)) this.hatanaka = true;
      else if (hasLabel(text, VERSION_LABEL)) this.body = this.chooseBody(text);
    } else if (hasLabel(text, 'END OF HEADER')) {
      this.header?.apply();
      this.inHeader = false;
    } else {
      this.header?.read(text);
    }
  }

  private chooseBody(text: string): RinexBody {
    const version = Number(text.slice(0, 20));
    if (!(version >= 2 && version < 5)) {
      throw new InputError(
        `it is RINEX version "${text.slice(0, 20).trim()}"; versions 2, 3 and 4 can be read`,
      );
    }
    const type = text[20].toUpperCase();
    const navigationSystem = NAVIGATION_TYPES[type];
    if (navigationSystem) return new NavigationBody(version, navigationSystem, this.emit);
    if (type !== 'O') {
      const kind = OTHER_TYPES[type] ?? `type "${type}"`;
      throw new InputError(
        `it is a RINEX ${kind} file, which holds neither observations nor usable ephemerides`,
      );
    }
    this.header = new ObservationHeader(version, text[40].toUpperCase(), this.emit);
    const Body = this.hatanaka ? HatanakaObservations : version < 3 ? Rinex2Observations : Rinex3Observations;
    return new Body(this.header, this.emit, this.onDamage, this.options.glonassChannel);
  }

  private endBody(): void {
    if (!this.body?.end())
      this.warn(`it is cut off at line ${this.lineNumber}; the unfinished record is left out`);
  }

  private warn(message: string): void {
    this.emit({ kind: 'warning', message });
  }
}
