// `npm start` runs the demo; with a source or a configuration file it serves that instead.
import { buildIfNeeded } from './prepare-checkout.js';

// npm passes a signal on to the shell that it runs this in, and some shells just die of it.
const shell = process.ppid;
setInterval(() => process.ppid !== shell && process.kill(process.pid, 'SIGTERM'), 250).unref();

buildIfNeeded();
// npm moves to the package's root, but the user's paths are relative to where they typed.
process.chdir(process.env.INIT_CWD ?? '.');

const args = process.argv.slice(2);
// Every flag takes a value, so a source is a word that follows no flag.
const isSource = (arg, index) => !arg.startsWith('-') && !/^--[^=]+$/.test(args[index - 1] ?? '');
const isConfigured = args.some((arg) => /^--(config|role)\b/.test(arg)) || 'IONOWATCH_CONFIG' in process.env;
process.argv.splice(2, 0, isConfigured || args.some(isSource) ? 'serve' : 'demo');
await import('../dist/server/cli/main.js');
