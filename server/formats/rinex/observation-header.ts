import type { Vector3 } from '../../gnss/ephemeris.js';
import type { StationDescription } from '../../gnss/records.js';
import { isSystem, satelliteId, type SatelliteId, type System } from '../../gnss/signals.js';
import { InputError } from '../../input-error.js';
import type { TimeScale } from '../calendar.js';
import { hasLabel } from '../lines.js';
import type { Emit } from './body.js';
import { rinex2Columns, rinex3Columns, type SignalColumns } from './signal-columns.js';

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

const words = (text: string): string[] => text.split(' ').filter(Boolean);
const tidy = (text: string): string => words(text).join(' ');

/** The header of an observation file (RINEX 3.05, table A2), as later event records amend it. */
export class ObservationHeader {
  timeScale: TimeScale;
  readonly glonassChannels = new Map<SatelliteId, number>();

  private readonly typeLists = new Map<string, { declared: number; types: string[] }>();
  /** By constellation and type; by constellation alone for all its types. */
  private readonly scaleFactors = new Map<string, number>();
  private readonly layouts = new Map<string, Layout>();
  private continuedList = '';
  private continuedScale = { system: '', factor: 1 };
  private station: StationDescription = {};

  constructor(
    readonly version: number,
    private readonly fileSystem: string,
    private readonly emit: Emit,
  ) {
    this.timeScale = fileSystem === 'R' ? 'utc' : fileSystem === 'C' ? 'beidou' : 'gps';
  }

  read(text: string): void {
    const content = text.slice(0, 60);
    if (hasLabel(text, '# / TYPES OF OBSERV')) this.readTypes(EVERY_SYSTEM, content.slice(0, 6), content);
    else if (hasLabel(text, 'SYS / # / OBS TYPES')) this.readTypes(content[0], content.slice(1, 6), content);
    else if (hasLabel(text, 'SYS / SCALE FACTOR'))
      this.readScale(content[0], content.slice(1, 6), content.slice(10));
    else if (hasLabel(text, 'OBS SCALE FACTOR'))
      this.readScale(EVERY_SYSTEM, content.slice(0, 6), content.slice(12));
    else if (hasLabel(text, 'GLONASS SLOT / FRQ #')) this.readChannels(content);
    else if (hasLabel(text, 'TIME OF FIRST OBS')) this.readTimeScale(content.slice(43).trim());
    else if (hasLabel(text, 'APPROX POSITION XYZ')) this.readPosition(content);
    else if (hasLabel(text, 'MARKER NAME'))
      this.describe('marker', text.slice(0, text.lastIndexOf('MARKER NAME')));
    else if (hasLabel(text, 'ANT # / TYPE'))
      this.describe('antenna', `${content.slice(20, 40)} ${content.slice(0, 20)}`);
    else if (hasLabel(text, 'REC # / TYPE / VERS')) {
      this.describe('receiver', `${content.slice(20, 40)} ${content.slice(0, 20)}`);
      this.describe('firmware', content.slice(40));
    }
  }

  /** Puts the lines read so far into force, at the end of the header or of an event record. */
  apply(): void {
    if (this.typeLists.size === 0) throw new InputError('its header lists no observation types');
    for (const { declared, types } of this.typeLists.values()) {
      if (declared !== types.length) {
        throw new InputError(`its header declares ${declared} observation types but lists ${types.length}`);
      }
    }
    this.layouts.clear();
    if (Object.keys(this.station).length > 0) this.emit({ kind: 'station', station: this.station });
    this.station = {};
  }

  /** For a satellite's letter; null if the header lists no types for it. */
  layout(letter: string): Layout | null {
    return this.layouts.get(letter) ?? this.buildLayout(letter);
  }

  private buildLayout(letter: string): Layout | null {
    const key = this.version < 3 ? EVERY_SYSTEM : letter;
    const types = this.typeLists.get(key)?.types;
    if (!types || !/[A-Z ]/.test(letter)) return null;
    const meant = letter !== ' ' ? letter : isSystem(this.fileSystem) ? this.fileSystem : 'G';
    const system = isSystem(meant) ? meant : null;
    const columnsOf = this.version < 3 ? rinex2Columns : rinex3Columns;
    const layout = {
      system,
      typeCount: types.length,
      signals: system ? columnsOf(system, types, this.version) : [],
      divisors: types.map((type) => this.scaleFactors.get(key + type) ?? this.scaleFactors.get(key) ?? 1),
    };
    this.layouts.set(letter, layout);
    return layout;
  }

  private readTypes(system: string, count: string, content: string): void {
    if (count.trim()) {
      this.continuedList = system;
      this.typeLists.set(system, { declared: Number(count), types: [] });
    }
    const types = this.typeLists.get(this.continuedList)?.types ?? [];
    types.push(...words(content.slice(6)));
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

  private readTimeScale(name: string): void {
    if (!name) return;
    const scale = TIME_SCALES[name.slice(-3).toUpperCase()];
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
      const message = `the header's position "${tidy(content)}" is not a place on Earth and is ignored`;
      this.emit({ kind: 'warning', message });
    }
  }

  private describe(key: 'marker' | 'receiver' | 'firmware' | 'antenna', text: string): void {
    if (text.trim()) this.station[key] = tidy(text);
  }
}
