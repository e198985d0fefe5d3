// Preloaded with --import: sets the process's clock off by the milliseconds in a file, read again at each SIGUSR2.
import { readFileSync } from 'node:fs';

const readShift = () => Number(readFileSync(process.env.CLOCK_SHIFT_FILE, 'utf8'));
let shiftMs = readShift();
process.on('SIGUSR2', () => {
  shiftMs = readShift();
  process.stdout.write(`clock set to ${shiftMs}\n`);
});

const now = (
  (trueNow) => () =>
    trueNow() + shiftMs
)(Date.now);
globalThis.Date = new Proxy(Date, {
  construct: (target, args, newTarget) =>
    Reflect.construct(target, args.length > 0 ? args : [now()], newTarget),
  get: (target, name) => (name === 'now' ? now : target[name]),
});
