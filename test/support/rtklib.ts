/** RTKLIB's programs as independent witnesses. Their RINEX is read here, and not by the product's reader. */
import { execFileSync, spawn } from 'node:child_process';
import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { GPS_EPOCH_MS } from '../../server/gnss/time.js';
import { freePort, scratchFolder } from './scratch.js';

/** Converts an RTCM 3 file to RINEX 3.04 and gives the paths. A file with nothing to hold is not written. */
export function convbin(rtcmPath: string, near: Date) {
  const folder = scratchFolder();
  const paths = { observations: join(folder, 'out.obs'), navigation: join(folder, 'out.nav') };
  const [day, time] = near.toISOString().slice(0, 19).replaceAll('-', '/').split('T');
  const options = ['-r', 'rtcm3', '-tr', day, time, '-os', '-o', paths.observations, '-n', paths.navigation];
  execFileSync('convbin', [...options, rtcmPath], { stdio: 'ignore' });
  return paths;
}

function splitRinex(path: string) {
  const lines = existsSync(path) ? readFileSync(path, 'latin1').split(/\r?\n/) : [];
  const end = lines.findIndex((line) => line.includes('END OF HEADER'));
  return { header: lines.slice(0, end), body: lines.slice(end + 1).filter(Boolean) };
}

/** Seconds since the GPS epoch of `yyyy mm dd hh mm ss`, on whatever scale the text is. */
function calendarSeconds(text: string) {
  const [year, month, day, hour, minute, second] = text.trim().split(/\s+/).map(Number);
  return (Date.UTC(year, month - 1, day, hour, minute) - GPS_EPOCH_MS) / 1000 + second;
}

export interface RinexSignal {
  time: number;
  satellite: string;
  code: string;
  pseudorange: number;
  phaseCycles: number;
  cnrDbHz: number;
}

/** The signals of a RINEX 3 file in its order, with NaN for a blank, and the header's GLONASS channels. */
export function readRinexSignals(path: string) {
  const { header, body } = splitRinex(path);
  const labelled = (label: string) =>
    header
      .filter((line) => line.includes(label))
      .map((line) => line.slice(0, 60))
      .join('');
  const types = new Map<string, { code: string; indexes: number[] }[]>();
  for (const [, system, list] of labelled('SYS / # / OBS TYPES').matchAll(
    /([A-Z]) +\d+((?: +[CLDS]\d[A-Z])+)/g,
  )) {
    const names = list.trim().split(/ +/);
    const codes = [...new Set(names.map((name) => name.slice(1)))];
    types.set(
      system,
      codes.map((code) => ({ code, indexes: [...'CLS'].map((kind) => names.indexOf(kind + code)) })),
    );
  }
  const slots = labelled('GLONASS SLOT').matchAll(/(R\d\d) +(-?\d)/g);
  const channels = new Map([...slots].map(([, satellite, channel]) => [satellite, Number(channel)]));

  const signals: RinexSignal[] = [];
  let time = NaN;
  for (const line of body) {
    if (line[0] === '>') time = line[31] === '0' ? calendarSeconds(line.slice(1, 29)) : NaN;
    const columns = Number.isNaN(time) ? undefined : types.get(line[0]);
    for (const { code, indexes } of columns ?? []) {
      const [pseudorange, phaseCycles, cnrDbHz] = indexes.map((index) =>
        index < 0 ? NaN : parseFloat(line.slice(3 + 16 * index, 17 + 16 * index)),
      );
      if (pseudorange || phaseCycles)
        signals.push({ time, satellite: line.slice(0, 3), code, pseudorange, phaseCycles, cnrDbHz });
    }
  }
  return { signals, channels };
}

/** The records of a RINEX 3 navigation file: the clock's epoch, and the numbers in the order of the format. */
export function readRinexNavigation(path: string) {
  const records: { satellite: string; epoch: number; values: number[] }[] = [];
  for (const line of splitRinex(path).body) {
    const isFirst = line[0] !== ' ';
    if (isFirst)
      records.push({ satellite: line.slice(0, 3), epoch: calendarSeconds(line.slice(3, 23)), values: [] });
    const fields = line.slice(isFirst ? 23 : 4).match(/.{19}/g) ?? [];
    records.at(-1)!.values.push(...fields.map((field) => Number(field.replace('D', 'E'))));
  }
  return records;
}

/** `str2str` as an NTRIP caster for what is written to it. It drops what comes while it has no client. */
export async function startStr2strCaster(mount: string, credentials: string) {
  const port = await freePort();
  const child = spawn('str2str', ['-out', `ntripc://${credentials}@:${port}/${mount}`], {
    stdio: ['pipe', 'ignore', 'ignore'],
  });
  return {
    port,
    write: (bytes: Uint8Array) => child.stdin.write(bytes),
    stop: () => child.kill('SIGKILL'),
  };
}
