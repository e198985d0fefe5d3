/**
 * A product that was made from clocks alone cannot see biases between carriers, and writes its reference pair as
 * zero. Its header need not say so, and its other values between carriers lack the same unknown amount.
 */
import type { BiasEntry, BiasFile } from './bias-entry.js';

/** Files give four decimals of a nanosecond, each rounded by itself. */
const ZERO_SECONDS = 1.5e-13;

/** Names, such as `G 1W-2W`, of the pairs on two carriers that are zero for every satellite that has them. */
function zeroPairs(entries: BiasEntry[]): string[] {
  const isZero = new Map<string, boolean>();
  const note = (owner: string, codes: string[], seconds: number): void => {
    if (codes[0][0] === codes[1][0]) return;
    const name = `${owner[0]} ${codes.sort().join('-')}`;
    isZero.set(name, (isZero.get(name) ?? true) && Math.abs(seconds) < ZERO_SECONDS);
  };
  const absolute = new Map<string, Map<string, number>>();
  for (const { owner, station, first, second, seconds, from } of entries) {
    if (station) continue;
    if (second !== null) note(owner, [first, second], seconds);
    else {
      const signals = absolute.get(owner + from) ?? new Map<string, number>();
      for (const [code, other] of signals) note(owner, [first, code], seconds - other);
      absolute.set(owner + from, signals.set(first, seconds));
    }
  }
  return [...isZero].flatMap(([name, always]) => (always ? name : []));
}

/** Keeps of such a constellation only what was measured: the differences on one carrier. */
export function withoutZeroPairs(file: BiasFile): BiasFile {
  const pairs = zeroPairs(file.entries);
  if (pairs.length === 0) return file;
  const systems = new Set(pairs.map((name) => name[0]));
  const carriers = new Set(pairs.flatMap(([system, , a, , , b]) => [system + a + b, system + b + a]));
  const firstOnCarrier = new Map<string, BiasEntry>();
  const entries = file.entries.flatMap((entry): BiasEntry | [] => {
    const { owner, station, first, second, seconds, from } = entry;
    if (!systems.has(owner[0])) return entry;
    if (second !== null) return carriers.has(owner[0] + first[0] + second[0]) ? [] : entry;
    const key = `${station?.name} ${owner} ${first[0]} ${from}`;
    const base = firstOnCarrier.get(key);
    if (!base) firstOnCarrier.set(key, entry);
    return base ? { ...entry, second: base.first, seconds: seconds - base.seconds } : [];
  });
  const examples = [...systems].map((system) => pairs.find((name) => name[0] === system));
  const warning =
    `its biases are zero for every satellite on ${examples.join(', ')}. That is a convention of clock products ` +
    'and no measurement, so its biases between those carriers are not used';
  return { entries, warnings: [...file.warnings, warning] };
}
