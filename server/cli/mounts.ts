import { Command } from 'commander';
import { EARTH_RADIUS_KM } from '../../shared/mapping.js';
import { RADIANS_PER_DEGREE, type Kilometers, type Position } from '../../shared/units.js';
import { readCertificate } from '../config/stations.js';
import { hasEphemerides, isDualFrequency, tecOutlook } from '../formats/ntrip/mount-contents.js';
import type { Mount } from '../formats/ntrip/source-table.js';
import { InputError } from '../input-error.js';
import { authorityOf, parseCasterAddress } from '../sources/address.js';
import { fetchSourceTable } from '../sources/streams/source-table.js';
import { parsePosition } from './arguments.js';

const TIMEOUT_MS = 30_000;
const MAX_NAME_CHARS = 100;
const MAX_TEXT_CHARS = 32;

interface MountsOptions {
  near?: Position;
  ca?: string;
}

export function mountsCommand(): Command {
  return new Command('mounts')
    .description("list a caster's streams, and which of them can give TEC")
    .argument('<caster>', 'HOST[:PORT], ntrip://… or ntrips://…')
    .option('--near <lat,lon>', 'show distances from here, nearest first', parsePosition)
    .option('--ca <file>', "the certificate (PEM) of the caster's own authority")
    .action(listMounts);
}

async function listMounts(text: string, { near, ca: caPath }: MountsOptions): Promise<void> {
  const { IONOWATCH_NTRIP_USERNAME: username, IONOWATCH_NTRIP_PASSWORD: password } = process.env;
  const caster = parseCasterAddress(text, { username, password });
  const ca = readCertificate('--ca', caPath);
  const table = await fetchSourceTable(caster, { ca, timeoutMs: TIMEOUT_MS });
  if ('status' in table) throw new InputError(table.message);

  const mounts = rank(table.mounts, near);
  if (mounts.length > 0) console.log(formatTable(mounts, near));
  if (!table.isComplete) console.error('The source table was cut short, so some streams may be missing.');
  const usable = mounts.filter((mount) => tecOutlook(mount) === 'yes');
  console.error(
    `${usable.length} of ${mounts.length} streams can give TEC from a real station, by the caster's table.`,
  );
  const url = (mount: Mount): string =>
    `${caster.tls ? 'ntrips' : 'ntrip'}://USER:PASSWORD@${authorityOf(caster)}/${mount.name}`;
  // The line is for pasting into a shell, and the names are the caster's.
  const [station] = usable.filter(hasPlainName);
  if (!station) return;
  const nav = mounts.filter(hasPlainName).find((mount) => hasEphemerides(mount));
  const navFlag = hasEphemerides(station) || !nav ? '' : ` --nav ${url(nav)}`;
  console.error(`To watch one: ionowatch serve ${url(station)}${navFlag}`);
  if (!hasEphemerides(station) && !nav)
    console.error('No stream lists ephemerides. For VTEC, add --nav with a source of them.');
}

function hasPlainName({ name }: Mount): boolean {
  return /^[\w.-]+$/.test(name);
}

/** Streams that may give TEC come first; within each group the nearest, or else the caster's order. */
function rank(mounts: Mount[], near: Position | undefined): Mount[] {
  return mounts
    .map((mount) => ({
      mount,
      group: Number(tecOutlook(mount).startsWith('no')),
      km: distanceKm(mount, near) ?? Number.MAX_VALUE,
    }))
    .sort((a, b) => a.group - b.group || a.km - b.km)
    .map(({ mount }) => mount);
}

function distanceKm({ position }: Mount, near: Position | undefined): Kilometers | null {
  if (!position || !near) return null;
  const [latA, latB, lonApart] = [position.lat, near.lat, position.lon - near.lon].map(
    (angle) => angle * RADIANS_PER_DEGREE,
  );
  const cosine = Math.sin(latA) * Math.sin(latB) + Math.cos(latA) * Math.cos(latB) * Math.cos(lonApart);
  return EARTH_RADIUS_KM * Math.acos(Math.max(-1, Math.min(1, cosine)));
}

function formatTable(mounts: Mount[], near: Position | undefined): string {
  const answer = (value: boolean | null): string => (value === null ? '?' : value ? 'yes' : 'no');
  const columns: Record<string, (mount: Mount) => string> = {
    MOUNT: ({ name }) => name.slice(0, MAX_NAME_CHARS),
    ...(near && { KM: (mount: Mount) => distanceKm(mount, near)?.toFixed(0) ?? '?' }),
    TEC: tecOutlook,
    'DUAL-FREQUENCY': (mount) => answer(isDualFrequency(mount)),
    EPHEMERIDES: (mount) => answer(hasEphemerides(mount)),
    GGA: ({ needsGga }) => answer(needsGga),
    FORMAT: ({ format }) => format.slice(0, MAX_TEXT_CHARS),
    SYSTEMS: ({ systems }) => systems.slice(0, MAX_TEXT_CHARS),
    PLACE: ({ identifier }) => identifier.slice(0, MAX_TEXT_CHARS),
  };
  const rows = [
    Object.keys(columns),
    ...mounts.map((mount) => Object.values(columns).map((cell) => cell(mount))),
  ];
  const widths = rows[0].map((_, index) =>
    rows.reduce((width, row) => Math.max(width, row[index].length), 0),
  );
  return rows
    .map((row) =>
      row
        .map((cell, index) => cell.padEnd(widths[index]))
        .join('  ')
        .trimEnd(),
    )
    .join('\n');
}
