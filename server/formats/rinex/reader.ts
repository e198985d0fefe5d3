import type { GnssRecord, RecordReader } from '../../gnss/records.js';
import { InputError } from '../../input-error.js';
import { DamagedRecord, hasLabel, labelledContent, LineSplitter, type Line } from '../lines.js';
import type { Emit, RinexBody } from './body.js';
import { FaultLog } from './fault-log.js';
import { HatanakaObservations } from './hatanaka.js';
import { NavigationBody } from './navigation.js';
import type { GlonassChannelLookup } from './observation-body.js';
import { ObservationHeader } from './observation-header.js';
import { Rinex2Observations, Rinex3Observations } from './plain-observations.js';
import { readVersionLine } from './version-line.js';

const VERSION_LABEL = 'RINEX VERSION / TYPE';
const HATANAKA_LABEL = 'CRINEX VERS';
/** Lines that writers put among the records, although the format has no place for them there. */
const STRAY_LINE = /^\s*(END OF (RINEX )?(FILE|DATA)|EOF)\s*$|^.{52,}(COMMENT|END OF FILE)\s*$/i;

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
  private readonly faults = new FaultLog(this.emit);
  private hatanaka = false;
  private header: ObservationHeader | null = null;
  private body: RinexBody | null = null;
  private inHeader = true;
  private lineNumber = 0;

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
    this.faults.end();
    return this.records.splice(0);
  }

  private readLine(line: Line): void {
    this.lineNumber = line.number;
    const { body } = this;
    if (this.inHeader || !body) return this.readHeaderLine(line.text());
    if (line.endsInLetter() && !body.inEvent) {
      const text = line.text();
      if (STRAY_LINE.test(text)) return;
      if (hasLabel(text, VERSION_LABEL) || hasLabel(text, HATANAKA_LABEL)) return this.startNextFile(text);
    }
    try {
      body.read(line);
    } catch (error) {
      if (!(error instanceof DamagedRecord)) throw error;
      this.faults.damage(line.number, `${error.message}; ${body.recover(line)}`);
    }
  }

  private startNextFile(text: string): void {
    this.endBody();
    this.body = this.header = null;
    this.hatanaka = false;
    this.inHeader = true;
    this.readHeaderLine(text);
  }

  private readHeaderLine(text: string): void {
    if (!this.body) {
      const content = labelledContent(text, VERSION_LABEL);
      if (content !== null) this.body = this.chooseBody(content);
      else if (hasLabel(text, HATANAKA_LABEL)) this.hatanaka = true;
    } else if (hasLabel(text, 'END OF HEADER')) {
      this.header?.apply();
      this.inHeader = false;
    } else {
      this.header?.read(text, this.lineNumber);
    }
  }

  private chooseBody(versionLine: string): RinexBody {
    const kind = { ...readVersionLine(versionLine), hatanaka: this.hatanaka };
    const { version, holds, system } = kind;
    if (holds === 'ephemerides') return new NavigationBody(version, system, this.emit);
    this.header = new ObservationHeader(kind, this.emit, this.faults);
    const Body = this.hatanaka ? HatanakaObservations : version < 3 ? Rinex2Observations : Rinex3Observations;
    return new Body(this.header, this.emit, this.faults, this.options.glonassChannel);
  }

  private endBody(): void {
    if (!this.body?.end())
      this.faults.warn(`it is cut off at line ${this.lineNumber}; the unfinished record is left out`);
  }
}
