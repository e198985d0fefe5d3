import { fork } from 'node:child_process';
import { once } from 'node:events';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { build } from 'vite';
import { expect, onTestFinished } from 'vitest';
import type { StoreHealth } from '../../server/store/store.js';
import { scratchFolder } from '../support/scratch.js';
import { eventually } from './fixtures.js';

interface Report extends StoreHealth {
  second: number;
  stored: boolean;
  lost: boolean;
  /** The newest second that the worker's own store gives back. */
  served?: number;
}

let program: Promise<string> | undefined;

/** Bundled once, the program starts far sooner than if each process compiled it. */
async function bundleProgram() {
  const outDir = scratchFolder();
  await build({
    configFile: false,
    logLevel: 'error',
    ssr: { noExternal: true },
    build: {
      ssr: fileURLToPath(new URL('./worker-program.ts', import.meta.url)),
      outDir,
      rolldownOptions: { output: { entryFileNames: 'worker.mjs', chunkFileNames: '[name].mjs' } },
    },
  });
  return join(outDir, 'worker.mjs');
}

/** Starts worker-program.ts. With `limits`, `place` is a Redis URL. */
export async function startWorker(place: string, limits?: object) {
  const args = limits ? [place, JSON.stringify(limits)] : [place];
  const child = fork(await (program ??= bundleProgram()), args, { execArgv: [] });
  const closed = once(child, 'close');
  const reports: Report[] = [];
  child.on('message', (report: Report) => reports.push(report));
  const kill = async () => void (child.kill('SIGKILL'), await closed);
  onTestFinished(kill);
  const writesMore = async (count: number) => {
    const target = reports.length + count;
    await eventually(() => expect(reports.length).toBeGreaterThanOrEqual(target));
  };
  await writesMore(1);
  return { child, kill, writesMore, latest: () => reports.at(-1)! };
}
