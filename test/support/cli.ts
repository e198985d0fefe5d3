import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { scratchFolder } from './scratch.js';

/** The built program: `npm test` builds it first. */
export const MAIN = fileURLToPath(new URL('../../dist/server/cli/main.js', import.meta.url));

type Env = Record<string, string>;

function launch(args: string[], env: Env) {
  const inherited = Object.entries(process.env).filter(([name]) => !name.startsWith('IONOWATCH_'));
  // The default data folder must never be the developer's own.
  const child = spawn(process.execPath, [MAIN, ...args], {
    env: { ...Object.fromEntries(inherited), XDG_DATA_HOME: scratchFolder(), ...env },
    stdio: ['ignore', 'pipe', 'pipe'],
  });
  const output = { stdout: '', stderr: '' };
  child.stdout.setEncoding('utf8').on('data', (text) => (output.stdout += text));
  child.stderr.setEncoding('utf8').on('data', (text) => (output.stderr += text));
  const exited = once(child, 'close').then(([code]) => code as number | null);
  return { child, output, exited };
}

/** Runs a command to its end. */
export async function runCli(args: string[], env: Env = {}) {
  const { output, exited } = launch(args, env);
  return { code: await exited, ...output };
}

/** Starts `serve` or `demo`, on a free port unless one is given, and waits for its address. */
export async function startServer(args: string[], env: Env = {}) {
  const { child, output, exited } = launch(args.includes('--port') ? args : [...args, '--port', '0'], env);
  const url = await new Promise<string>((resolve, reject) => {
    child.stdout.on('data', () => {
      const match = /http:\/\/[\w.]+:\d+(?=\D)/.exec(output.stdout);
      if (match) resolve(match[0]);
    });
    exited.then((code) => reject(new Error(`exited with ${code}: ${output.stderr}`)));
  });
  return {
    url,
    child,
    exited,
    output: () => output.stdout + output.stderr,
    get: async (path: string) => (await fetch(`${url}/api/v1/${path}`)).json(),
    stop: (signal: NodeJS.Signals = 'SIGTERM') => (child.kill(signal), exited),
  };
}

export type RunningServer = Awaited<ReturnType<typeof startServer>>;

/** Writes a configuration file (JSON is YAML) and gives its path. */
export function writeConfig(config: object, path = join(scratchFolder(), 'ionowatch.yaml')) {
  writeFileSync(path, JSON.stringify(config));
  return path;
}

export function parseCsv(text: string): Record<string, string>[] {
  const [header, ...rows] = text
    .trim()
    .split('\n')
    .map((line) => line.split(','));
  return rows.map((row) => Object.fromEntries(header.map((name, index) => [name, row[index]])));
}
