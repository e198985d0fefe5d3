import { readFileSync } from 'node:fs';
import { gunzipSync } from 'node:zlib';
import { SPEED_OF_LIGHT_M_S } from '../../server/gnss/signals.js';
import { unixMsToGps } from '../../server/gnss/time.js';
import { readBiasFiles } from '../../server/sources/files/file.js';
import { signalPair } from '../../server/tec/links/signal-pair.js';
import { HOUR_MS } from '../../shared/units.js';
import { dayFiles, mean, rms, type Run } from './runs.js';

const MIN_ELEVATION = 30;
const MIN_EPOCHS = 120;

/** The station's DSB in seconds: as listed, through one other signal, or else for the same two bands. */
function receiverBias(sinex: string, station: string, system: string, higher: string, lower: string) {
  const listed = [
    ...sinex.matchAll(new RegExp(`DSB +${system} +${system} +${station} +C(..) +C(..) .* ns +(\\S+)`, 'g')),
  ].map(([, first, second, ns]) => ({ first, second, seconds: Number(ns) * 1e-9 }));
  const find = (first: string, second: string) =>
    listed.find((dsb) => dsb.first === first && dsb.second === second);
  const [toLower, toHigher] = [find('1C', lower), find('1C', higher)];
  if (toLower && toHigher && !find(higher, lower))
    return { first: higher, second: lower, seconds: toLower.seconds - toHigher.seconds };
  return (
    find(higher, lower) ??
    listed.find(({ first, second }) => first[0] === higher[0] && second[0] === lower[0])
  );
}

/**
 * For each constellation, our link STEC minus code STEC corrected with CAS's satellite and receiver biases:
 * each satellite's mean above 30° while calibrated, then their mean and scatter.
 */
export async function againstCas(day: string, run: Run) {
  const path = dayFiles(day).biases.find((name) => name.includes('CAS0'))!;
  const satelliteBiases = await readBiasFiles([path]);
  const sinex = gunzipSync(readFileSync(path)).toString('latin1');
  const startMs = run.samples[0].timeMs;
  const time = unixMsToGps(startMs + 12 * HOUR_MS);
  const samples = run.samples.filter(
    ({ timeMs, status }) => status === 'calibrated' && timeMs < startMs + 24 * HOUR_MS,
  );
  const removed = new Map<string, number[]>();
  for (const { satellite, signals, elevation, stec, stecCode } of samples.flatMap(({ links }) => links)) {
    if (stec === null || stecCode === null || (elevation ?? 0) < MIN_ELEVATION) continue;
    const key = `${satellite} ${signals}`;
    if (!removed.has(key)) removed.set(key, []);
    removed.get(key)!.push(stec - stecCode);
  }
  const byConstellation = new Map<string, number[]>();
  for (const [key, values] of removed) {
    const [satellite, higher, lower] = key.split(/[ -]/);
    const receiver = receiverBias(sinex, day.slice(0, 4), satellite[0], higher, lower);
    const seconds =
      receiver && satelliteBiases.differenceSeconds(satellite, receiver.first, receiver.second, time);
    if (!receiver || typeof seconds !== 'number' || values.length < MIN_EPOCHS) continue;
    const { tecuPerMeter } = signalPair(
      satellite,
      higher,
      lower,
      run.orbits.glonassChannel(satellite, time),
    )!;
    const name = satellite[0] === 'C' ? (satellite <= 'C18' ? 'C2' : 'C3') : satellite[0];
    const difference = mean(values) - tecuPerMeter * SPEED_OF_LIGHT_M_S * (seconds + receiver.seconds);
    byConstellation.set(name, [...(byConstellation.get(name) ?? []), difference]);
  }
  return [...byConstellation].map(([constellation, differences]) => ({
    constellation,
    satellites: differences.length,
    mean: mean(differences),
    scatter: rms(differences.map((difference) => difference - mean(differences))),
  }));
}
