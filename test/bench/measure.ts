import { spawnSync } from 'node:child_process';
import { closeSync, openSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { MAIN } from '../support/cli.js';
import { scratchFolder } from '../support/scratch.js';

export const SIMULATED_DATE = '2024-03-20';
// Not `resourceUsage().maxRSS`: a child inherits that from the benchmark's own process.
const REPORT_PEAK =
  'data:text/javascript,import fs from "node:fs";process.on("exit",()=>console.error(fs.readFileSync("/proc/self/status","utf8")))';

/** Times a whole process whose output goes to a file. */
export function timed(program: string, args: string[]) {
  const output = openSync(join(scratchFolder(), 'output'), 'w');
  const start = performance.now();
  const { status, stderr } = spawnSync(program, args, {
    stdio: ['ignore', output, 'pipe'],
    maxBuffer: 1 << 28,
  });
  const seconds = (performance.now() - start) / 1000;
  closeSync(output);
  if (status !== 0) throw new Error(`${program} failed: ${stderr.subarray(-500)}`);
  return { seconds, stderr: String(stderr) };
}

export function timedProcess(args: string[]) {
  const { seconds, stderr } = timed(process.execPath, ['--import', REPORT_PEAK, MAIN, 'process', ...args]);
  return { seconds, peakMb: Number(/VmHWM:\s+(\d+)/.exec(stderr)![1]) / 1024 };
}

export function simulatedFile(hours: number, ...more: string[]) {
  const path = join(scratchFolder(), 'simulated.rtcm3');
  timed(process.execPath, [
    MAIN,
    'simulate',
    '--out',
    path,
    '--hours',
    String(hours),
    '--date',
    SIMULATED_DATE,
    ...more,
  ]);
  return path;
}

/** From Linux's /proc: `VmRSS` is now, `VmHWM` the peak. */
export const residentMb = (pid: number, field: 'VmRSS' | 'VmHWM') =>
  Number(new RegExp(`${field}:\\s+(\\d+)`).exec(readFileSync(`/proc/${pid}/status`, 'utf8'))![1]) / 1024;

export function cpuSeconds(pid: number) {
  const fields = readFileSync(`/proc/${pid}/stat`, 'utf8').split(') ')[1].split(' ');
  return (Number(fields[11]) + Number(fields[12])) / 100;
}

export const round = (value: number, digits = 0) => Number(value.toFixed(digits));
