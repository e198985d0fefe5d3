import { mkdir, mkdtemp, rename, rm, writeFile } from 'node:fs/promises';
import { join, posix } from 'node:path';
import { unpackTar } from 'modern-tar';
import { errorMessage } from '../../../shared/errors.js';
import { InputError } from '../../input-error.js';
import { IGRF_FILE, INDEX_FILE, type IriData, MAP_FILES, parseIriData } from '../../models/iri/data-files.js';
import { download, DownloadError, type DownloadOptions } from './download.js';
import { MAX_IRI_FILE_BYTES } from './iri-folder.js';

const MAP_ARCHIVE = '00_ccir-ursi.tar';
/** The maps come to 0.9 MB. */
const MAX_ARCHIVE_BYTES = 10_000_000;
const PUBLISHED: Record<string, string> = {
  [MAP_ARCHIVE]: 'https://irimodel.org/COMMON_FILES/',
  [INDEX_FILE]: 'https://irimodel.org/indices/',
  [IGRF_FILE]: 'https://www.ngdc.noaa.gov/IAGA/vmod/coeffs/',
};

export interface FetchOptions extends Omit<DownloadOptions, 'maxBytes'> {
  /** A folder on a web server with the published files side by side. Its maps may be unpacked. */
  mirror?: URL;
}

/** Downloads IRI's data files into `folder`, which is not touched until all of them have proved valid. */
export async function fetchIriData(folder: string, { mirror, ...options }: FetchOptions): Promise<IriData> {
  const get = (file: string, maxBytes = MAX_IRI_FILE_BYTES): Promise<Buffer> => {
    const url = new URL(mirror ?? PUBLISHED[file]);
    url.pathname = posix.join(url.pathname, file);
    return download(url, { ...options, maxBytes });
  };
  const files = new Map<string, Buffer>();
  let data: IriData;
  try {
    try {
      await unpackMaps(await get(MAP_ARCHIVE, MAX_ARCHIVE_BYTES), files);
    } catch (error) {
      if (!mirror || !(error instanceof DownloadError) || error.fault !== 'missing') throw error;
      for (const file of MAP_FILES) files.set(file, await get(file));
    }
    for (const file of [INDEX_FILE, IGRF_FILE]) files.set(file, await get(file));
    data = parseIriData((file) => String(files.get(file)));
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    throw new InputError(`${error.message}. Nothing was changed. A mirror can be named with --from.`);
  }
  await install(folder, files).catch((error: unknown) => {
    throw new InputError(`The IRI files cannot be written to ${folder}: ${errorMessage(error)}`);
  });
  return data;
}

/** Takes only the names that are expected, so no path in the archive is ever followed. */
async function unpackMaps(archive: Buffer, files: Map<string, Buffer>): Promise<void> {
  const entries = await unpackTar(archive, { strict: true }).catch(() => {
    throw new InputError(`${MAP_ARCHIVE} is not a whole tar archive`);
  });
  for (const file of MAP_FILES) {
    const data = entries.find(({ header }) => posix.basename(header.name).toLowerCase() === file)?.data;
    if (!data) throw new InputError(`${MAP_ARCHIVE} lacks ${file}`);
    if (data.length > MAX_IRI_FILE_BYTES) throw new InputError(`${file} is too large to be genuine`);
    files.set(file, Buffer.from(data));
  }
}

/**
 * All are on disk before the first is renamed into place. Swapping files, not the folder, keeps whatever else
 * the user has there and never leaves a reader without one; they do not depend on each other's versions.
 */
async function install(folder: string, files: Map<string, Buffer>): Promise<void> {
  await mkdir(folder, { recursive: true });
  const staging = await mkdtemp(join(folder, '.fetch-'));
  try {
    for (const [file, bytes] of files) await writeFile(join(staging, file), bytes, { flush: true });
    for (const file of files.keys()) await rename(join(staging, file), join(folder, file));
  } finally {
    await rm(staging, { recursive: true, force: true });
  }
}
