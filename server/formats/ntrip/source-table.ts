import type { Degrees } from '../../../shared/units.js';

const MAX_FIELD_CHARS = 1000;

/** An STR record of a source table (NTRIP 2.0, 6.3). Its texts hold no control characters. */
export interface Mount {
  name: string;
  /** Usually a town. */
  identifier: string;
  format: string;
  /** The message numbers among the format's details; often none are listed. */
  messageTypes: number[];
  /** 0 for no phase, 1 for L1, 2 for two frequencies or more. */
  carrier: number | null;
  systems: string;
  position: { lat: Degrees; lon: Degrees } | null;
  needsGga: boolean;
  /** Computed from a network, as opposed to coming from a single base. */
  isNetworkSolution: boolean;
}

/** Null if the text is no source table. Tables come in UTF-8 and in Latin-1, and seldom say which. */
export function parseSourceTable(bytes: Uint8Array): { mounts: Mount[]; isComplete: boolean } | null {
  const lines = decodeText(bytes).split(/\r\n?|\n/);
  const mounts = lines.filter((line) => line.startsWith('STR;')).map(parseMount);
  const isComplete = lines.some((line) => line.startsWith('ENDSOURCETABLE'));
  return isComplete || mounts.length > 0 ? { mounts: mounts.filter(({ name }) => name), isComplete } : null;
}

function decodeText(bytes: Uint8Array): string {
  try {
    return new TextDecoder('utf-8', { fatal: true }).decode(bytes);
  } catch {
    return new TextDecoder('latin1').decode(bytes);
  }
}

function parseMount(line: string): Mount {
  const fields = line.split(';', 13);
  // Format characters (Cf) include those that make a terminal write backwards.
  const text = (index: number): string =>
    (fields[index] ?? '')
      .slice(0, MAX_FIELD_CHARS)
      .replace(/[\p{Cc}\p{Cf}\p{Zl}\p{Zp}]/gu, ' ')
      .trim();
  const withoutRates = text(4).replace(/\([^()]*\)/g, '');
  const [lat, lon] = [parseFloat(text(9)), parseFloat(text(10))];
  const hasPosition = Math.abs(lat) <= 90 && Math.abs(lon) <= 360 && (lat !== 0 || lon !== 0);
  return {
    name: text(1),
    identifier: text(2),
    format: text(3),
    messageTypes: (withoutRates.match(/(?<!\d)\d{4}(?!\d)/g) ?? []).map(Number),
    carrier: /^\d$/.test(text(5)) ? Number(text(5)) : null,
    systems: text(6),
    position: hasPosition ? { lat, lon: lon > 180 ? lon - 360 : lon } : null,
    needsGga: text(11) === '1',
    isNetworkSolution: text(12) === '1',
  };
}

/** The names that a mistyped one was most likely meant to be, best first. */
export function nearMatches(wanted: string, mounts: Mount[], count: number): string[] {
  const typed = wanted.toUpperCase();
  const distanceTo = (name: string): number => {
    const listed = name.toUpperCase();
    if (listed === typed) return 0;
    if (Math.min(typed.length, listed.length) >= 3 && (listed.includes(typed) || typed.includes(listed)))
      return 1;
    return Math.abs(listed.length - typed.length) > 3 ? Infinity : editDistance(typed, listed);
  };
  return [...new Set(mounts.map(({ name }) => name))]
    .map((name) => ({ name, distance: distanceTo(name) }))
    .filter(({ distance }) => distance <= Math.min(3, Math.ceil(typed.length / 3)))
    .sort((a, b) => a.distance - b.distance)
    .slice(0, count)
    .map(({ name }) => name);
}

function editDistance(a: string, b: string): number {
  let above = Array.from({ length: b.length + 1 }, (_, j) => j);
  for (let i = 0; i < a.length; i++) {
    const row = [i + 1];
    for (let j = 0; j < b.length; j++) {
      row.push(Math.min(row[j] + 1, above[j + 1] + 1, above[j] + (a[i] === b[j] ? 0 : 1)));
    }
    above = row;
  }
  return above[b.length];
}
