import { Command } from 'commander';
import type { Flags } from '../config/flags.js';
import { loadConfig } from '../config/load.js';
import { isRecorded, stationSpecs } from '../config/stations.js';
import { InputError } from '../input-error.js';
import { collect } from './arguments.js';
import { addMeasurementOptions, addServerOptions } from './options.js';
import { startService } from './service.js';
import { stationsFromArguments } from './source-arguments.js';

export function serveCommand(): Command {
  const command = new Command('serve')
    .description('monitor live streams or replay files, with the dashboard, the API and alerts')
    .argument('[source...]', 'ntrip://user:pass@host:2101/MOUNT, ntrips://…, tcp://host:port, or a file')
    .option('--speed <factor>', 'how fast files are replayed; 0 is as fast as possible (default: 1)')
    .option('--role <name>', 'ingest or web alone, sharing --redis with other processes (default: both)')
    .option('--record <folder>', 'keep each station’s raw stream in hourly files')
    .option('--record-max-age <age>', 'delete recordings older than this, such as 30d (default: keep all)')
    .option('--archive <folder>', 'keep each day as gzipped CSV, and its map as IONEX')
    .option('--archive-max-age <age>', 'delete archived days older than this, such as 2y (default: keep all)')
    .option('--map <file>', 'a global map in IONEX to compare with; repeatable', collect)
    .option('--ca <file>', 'a certificate authority (PEM) to trust for ntrips://');
  return addServerOptions(addMeasurementOptions(command)).action(serve);
}

async function serve(sources: string[], flags: Flags): Promise<void> {
  const config = await loadConfig(flags);
  if (config.role && !config.redis)
    throw new InputError(`--role ${config.role} needs --redis, through which the roles meet.`);
  if (config.role === 'web' && sources.length > 0)
    throw new InputError('--role web reads no sources. Give them to --role ingest.');
  const fromArguments = await stationsFromArguments(sources, config);
  const stations = config.role === 'web' ? [] : stationSpecs(config, fromArguments);
  const hasConfigFile = Boolean(flags.config ?? process.env.IONOWATCH_CONFIG);
  if (stations.length === 0 && !hasConfigFile && !config.redis && !config.data_dir) {
    throw new InputError(
      'Nothing to serve. Give a source such as ntrip://user:pass@host:2101/MOUNT, or --config, or try: ionowatch demo',
    );
  }
  const url = await startService({
    config,
    stations,
    isTransient: stations.length > 0 && stations.every(isRecorded),
    // Without a file there is nothing to read again, and a closed terminal should end the process as usual.
    reload: hasConfigFile ? async () => stationSpecs(await loadConfig(flags), fromArguments) : undefined,
  });
  console.log(
    `ionowatch is ${config.role === 'ingest' ? 'ingesting, with health and metrics at' : 'at'} ${url}`,
  );
}
