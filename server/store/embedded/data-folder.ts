import { mkdir, readdir, rm } from 'node:fs/promises';
import { join } from 'node:path';
import type { Logger } from 'pino';
import { errorMessage } from '../../../shared/errors.js';
import { InputError } from '../../input-error.js';
import { FORMAT_VERSION, rememberEphemeris, retiredLifetimeMs, unknownFormat } from '../contents.js';
import type { RetentionMs } from '../store.js';
import { readOrEmpty, replace, unlessMissing } from './files.js';
import { lockFolder } from './folder-lock.js';
import { Journal } from './journal.js';
import { StationData } from './station-data.js';

/** Hexadecimal keeps apart ids that differ only in case, and avoids names such as `CON` and `A.`. */
const folderName = (station: string): string =>
  `${station.replace(/\W/g, '_')}-${Buffer.from(station).toString('hex')}`;

function stationOf(name: string): string | null {
  const station = Buffer.from(name.slice(name.lastIndexOf('-') + 1), 'hex').toString();
  return folderName(station) === name ? station : null;
}

/** The layout of `--data-dir`, locked while it is open. */
export class DataFolder {
  readonly stations = new Map<string, StationData>();
  /** As JSON, oldest first. */
  readonly ephemerides = new Set<string>();
  readonly ephemerisJournal: Journal;

  private constructor(
    readonly path: string,
    readonly unlock: () => Promise<void>,
  ) {
    this.ephemerisJournal = new Journal(join(path, 'ephemerides'));
  }

  static async open(path: string, retention: RetentionMs, log: Logger): Promise<DataFolder> {
    let folder: DataFolder | undefined;
    try {
      await mkdir(path, { recursive: true });
      folder = new DataFolder(path, await lockFolder(path, log));
      await folder.#checkFormat();
      await folder.#load(retention);
      return folder;
    } catch (error) {
      await folder?.unlock();
      if (error instanceof InputError) throw error;
      throw new InputError(`Cannot use the data folder ${path}: ${errorMessage(error)}`);
    }
  }

  stationPath(station: string): string {
    return join(this.path, 'stations', folderName(station));
  }

  async #checkFormat(): Promise<void> {
    const path = join(this.path, 'store-format');
    const version = String(await readOrEmpty(path)).trim();
    if (version === '') await replace(path, `${FORMAT_VERSION}\n`);
    else if (version !== String(FORMAT_VERSION)) throw unknownFormat(`The data folder ${this.path}`, version);
  }

  async #load(retention: RetentionMs): Promise<void> {
    for (const frame of await this.ephemerisJournal.read())
      rememberEphemeris(this.ephemerides, String(frame));
    for (const name of (await unlessMissing(readdir(join(this.path, 'stations')))) ?? []) {
      const station = stationOf(name);
      if (station === null) continue;
      const data = new StationData(this.stationPath(station), retention);
      await data.load();
      const expired = (data.facts.retiredMs ?? Infinity) + retiredLifetimeMs(retention) < Date.now();
      if (expired) await rm(this.stationPath(station), { recursive: true });
      else this.stations.set(station, data);
    }
  }
}
