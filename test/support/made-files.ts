/** Writers of small files with invented values, for the cases that real files do not show. */
import { execFileSync } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { crc32 } from 'node:zlib';
import { scratchFolder } from './scratch.js';

export const labelled = (content: string, label: string) => content.padEnd(60) + label;
const textOf = (lines: string[]) => lines.map((line) => `${line.trimEnd()}\n`).join('');
const right = (value: unknown, width: number) => String(value).padStart(width);
const inGroups = <T>(items: T[], size: number) =>
  Array.from({ length: Math.ceil(items.length / size) }, (_, index) =>
    items.slice(index * size, (index + 1) * size),
  );

export function saved(name: string, content: string | Uint8Array) {
  const path = join(scratchFolder(), name);
  writeFileSync(path, content);
  return path;
}

/** A value, a value with its loss-of-lock indicator, or a blank. */
export type Value = number | [number, number] | null;
export interface MadeEpoch {
  /** Seconds after 2022-03-04 00:00. */
  second: number;
  flag?: number;
  satellites?: Record<string, Value[]>;
  /** The header lines of an event. */
  event?: string[];
}
export interface MadeObservations {
  version: number;
  types: string[];
  epochs: MadeEpoch[];
  header?: string[];
  systems?: string;
}

/** 2022-03-04 00:00 GPS time: Friday of week 2199. */
export const MADE_START = 2199 * 604_800 + 5 * 86_400;

export function typeLines(version: number, types: string[], systems = 'GRECS') {
  const count = (row: number, text: string) => (row === 0 ? text : '').padEnd(6);
  const list = (group: string[], width: number) => group.map((type) => right(type, width)).join('');
  if (version < 3) {
    return inGroups(types, 9).map((group, row) =>
      labelled(count(row, right(types.length, 6)) + list(group, 6), '# / TYPES OF OBSERV'),
    );
  }
  return [...systems].flatMap((system) =>
    inGroups(types, 13).map((group, row) =>
      labelled(count(row, system + right(types.length, 5)) + list(group, 4), 'SYS / # / OBS TYPES'),
    ),
  );
}

const versionLine = (version: number, type: string) =>
  labelled(`${right(version.toFixed(2), 9).padEnd(20)}${type.padEnd(20)}M`, 'RINEX VERSION / TYPE');

const observationHeader = ({ version, types, header = [], systems }: MadeObservations) => [
  versionLine(version, 'OBSERVATION DATA'),
  ...typeLines(version, types, systems),
  ...header,
  labelled('', 'END OF HEADER'),
];

function epochLine(version: number, { second, flag = 0, satellites = {}, event }: MadeEpoch) {
  const clock = `  3  4${right(Math.floor(second / 3600), 3)}${right(Math.floor(second / 60) % 60, 3)}${right((second % 60).toFixed(7), 11)}`;
  const time = (version < 3 ? ' 22' : ' 2022') + clock;
  const count = event?.length ?? Object.keys(satellites).length;
  return (
    (version < 3 ? '' : '>') + (event ? ' '.repeat(time.length) : time) + right(flag, 3) + right(count, 3)
  );
}

const parts = (value: Value) => (Array.isArray(value) ? value : ([value, ' '] as const));
const observation = (value: Value) => `${right(parts(value)[0]?.toFixed(3) ?? '', 14)}${parts(value)[1]} `;

function epochLines(version: number, epoch: MadeEpoch) {
  const first = epochLine(version, epoch);
  const satellites = Object.entries(epoch.satellites ?? {});
  if (epoch.event) return [first, ...epoch.event];
  if (version >= 3)
    return [first, ...satellites.map(([id, values]) => id + values.map(observation).join(''))];
  const [names = '', ...moreNames] = inGroups(satellites, 12).map((group) =>
    group.map(([id]) => id).join(''),
  );
  return [
    first + names,
    ...moreNames.map((more) => ' '.repeat(32) + more),
    ...satellites.flatMap(([, values]) =>
      inGroups(values.map(observation), 5).map((group) => group.join('')),
    ),
  ];
}

export const rinexText = (file: MadeObservations) =>
  textOf([...observationHeader(file), ...file.epochs.flatMap((epoch) => epochLines(file.version, epoch))]);

const textChange = (before: string, after: string) =>
  [...after.padEnd(before.length)]
    .map((letter, at) => (letter === (before[at] ?? ' ') ? ' ' : letter === ' ' ? '&' : letter))
    .join('');

/** Third-order differences, starting afresh after an event and every `restartEvery` epochs. */
export function hatanakaText(file: MadeObservations, restartEvery = Infinity) {
  const { version } = file;
  const afresh = (line: string) => (version < 3 ? `&${line.slice(1)}` : line);
  const lines = [
    labelled(`${version < 3 ? 1 : 3}.0                 COMPACT RINEX FORMAT`, 'CRINEX VERS   / TYPE'),
    labelled('made for tests', 'CRINEX PROG / DATE'),
    ...observationHeader(file),
  ];
  let previousLine = '';
  let previous = new Map<string, { terms: number[][]; flags: string }>();
  file.epochs.forEach((epoch, index) => {
    if (epoch.event || index % restartEvery === 0) [previousLine, previous] = ['', new Map()];
    if (epoch.event) return lines.push(afresh(epochLine(version, epoch)), ...epoch.event);
    const satellites = Object.entries(epoch.satellites ?? {});
    const line =
      epochLine(version, epoch).padEnd(version < 3 ? 32 : 41) + satellites.map(([id]) => id).join('');
    lines.push(previousLine ? textChange(previousLine, line) : afresh(line), '');
    const current: typeof previous = new Map();
    for (const [id, values] of satellites) {
      const old = previous.get(id);
      const terms = values.map((value, type) => {
        if (value === null) return [];
        const row = [Math.round(parts(value)[0]! * 1000)];
        old?.terms[type].slice(0, 3).forEach((term, order) => row.push(row[order] - term));
        return row;
      });
      const flags = values.map((value) => `${parts(value)[1]} `).join('');
      // Version 1 sends no change for the flags of a missing observation.
      const oldFlags = [...(old?.flags ?? '')].map((flag, at) =>
        version < 3 && values[at >> 1] === null ? ' ' : flag,
      );
      const fields = terms.map((row) => (row.length === 1 ? `3&${row[0]}` : (row.at(-1) ?? '')));
      lines.push(`${fields.join(' ')} ${textChange(oldFlags.join(''), flags)}`);
      current.set(id, { terms, flags });
    }
    [previousLine, previous] = [line, current];
  });
  return textOf(lines);
}

/** Satellites that come and go, with gaps and losses of lock, every 30 s. */
export function madeSky(version: number, epochCount = 8, firstSecond = 0): MadeObservations {
  const epochs = Array.from({ length: epochCount }, (_, index) => {
    const second = firstSecond + 30 * index;
    const step = second / 30;
    const satellites = ['G03', 'E11', 'S23', 'G17', 'G30'].flatMap((id, slot): [string, Value[]][] => {
      const range = 2.1e7 + 7e5 * slot + 9876.543 * step + 1.25 * step ** 2;
      const phase: Value = (step + slot) % 4 === 0 ? [range * 5.255, 1] : range * 5.255;
      const second = (step + slot) % 5 === 1 ? [null, null] : [range + 4.5, -range * 3.924];
      return id === 'G17' && step % 3 === 2 ? [] : [[id, [range, phase, 44.25, 39.5, ...second]]];
    });
    return { second, satellites: Object.fromEntries(satellites) };
  });
  const types =
    version < 3 ? ['C1', 'L1', 'S1', 'S5', 'C5', 'L5'] : ['C1C', 'L1C', 'S1C', 'S5Q', 'C5Q', 'L5Q'];
  return { version, types, epochs, header: [labelled('MADE', 'MARKER NAME')] };
}

const orbitNumber = (value: number) => right(value.toExponential(12).replace(/e([+-])(\d)$/, 'D$10$2'), 19);

/** A record of 2022-03-04 02:00. `orbit` is its "broadcast orbit" lines. */
export function navigationRecord(version: number, satellite: string, orbit: number[][]) {
  const start =
    version < 3
      ? `${right(Number(satellite.slice(1)), 2)} 22  3  4  2  0  0.0`
      : `${satellite} 2022 03 04 02 00 00`;
  return [
    start + orbitNumber(0).repeat(3),
    ...orbit.map((line) => ' '.repeat(version < 3 ? 3 : 4) + line.map(orbitNumber).join('')),
  ];
}

export const keplerOrbit = ({ sources = 1, health = 0, week = 2199, delays = [-4e-9, 6e-9] } = {}) => [
  [7, 11.5, 4.5e-9, 0.25],
  [1e-6, 0.01, 2e-6, 5153.5],
  [5 * 86_400 + 7200, 3e-8, -1.5, 4e-8],
  [0.96, 222.25, 0.75, -8e-9],
  [1e-10, sources, week, 0],
  [2, health, ...delays],
  [432_000, 4],
];

export const GLONASS_ORBIT = [
  [12_000, 1.5, 1e-9, 0],
  [-15_000, 2.5, 2e-9, -4],
  [16_800, -0.5, 0, 0],
];

export const navigationText = (version: number, records: string[][], type = 'N') =>
  textOf([versionLine(version, type), labelled('', 'END OF HEADER'), ...records.flat()]);

export function biasSinexText(
  entries: [kind: string, satellite: string, signals: string, ns: number, day?: number][],
) {
  const lines = entries.map(([kind, satellite, signals, ns, day = 63]) => {
    const interval = `2022:${String(day).padStart(3, '0')}:00000 2022:${String(day + 1).padStart(3, '0')}:00000`;
    return ` ${kind}       ${satellite.padEnd(13)} ${signals.replace('-', '  ').padEnd(9)} ${interval} ns   ${right(ns.toFixed(4), 21)}      0.0100`;
  });
  return textOf(['%=BIA 1.00 TST', '+BIAS/SOLUTION', ...lines, '-BIAS/SOLUTION', '%=ENDBIA']);
}

export const dcbText = (kind: string, lines: string[], period = 'YEAR 2022, MONTH 03') =>
  textOf([`MADE ${kind} DCB SOLUTION, ${period}`, ...lines]);

/** Two maps and an RMS map on 3 × 19 points. A value is 100 × map + 20 × row + column, but for one hole. */
export function ionexText(exponent = -1) {
  const grid = (...values: number[]) => `  ${values.map((value) => right(value.toFixed(1), 6)).join('')}`;
  const map = (kind: string, index: number) => [
    labelled(right(index + 1, 6), `START OF ${kind} MAP`),
    labelled([2022, 3, 4, 24 * index, 0, 0].map((part) => right(part, 6)).join(''), 'EPOCH OF CURRENT MAP'),
    ...[0, 1, 2].flatMap((row) => {
      const values = Array.from({ length: 19 }, (_, column) =>
        row === 1 && column === 2 ? 9999 : 100 * index + 20 * row + column,
      );
      return [
        labelled(grid(-10 + 10 * row, 0, 360, 20, 350), 'LAT/LON1/LON2/DLON/H'),
        ...inGroups(values, 16).map((group) => group.map((value) => right(value, 5)).join('')),
      ];
    }),
    labelled(right(index + 1, 6), `END OF ${kind} MAP`),
  ];
  return textOf([
    labelled('     1.0            IONOSPHERE MAPS', 'IONEX VERSION / TYPE'),
    labelled('     2', '# OF MAPS IN FILE'),
    labelled('     2', 'MAP DIMENSION'),
    labelled(grid(350, 350, 0), 'HGT1 / HGT2 / DHGT'),
    labelled(grid(-10, 10, 10), 'LAT1 / LAT2 / DLAT'),
    labelled(grid(0, 360, 20), 'LON1 / LON2 / DLON'),
    labelled(right(exponent, 6), 'EXPONENT'),
    labelled('', 'END OF HEADER'),
    ...map('TEC', 0),
    ...map('TEC', 1),
    ...map('RMS', 0),
    labelled('', 'END OF FILE'),
  ]);
}

export const bzip2 = (input: string | Uint8Array, ...options: string[]) =>
  execFileSync('bzip2', options, { input });

export function zip(files: Record<string, string | Uint8Array>, ...options: string[]) {
  const cwd = scratchFolder();
  for (const [name, content] of Object.entries(files)) writeFileSync(join(cwd, name), content);
  execFileSync('zip', [...options, 'made.zip', ...Object.keys(files)], { cwd });
  return readFileSync(join(cwd, 'made.zip'));
}

/** Unix `compress`, clearing the table whenever it is full. */
export function unixCompress(bytes: Uint8Array, maxWidth = 16) {
  const output = [0x1f, 0x9d, 0x80 | maxWidth];
  const table = new Map<number, number>();
  let [bits, bitCount, width, written] = [0, 0, 9, 0];
  const write = (code: number) => {
    bits |= code << bitCount;
    for (bitCount += width; bitCount >= 8; bitCount -= 8, bits >>= 8) output.push(bits & 255);
    written++;
  };
  const changeWidth = (next: number) => {
    while (written % 8 !== 0) write(0);
    width = next;
  };
  let code = bytes[0];
  for (const byte of bytes.subarray(1)) {
    const known = table.get(code * 256 + byte);
    if (known === undefined) {
      write(code);
      const next = 257 + table.size;
      if (next === 1 << maxWidth) {
        write(256);
        changeWidth(9);
        table.clear();
      } else {
        if (next === 1 << width) changeWidth(width + 1);
        table.set(code * 256 + byte, next);
      }
    }
    code = known ?? byte;
  }
  if (bytes.length > 0) write(code);
  return Uint8Array.from(bitCount > 0 ? [...output, bits] : output);
}

/** Five seconds of NovAtel's binary RANGE, or of another `id`: G07, whose L2 range is 2 m longer than its L1. */
export function novatelLog(id = 43) {
  const signals = [
    { type: 0, range: 2.2e7, hz: 1575.42e6 },
    { type: 9, range: 2.2e7 + 2, hz: 1227.6e6 },
  ];
  const frames = [0, 1, 2, 3, 4].map((second) => {
    const frame = Buffer.alloc(28 + 4 + 44 * signals.length + 4);
    frame.set([0xaa, 0x44, 0x12, 28]);
    frame.writeUInt16LE(id, 4);
    frame.writeUInt16LE(frame.length - 32, 8);
    frame[13] = 180;
    frame.writeUInt16LE(2199, 14);
    frame.writeUInt32LE(1000 * (5 * 86_400 + second), 16);
    frame.writeUInt32LE(signals.length, 28);
    signals.forEach(({ type, range, hz }, index) => {
      const signal = frame.subarray(32 + 44 * index);
      signal.writeUInt16LE(7, 0);
      signal.writeDoubleLE(range, 4);
      signal.writeDoubleLE((-range * hz) / 299_792_458, 16);
      signal.writeFloatLE(45, 32);
      signal.writeFloatLE(100 + second, 36);
      signal.writeUInt32LE((type << 21) | 0x1c04, 40);
    });
    frame.writeInt32LE(~crc32(frame.subarray(0, -4), 0xffffffff), frame.length - 4);
    return frame;
  });
  return Buffer.concat(frames);
}
