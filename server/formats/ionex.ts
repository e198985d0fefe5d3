import type { Degrees, Kilometers, UnixMs } from '../../shared/units.js';
import { InputError } from '../input-error.js';
import { calendarMs, type CalendarTime } from './calendar.js';
import { DamagedRecord, hasLabel, LineSplitter, type Line } from './lines.js';

/** Evenly spaced grid lines. `step` is negative where they run from north to south, as they usually do. */
export interface GridAxis {
  first: Degrees;
  step: Degrees;
  count: number;
}

/** The TEC maps of one IONEX file. Plain data, so it can be sent to a worker. */
export interface IonexMaps {
  shellHeightKm: Kilometers;
  baseRadiusKm: Kilometers;
  /** Geocentric. */
  latitudes: GridAxis;
  longitudes: GridAxis;
  /** In order of time. `vtec[row * longitudes.count + column]` is in TECU, and NaN where the map has no value. */
  maps: { timeMs: UnixMs; vtec: Float32Array }[];
  /** What the user should know, such as that the file is cut off. */
  warnings: string[];
}

const NO_VALUE = 9999;
const VALUE_WIDTH = 5;
const VALUES_PER_LINE = 16;
/** A global grid of a tenth of a degree fits. */
const MAX_GRID_POINTS = 8_000_000;
const MAX_TOTAL_POINTS = 64_000_000;

/** 2X, then F6.1 fields. */
const gridField = (line: Line, index: number): number => line.field(2 + 6 * index, 6);

function readAxis(line: Line): GridAxis {
  const [first, last, step] = [0, 1, 2].map((index) => gridField(line, index));
  const steps = first === last ? 0 : (last - first) / step;
  if (!(steps >= 0 && Math.abs(steps - Math.round(steps)) < 1e-6 && Number.isFinite(step))) {
    throw new DamagedRecord('its step does not lead from the first grid line to the last');
  }
  return { first, step, count: Math.round(steps) + 1 };
}

/** IONEX 1.0 and 1.1 (Schaer, Gurtner and Feltens 1998, table 1). RMS and height maps are passed over. */
class IonexParser {
  readonly result: IonexMaps = {
    shellHeightKm: NaN,
    baseRadiusKm: 6371,
    latitudes: { first: 0, step: 0, count: 0 },
    longitudes: { first: 0, step: 0, count: 0 },
    maps: [],
    warnings: [],
  };
  declaredMaps = 0;
  private exponent = -1;
  private map: IonexMaps['maps'][number] | null = null;
  private filled = 0;
  private valuesLeftInRow = 0;

  read(line: Line): void {
    line.checkLength();
    if (line.isBlank()) return;
    if (this.map && this.valuesLeftInRow > 0) return this.readValues(line, this.map.vtec);
    const text = line.text();
    if (hasLabel(text, 'EXPONENT')) this.readExponent(line);
    else if (this.map) this.readMapLine(line, text, this.map);
    else if (hasLabel(text, 'START OF TEC MAP')) this.openMap();
    else if (this.result.maps.length === 0) this.readHeaderLine(line, text);
  }

  private readExponent(line: Line): void {
    this.exponent = line.field(0, 6);
    if (!(Math.abs(this.exponent) <= 9)) throw new DamagedRecord('its exponent is out of range');
  }

  private readHeaderLine(line: Line, text: string): void {
    const { result } = this;
    if (hasLabel(text, 'LAT1 / LAT2 / DLAT')) result.latitudes = readAxis(line);
    else if (hasLabel(text, 'LON1 / LON2 / DLON')) result.longitudes = readAxis(line);
    else if (hasLabel(text, 'HGT1 / HGT2 / DHGT')) result.shellHeightKm = gridField(line, 0);
    else if (hasLabel(text, 'BASE RADIUS')) result.baseRadiusKm = parseFloat(text) || result.baseRadiusKm;
    else if (hasLabel(text, '# OF MAPS IN FILE')) this.declaredMaps = parseInt(text);
    else if (hasLabel(text, 'MAP DIMENSION') && parseInt(text) === 3) {
      throw new InputError('it holds three-dimensional maps; only single-layer maps can be read');
    }
  }

  private openMap(): void {
    const { latitudes, longitudes, shellHeightKm, maps } = this.result;
    const points = latitudes.count * longitudes.count;
    if (points === 0 || Number.isNaN(shellHeightKm))
      throw new InputError('its header does not define the grid');
    if (points > MAX_GRID_POINTS || points * (maps.length + 1) > MAX_TOTAL_POINTS) {
      throw new InputError(
        `it exceeds the limit of ${MAX_GRID_POINTS} points a map or ${MAX_TOTAL_POINTS} in all`,
      );
    }
    this.map = { timeMs: NaN, vtec: new Float32Array(points) };
    this.filled = 0;
  }

  private readMapLine(line: Line, text: string, map: IonexMaps['maps'][number]): void {
    const { latitudes, longitudes, maps } = this.result;
    if (hasLabel(text, 'EPOCH OF CURRENT MAP')) {
      map.timeMs = calendarMs([0, 1, 2, 3, 4, 5].map((index) => line.field(6 * index, 6)) as CalendarTime);
    } else if (hasLabel(text, 'LAT/LON1/LON2/DLON/H')) {
      const expected = latitudes.first + (this.filled / longitudes.count) * latitudes.step;
      const fits = Math.abs(gridField(line, 0) - expected) < 0.051 && gridField(line, 1) === longitudes.first;
      if (!fits || this.filled === map.vtec.length) throw new DamagedRecord("its row is not the grid's next");
      this.valuesLeftInRow = longitudes.count;
    } else if (hasLabel(text, 'END OF TEC MAP')) {
      if (this.filled < map.vtec.length) throw new DamagedRecord('the map that ends here lacks rows');
      if (!(map.timeMs > (maps.at(-1)?.timeMs ?? 0))) {
        throw new DamagedRecord('the map that ends here has no time, or none later than the map before');
      }
      maps.push(map);
      this.map = null;
    } else if (!hasLabel(text, 'COMMENT')) {
      throw new DamagedRecord('it does not belong in a TEC map');
    }
  }

  private readValues(line: Line, vtec: Float32Array): void {
    const scale = 10 ** this.exponent;
    const count = Math.min(VALUES_PER_LINE, this.valuesLeftInRow);
    for (let index = 0; index < count; index++) {
      const value = line.field(index * VALUE_WIDTH, VALUE_WIDTH);
      if (!Number.isInteger(value) || Math.abs(value) > 99_999)
        throw new DamagedRecord(`it should hold ${count} whole numbers`);
      vtec[this.filled++] = value === NO_VALUE ? NaN : value * scale;
    }
    this.valuesLeftInRow -= count;
  }
}

/** A cut-off file gives its whole maps and a warning. Damage throws `InputError`. */
export function parseIonex(bytes: Uint8Array): IonexMaps {
  const parser = new IonexParser();
  const splitter = new LineSplitter((line) => {
    try {
      parser.read(line);
    } catch (error) {
      if (!(error instanceof DamagedRecord)) throw error;
      if (line.terminated) throw new InputError(`line ${line.number} is damaged: ${error.message}`);
    }
  });
  splitter.push(bytes);
  splitter.end();
  const { result, declaredMaps } = parser;
  if (result.maps.length === 0) throw new InputError('it holds no whole TEC map');
  if (result.maps.length < declaredMaps) {
    result.warnings.push(`it is cut off: it holds ${result.maps.length} of its ${declaredMaps} maps`);
  }
  return result;
}
