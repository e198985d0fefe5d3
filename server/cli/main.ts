#!/usr/bin/env node
import { Command } from 'commander';
import { InputError } from '../input-error.js';
import { mountsCommand } from './mounts.js';
import { simulateCommand } from './simulate.js';

const program = new Command('ionowatch').description(
  'Calibrated ionospheric TEC from GNSS streams and files',
);
program.addCommand(mountsCommand());
program.addCommand(simulateCommand());

try {
  await program.parseAsync();
} catch (error) {
  if (!(error instanceof InputError)) throw error;
  console.error(`ionowatch: ${error.message}`);
  process.exitCode = 1;
}
