import { join } from 'node:path';
import type { Command } from 'commander';
import { dataDirOf } from '../config/data-dir.js';
import type { Config } from '../config/schema.js';
import { FOF2_MAPS, type IriSettings } from '../models/iri/profile.js';
import { IRI_LIMITS, iriSettings } from '../config/iri-settings.js';
import { parseName, parseNumber } from './arguments.js';

export interface IriFlags {
  iriMaps?: IriSettings['maps'];
  upperHeight?: number;
  rz12?: number;
  ig12?: number;
}

export function addIriFolderOptions(command: Command): Command {
  return command
    .option('--iri-data <folder>', 'the IRI data files (default: iri in the data folder)')
    .option('--data-dir <folder>', 'the data folder (default: ~/.local/share/ionowatch)');
}

/** The flags that `iri` and `report` share. */
export function addIriOptions(command: Command): Command {
  return addIriFolderOptions(command)
    .option('--iri-maps <name>', 'IRI’s maps of foF2: ursi or ccir (default: ursi)', parseName(FOF2_MAPS))
    .option(
      '--upper-height <km>',
      'where IRI’s integral ends (default: 2000)',
      parseNumber(...IRI_LIMITS.upper_height_km),
    )
    .option(
      '--rz12 <index>',
      'mean sunspot number on the old scale (default: from the index file)',
      parseNumber(...IRI_LIMITS.rz12),
    )
    .option(
      '--ig12 <index>',
      'mean ionospheric index (default: from --rz12, or else the index file)',
      parseNumber(...IRI_LIMITS.ig12),
    );
}

export function iriFolderOf(config: Config): string {
  return config.iri_data ?? join(dataDirOf(config), 'iri');
}

export function iriSettingsOf({ iri }: Config, flags: IriFlags): IriSettings {
  return iriSettings({
    maps: flags.iriMaps ?? iri.maps,
    upper_height_km: flags.upperHeight ?? iri.upper_height_km,
    rz12: flags.rz12 ?? iri.rz12,
    ig12: flags.ig12 ?? iri.ig12,
  });
}
