#!/usr/bin/env node
import { Command } from 'commander';
import { InputError } from '../input-error.js';
import { VERSION } from '../version.js';
import { printable } from './progress.js';

/** Loaded on demand, so that `process` does not wait for the web server's modules. */
const COMMANDS: Record<string, () => Promise<Command>> = {
  demo: async () => (await import('./demo.js')).demoCommand(),
  serve: async () => (await import('./serve.js')).serveCommand(),
  process: async () => (await import('./process.js')).processCommand(),
  mounts: async () => (await import('./mounts.js')).mountsCommand(),
  iri: async () => (await import('./iri.js')).iriCommand(),
  report: async () => (await import('./report.js')).reportCommand(),
  simulate: async () => (await import('./simulate.js')).simulateCommand(),
};

// A reader such as `head` may stop early, which is not a failure.
process.stdout.on('error', (error: NodeJS.ErrnoException) => {
  if (error.code !== 'EPIPE') console.error(`ionowatch: cannot write the output: ${error.message}`);
  process.exit(error.code === 'EPIPE' ? 0 : 1);
});

async function main(): Promise<void> {
  const program = new Command('ionowatch')
    .description('Calibrated ionospheric TEC from GNSS streams and files')
    .version(VERSION)
    .configureOutput({ outputError: (text, write) => write(printable(text)) });
  const named = process.argv[2];
  for (const load of Object.hasOwn(COMMANDS, named) ? [COMMANDS[named]] : Object.values(COMMANDS)) {
    const command = await load();
    program.addCommand(command.configureOutput(program.configureOutput()));
  }
  await program.parseAsync();
}

main().catch((error: unknown) => {
  if (!(error instanceof InputError)) throw error;
  console.error(`ionowatch: ${printable(error.message)}`);
  process.exitCode = 1;
});
