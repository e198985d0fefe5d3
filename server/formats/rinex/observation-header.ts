import type { Vector3 } from '../../gnss/ephemeris.js';
import type { StationDescription } from '../../gnss/records.js';
import { carrierHz, isSystem, satelliteId, type SatelliteId, type System } from '../../gnss/signals.js';
import { InputError } from '../../input-error.js';
import type { TimeScale } from '../calendar.js';
import { labelledContent } from '../lines.js';
import type { Emit } from './body.js';
import type { FaultLog } from './fault-log.js';
import { rinex2Columns, rinex3Columns, type SignalColumns } from './signal-columns.js';
import type { FileKind } from './version-line.js';

export const MAX_TYPES = 999;

/** How one constellation's observations are laid out. */
export interface Layout {
  /** Null for constellations that give no TEC, such as SBAS. */
  system: System | null;
  typeCount: number;
  signals: SignalColumns[];
  /** What each stored value must be divided by. */
  divisors: number[];
}

const TIME_SCALES: Partial<Record<string, TimeScale>> = {
  GPS: 'gps',
  GAL: 'gps',
  QZS: 'gps',
  IRN: 'gps',
  GLO: 'utc',
  UTC: 'utc',
  BDT: 'beidou',
  BDS: 'beidou',
};
const SURFACE_RADIUS_M = { min: 6_300_000, max: 6_500_000 };
/** RINEX 2 has one list of types for all constellations. */
const EVERY_SYSTEM = '*';

interface TypeList {
  declared: number;
  types: string[];
  lineNumber: number;
}

const words = (text: string): string[] => text.split(' ').filter(Boolean);
const tidy = (text: string): string => words(text).join(' ');

/** The header of an observation file (RINEX 3.05, table A2), as later event records amend it. */
export class ObservationHeader {
  readonly version: number;
  timeScale: TimeScale;
  /** For satellites that are passed over. */
  unusedLayout: Layout = { system: null, typeCount: 0, signals: [], divisors: [] };
  readonly glonassChannels = new Map<SatelliteId, number>();

  private readonly typeLists = new Map<string, TypeList>();
  /** By constellation and type; by constellation alone for all its types. */
  private readonly scaleFactors = new Map<string, number>();
  private readonly layouts = new Map<string, Layout>();
  private continuedList: TypeList | null = null;
  private continuedScale = { system: '', factor: 1 };
  private station: StationDescription = {};
  /** By label. Each is given what stands before it. */
  private readonly readers = Object.entries<(content: string, lineNumber: number) => void>({
    '# / TYPES OF OBSERV': (content, lineNumber) => this.readTypes(/^ *()(\d+) (.*)/, content, lineNumber),
    'SYS / # / OBS TYPES': (content, lineNumber) =>
      this.readTypes(/^ {0,2}([A-Z])(?: +(\d*)|(\d+) )(.*)/, content, lineNumber),
    'SYS / SCALE FACTOR': (content) => this.readScale(content[0], content.slice(1, 6), content.slice(10)),
    'OBS SCALE FACTOR': (content) => this.readScale(EVERY_SYSTEM, content.slice(0, 6), content.slice(12)),
    'GLONASS SLOT / FRQ #': (content) => this.readChannels(content),
    'TIME OF FIRST OBS': (content) => this.readTimeScale(/[a-z]+/i.exec(content)?.[0]),
    'APPROX POSITION XYZ': (content) => this.readPosition(content),
    'MARKER NAME': (content) => this.describe('marker', content),
    'MARKER NUMBER': (content) => this.describe('markerNumber', content),
    'ANT # / TYPE': (content) => this.describe('antenna', `${content.slice(20, 40)} ${content.slice(0, 20)}`),
    'REC # / TYPE / VERS': (content) => {
      this.describe('receiver', `${content.slice(20, 40)} ${content.slice(0, 20)}`);
      this.describe('firmware', content.slice(40));
    },
  });

  constructor(
    private readonly file: FileKind & { hatanaka: boolean },
    private readonly emit: Emit,
    private readonly faults: FaultLog,
  ) {
    this.version = file.version;
    this.timeScale = file.system === 'R' ? 'utc' : file.system === 'C' ? 'beidou' : 'gps';
  }

  read(text: string, lineNumber: number): void {
    for (const [label, read] of this.readers) {
      const content = labelledContent(text, label);
      if (content !== null) return read(content, lineNumber);
    }
  }

  /** Puts the lines read so far into force, at the end of the header or of an event record. */
  apply(): void {
    if (this.typeLists.size === 0) throw new InputError('its header lists no observation types');
    for (const [key, list] of this.typeLists) this.checkCount(key, list);
    this.continuedList = null;
    this.layouts.clear();
    this.unusedLayout = {
      ...this.unusedLayout,
      typeCount: this.fieldCount(this.typeLists.get(EVERY_SYSTEM)),
    };
    if (Object.keys(this.station).length > 0) this.emit({ kind: 'station', station: this.station });
    this.station = {};
  }

  /** For a satellite's letter. */
  layout(letter: string): Layout {
    let layout = this.layouts.get(letter);
    if (!layout)
      this.layouts.set(letter, (layout = this.buildLayout(letter === ' ' ? this.file.system : letter)));
    return layout;
  }

  private buildLayout(system: string): Layout {
    const key = this.typeLists.has(system) ? system : EVERY_SYSTEM;
    const list = this.typeLists.get(key);
    if (!list || !isSystem(system)) return this.unusedLayout;
    const { types } = list;
    if (key === system) this.checkSignals(system, list);
    const columnsOf =
      key === EVERY_SYSTEM && types.every((type) => type.length < 3) ? rinex2Columns : rinex3Columns;
    return {
      system,
      typeCount: this.fieldCount(list),
      signals: columnsOf(system, types, this.version),
      divisors: types.map((type) => this.scaleFactors.get(key + type) ?? this.scaleFactors.get(key) ?? 1),
    };
  }

  /** Hatanaka's compressor writes a field for each type that the count promises. */
  private fieldCount(list: TypeList | undefined): number {
    if (!list) return 0;
    return Math.max(list.types.length, this.file.hatanaka ? list.declared : 0);
  }

  private checkCount(key: string, { declared, types, lineNumber }: TypeList): void {
    if (declared !== types.length) {
      const owner = key === EVERY_SYSTEM ? '' : ` for ${key}`;
      const fault = `it declares ${declared} observation types${owner} but lists ${types.length}`;
      this.faults.habit('miscounted types', lineNumber, `${fault}; the list is followed`);
    }
  }

  private checkSignals(system: System, { types, lineNumber }: TypeList): void {
    const ranging = types.filter((type) => /^[CLP]/.test(type));
    const unknown = ranging.filter(
      (type) => !/^.\d[A-Z]?$/.test(type) || Number.isNaN(carrierHz(system, type.slice(1), 0)),
    );
    if (unknown.length > 0) {
      this.faults.habit(
        `unknown types ${system}`,
        lineNumber,
        `no signal of ${system} is known as ${unknown.join(', ')}, so that is not used`,
      );
    } else if (ranging.some((type) => type.length === 2)) {
      this.faults.habit(
        'blank mode',
        lineNumber,
        'its types name no tracking mode, so the usual one of each band is assumed',
      );
    }
  }

  /** `start` matches a list's first line, and takes it apart into the system, the count and the types. */
  private readTypes(start: RegExp, content: string, lineNumber: number): void {
    const parts = start.exec(content.toUpperCase())?.filter((part) => part !== undefined);
    if (parts) {
      const key = parts[1] || EVERY_SYSTEM;
      const open = this.continuedList;
      // Some writers repeat the system and the count on each line of a list.
      if (!open || open !== this.typeLists.get(key) || open.types.length >= open.declared) {
        this.continuedList = { declared: Math.min(Number(parts[2]), MAX_TYPES), types: [], lineNumber };
        this.typeLists.set(key, this.continuedList);
      }
    }
    const types = this.continuedList?.types ?? [];
    types.push(...words(parts?.[3] ?? content.toUpperCase()));
    if (types.length > MAX_TYPES)
      throw new InputError(`its header lists more than ${MAX_TYPES} observation types`);
  }

  private readScale(system: string, factor: string, list: string): void {
    if (factor.trim()) this.continuedScale = { system, factor: Number(factor) };
    const scale = this.continuedScale;
    if (!(scale.factor >= 1)) throw new InputError(`its header has the scale factor "${factor.trim()}"`);
    const types = list.match(/\b[CLPS]\d[A-Z]?\b/g) ?? [];
    for (const type of list.trim() ? types : ['']) this.scaleFactors.set(scale.system + type, scale.factor);
  }

  private readChannels(content: string): void {
    for (const [, slot, channel] of content.matchAll(/R([ \d]\d) +([+-]?\d+)/g)) {
      if (Math.abs(Number(channel)) <= 7)
        this.glonassChannels.set(satelliteId('R', Number(slot)), Number(channel));
    }
  }

  private readTimeScale(name: string | undefined): void {
    if (!name) return;
    const scale = TIME_SCALES[name.slice(0, 3).toUpperCase()];
    if (!scale) throw new InputError(`its header names the unknown time system "${name}"`);
    this.timeScale = scale;
  }

  private readPosition(content: string): void {
    const position = (content.match(/-?[\d.]+/g) ?? []).map(Number);
    const radius = Math.hypot(...position);
    if (position.length === 3 && radius > SURFACE_RADIUS_M.min && radius < SURFACE_RADIUS_M.max) {
      this.station.positionEcef = position as Vector3;
    } else if (radius !== 0) {
      // Zeros are the usual way to say "unknown", and need no warning.
      this.faults.warn(`the header's position "${tidy(content)}" is not a place on Earth and is ignored`);
    }
  }

  private describe(key: Exclude<keyof StationDescription, 'positionEcef'>, text: string): void {
    if (text.trim()) this.station[key] = tidy(text);
  }
}
