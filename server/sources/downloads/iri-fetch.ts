import { randomUUID } from 'node:crypto';
import { mkdir, readFile, rename, rm, stat, writeFile } from 'node:fs/promises';
import { join, posix } from 'node:path';
import { unpackTar } from 'modern-tar';
import { errorMessage } from '../../../shared/errors.js';
import { InputError } from '../../input-error.js';
import { IGRF_FILE, INDEX_FILE, IRI_FILES, type IriData, MAP_FILES } from '../../models/iri/data-files.js';
import { download, DownloadError, type DownloadOptions } from './download.js';
import { checkIriFile } from './iri-checks.js';
import { IriFolder, MAX_IRI_FILE_BYTES } from './iri-folder.js';

const MAP_ARCHIVE = '00_ccir-ursi.tar';
/** The maps come to 0.9 MB. */
const MAX_ARCHIVE_BYTES = 10_000_000;
/** In a row, after which a folder is taken to have no single maps. */
const MAX_MAP_FAILURES = 3;

/** Web folders, the publisher's first. Untested: they are taken from programs that use them. */
const PUBLISHED = {
  maps: [
    'https://irimodel.org/COMMON_FILES/',
    'https://raw.githubusercontent.com/timduly4/pyglow/926943845962ecaa786863b3a3e656239ec484a9/src/models/dl_models/iri12/',
  ],
  [INDEX_FILE]: ['https://irimodel.org/indices/', 'https://chain-new.chain-project.net/echaim_downloads/'],
  [IGRF_FILE]: ['https://www.ngdc.noaa.gov/IAGA/vmod/coeffs/', 'https://zenodo.org/records/14218973/files/'],
};

export interface FetchOptions extends Omit<DownloadOptions, 'maxBytes'> {
  /** Web folders to try in place of the published ones. Default: IONOWATCH_IRI_MIRROR, if it is set. */
  mirror?: URL | URL[];
}

/** `name` is the flag or variable that gave the text. */
export function parseMirror(name: string, text: string): URL {
  const url = URL.parse(text);
  if (url && /^https?:$/.test(url.protocol)) return url;
  throw new InputError(
    `${name}: expected an http:// or https:// address. For files on disk, use --iri-data.`,
  );
}

/**
 * Downloads the solar indices, and whichever of the files that never change are not in `folder` yet. Each is put
 * in place once it has proved valid, so after an `InputError` another call needs only the rest.
 */
export async function fetchIriData(
  folder: string,
  { mirror, ...options }: FetchOptions = {},
): Promise<IriData> {
  const variable = process.env.IONOWATCH_IRI_MIRROR;
  const mirrors = mirror ?? (variable ? parseMirror('IONOWATCH_IRI_MIRROR', variable) : undefined);
  const placesOf = (kind: keyof typeof PUBLISHED): URL[] =>
    mirrors ? [mirrors].flat() : PUBLISHED[kind].map((place) => new URL(place));

  const fetch = new IriFetch(folder, options);
  await fetch.skipInstalled();
  const faults = [
    ...(await fetch.fromFirstOf(placesOf('maps'), MAP_FILES, (place) => fetch.maps(place))),
    ...(await fetch.fromFirstOf(placesOf(INDEX_FILE), [INDEX_FILE], (place) =>
      fetch.file(place, INDEX_FILE),
    )),
    ...(await fetch.fromFirstOf(placesOf(IGRF_FILE), [IGRF_FILE], (place) => fetch.file(place, IGRF_FILE))),
  ];
  if (faults.length === 0) return new IriFolder(folder).read();
  const held = IRI_FILES.length - fetch.wanted.size;
  const kept =
    held > 0
      ? `The other ${held} files are kept, and the next fetch needs only the rest.`
      : 'Nothing was changed.';
  throw new InputError(
    `${faults.join('. ')}. ${kept} A mirror can be named with --from or IONOWATCH_IRI_MIRROR.`,
  );
}

class IriFetch {
  readonly wanted = new Set(IRI_FILES);
  private faults: string[] = [];

  constructor(
    private readonly folder: string,
    private readonly options: Omit<DownloadOptions, 'maxBytes'>,
  ) {}

  async skipInstalled(): Promise<void> {
    for (const file of [...MAP_FILES, IGRF_FILE]) {
      const path = join(this.folder, file);
      const size = (await stat(path).catch(() => null))?.size ?? Infinity;
      const bytes = size <= MAX_IRI_FILE_BYTES ? await readFile(path).catch(() => null) : null;
      if (bytes && checkIriFile(file, bytes) === null) this.wanted.delete(file);
    }
  }

  /** Goes from place to place until `files` are all there. If they never are, gives what went wrong at each. */
  async fromFirstOf(
    places: URL[],
    files: string[],
    get: (place: URL) => Promise<unknown>,
  ): Promise<string[]> {
    const isDone = (): boolean => !files.some((file) => this.wanted.has(file));
    const faults: string[] = [];
    for (const place of places) {
      this.faults = [];
      if (!isDone()) await get(place);
      faults.push(...this.faults.slice(0, 2));
    }
    return isDone() ? [] : faults;
  }

  /** From the archive, and then one by one, since a mirror may hold them unpacked. */
  async maps(place: URL): Promise<void> {
    const archive = await this.download(place, MAP_ARCHIVE, MAX_ARCHIVE_BYTES);
    if (!(archive instanceof DownloadError)) await this.unpack(archive, place);
    else if (archive.fault === 'server') return;
    else if (archive.fault === 'missing') this.faults = [];
    let failures = 0;
    for (const file of MAP_FILES.filter((name) => this.wanted.has(name))) {
      const fault = await this.file(place, file);
      failures = fault ? failures + 1 : 0;
      if (fault === 'server' || failures === MAX_MAP_FAILURES) return;
    }
  }

  async file(place: URL, file: string): Promise<DownloadError['fault'] | null> {
    const bytes = await this.download(place, file, MAX_IRI_FILE_BYTES);
    if (bytes instanceof DownloadError) return bytes.fault;
    return (await this.install(file, bytes, place)) ? null : 'file';
  }

  private async download(place: URL, file: string, maxBytes: number): Promise<Buffer | DownloadError> {
    const url = new URL(place);
    url.pathname = posix.join(url.pathname, file);
    try {
      return await download(url, { ...this.options, maxBytes });
    } catch (error) {
      if (!(error instanceof DownloadError)) throw error;
      this.faults.push(error.message);
      return error;
    }
  }

  /** Takes only the names that are expected, so no path in the archive is ever followed. */
  private async unpack(archive: Buffer, place: URL): Promise<void> {
    const entries = await unpackTar(archive, { strict: true }).catch(() => null);
    if (!entries)
      return void this.faults.push(`From ${place.host}, ${MAP_ARCHIVE} is not a whole tar archive`);
    for (const file of MAP_FILES.filter((name) => this.wanted.has(name))) {
      const data = entries.find(({ header }) => posix.basename(header.name).toLowerCase() === file)?.data;
      if (data && data.length <= MAX_IRI_FILE_BYTES) await this.install(file, Buffer.from(data), place);
      else this.faults.push(`From ${place.host}, ${MAP_ARCHIVE} lacks ${file}`);
    }
  }

  /** By a rename, so that a running server never reads half a file. They do not depend on each other's versions. */
  private async install(file: string, bytes: Buffer, place: URL): Promise<boolean> {
    const fault = checkIriFile(file, bytes);
    if (fault !== null) {
      this.faults.push(`From ${place.host}, ${fault}`);
      return false;
    }
    const staged = join(this.folder, `.fetch-${randomUUID()}`);
    try {
      await mkdir(this.folder, { recursive: true });
      await writeFile(staged, bytes, { flush: true });
      await rename(staged, join(this.folder, file));
    } catch (error) {
      await rm(staged, { force: true }).catch(() => {});
      throw new InputError(`The IRI files cannot be written to ${this.folder}: ${errorMessage(error)}`);
    }
    return this.wanted.delete(file);
  }
}
