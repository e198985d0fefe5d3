import { once } from 'node:events';
import { Command, Option } from 'commander';
import { type FileRunConfig, type Flags, loadFileRunConfig } from '../config/flags.js';
import { rulesOf } from '../config/stations.js';
import { csvLine } from '../output/csv.js';
import {
  ALERT_COLUMNS,
  alertCells,
  type Cell,
  LINK_COLUMNS,
  linkCells,
  STATION_COLUMNS,
  stationCells,
} from '../output/tables.js';
import type { MeasuredSample } from '../tec/sample.js';
import { type FileRun, fileRun, loadRunInputs } from './file-run.js';
import { addMeasurementOptions } from './options.js';
import { tuneForFiles } from './v8-tuning.js';

const FLUSH_CHARACTERS = 65_536;
const FLUSH_MS = 250;

interface Table {
  columns: string[];
  rows(sample: MeasuredSample): Cell[][];
}

const TABLES = {
  station: (run: FileRun): Table => ({
    columns: STATION_COLUMNS,
    rows: (sample) => [stationCells(run.id, sample)],
  }),
  links: (run: FileRun): Table => ({ columns: LINK_COLUMNS, rows: (sample) => linkCells(run.id, sample) }),
  alerts: async (run: FileRun, config: FileRunConfig): Promise<Table> => {
    // It brings the schemas of its checkpoints, which take long to load.
    const { AlertEngine } = await import('../alerts/alert-engine.js');
    const engine = new AlertEngine(run, rulesOf('rules', config.rules));
    return { columns: ALERT_COLUMNS, rows: (sample) => engine.judge(sample).map(alertCells) };
  },
};

type ProcessFlags = Flags & { output: keyof typeof TABLES; format: 'csv' | 'ndjson' };

export function processCommand(): Command {
  const command = new Command('process')
    .description('compute TEC from RINEX or RTCM files of one station, to standard output')
    .argument('<file...>', 'observations; plain, gzip, .Z or Hatanaka')
    .addOption(
      new Option('--output <table>', 'what a row is').choices(Object.keys(TABLES)).default('station'),
    )
    .addOption(
      new Option('--format <name>', 'how rows are written').choices(['csv', 'ndjson']).default('csv'),
    );
  return addMeasurementOptions(command).action(printTable);
}

async function printTable(files: string[], flags: ProcessFlags): Promise<void> {
  tuneForFiles();
  const config = await loadFileRunConfig(flags);
  const run = fileRun(files, config, await loadRunInputs(files, config), {
    withLinks: flags.output !== 'station',
  });
  const { columns, rows } = await TABLES[flags.output](run, config);
  const jsonLine = (cells: Cell[]): string =>
    `${JSON.stringify(Object.fromEntries(columns.map((name, index) => [name, cells[index]])))}\n`;
  const line = flags.format === 'csv' ? csvLine : jsonLine;
  let text = flags.format === 'csv' ? csvLine(columns) : '';
  let hasRows = false;
  const append = (sample: MeasuredSample): void => rows(sample).forEach((cells) => (text += line(cells)));
  const flush = (): void => {
    process.stdout.write(text);
    text = '';
  };
  // Rows go out in few large writes, but are not kept waiting for a slow pipe.
  const timer = setInterval(() => hasRows && text !== '' && flush(), FLUSH_MS);
  try {
    for await (const samples of run.samples()) {
      hasRows = true;
      samples.forEach(append);
      if (text.length >= FLUSH_CHARACTERS) flush();
      if (process.stdout.writableNeedDrain) await once(process.stdout, 'drain');
    }
  } finally {
    clearInterval(timer);
    if (hasRows) flush();
  }
}
