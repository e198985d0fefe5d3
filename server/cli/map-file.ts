import { constants, existsSync } from 'node:fs';
import { access, type FileHandle, open, realpath, rename, rm, stat, writeFile } from 'node:fs/promises';
import { dirname } from 'node:path';
import { errorMessage } from '../../shared/errors.js';
import type { MapGrid, NetworkMap } from '../../shared/map.js';
import type { UnixMs } from '../../shared/units.js';
import { IONEX_END, IONEX_KINDS, IonexWriter, type MapOutline } from '../formats/ionex-writer.js';
import { InputError } from '../input-error.js';
import { VERSION } from '../version.js';

async function onOut<Result>(work: () => Promise<Result>): Promise<Result> {
  try {
    return await work();
  } catch (error) {
    throw new InputError(`--out: ${errorMessage(error)}`);
  }
}

/** The real path to write. A slip such as `--out *.rnx` must not destroy observations. */
export function checkReplaceable(given: string): Promise<string> {
  return onOut(async () => {
    if (given === '') throw new Error('give the name of a file.');
    const path = existsSync(given) ? await realpath(given) : given;
    if (existsSync(path) && !(await isIonexOrEmpty(path)))
      throw new Error(`${given} exists and is not an IONEX file, so it is left alone.`);
    await access(dirname(path), constants.W_OK);
    return path;
  });
}

async function isIonexOrEmpty(path: string): Promise<boolean> {
  if (!(await stat(path)).isFile()) return false;
  const file = await open(path);
  const { buffer, bytesRead } = await file.read(Buffer.alloc(80)).finally(() => file.close());
  return bytesRead === 0 || buffer.includes('IONEX VERSION');
}

/**
 * An IONEX file in the making. The header counts the maps and the RMS maps come last, so both kinds wait on disk,
 * in files without a name, which an interrupted run cannot leave behind.
 */
export class IonexFile {
  hasValues = false;
  private readonly outlines: MapOutline[] = [];
  private readonly writer: IonexWriter;

  private constructor(
    private readonly path: string,
    private readonly grid: MapGrid,
    private readonly parts: FileHandle[],
  ) {
    this.writer = new IonexWriter(grid);
  }

  static create(path: string, grid: MapGrid): Promise<IonexFile> {
    const openPart = async (kind: string): Promise<FileHandle> => {
      const name = `${path}.${process.pid}.${kind}`;
      const part = await open(name, 'w+');
      await rm(name);
      return part;
    };
    return onOut(async () => new IonexFile(path, grid, await Promise.all(IONEX_KINDS.map(openPart))));
  }

  async add(map: NetworkMap): Promise<void> {
    const { timeMs, simulated, grid, stations } = map;
    const number = this.outlines.push({ timeMs, simulated, grid, stations });
    this.hasValues ||= map.vtec.some((value) => value >= 0);
    const blocks = IONEX_KINDS.map((kind) => this.writer.block(kind, number, map));
    await onOut(() => Promise.all(this.parts.map((part, index) => part.appendFile(blocks[index]))));
  }

  addEmpty(timeMs: UnixMs, simulated: boolean): Promise<void> {
    const { grid } = this;
    const none = new Float32Array(grid.rows * grid.columns).fill(NaN);
    return this.add({ timeMs, simulated, grid, stations: [], vtec: none, sigma: none, roti: none });
  }

  /** Replaces the file, whole or not at all. */
  finish(): Promise<MapOutline[]> {
    const partial = `${this.path}.${process.pid}.partial`;
    return onOut(async () => {
      try {
        await writeFile(partial, this.text());
        await rename(partial, this.path);
        return this.outlines;
      } finally {
        await rm(partial, { force: true });
      }
    });
  }

  private async *text(): AsyncGenerator<string | Buffer> {
    yield this.writer.header(this.outlines, { program: `ionowatch ${VERSION}`, createdMs: Date.now() });
    for (const part of this.parts) yield* part.createReadStream({ start: 0 }) as AsyncIterable<Buffer>;
    yield IONEX_END;
  }
}
