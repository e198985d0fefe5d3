import { basename } from 'node:path';
import { applyOverrides, type RuleOverrides, type Rules } from '../../shared/alerts.js';
import { toStationId } from '../../shared/station.js';
import { DEFAULT_RULES, ruleProblem } from '../alerts/rule-settings.js';
import { InputError } from '../input-error.js';
import { type NetworkAddress, parseSourceAddress, type SourceAddress } from '../sources/address.js';
import { type TecSettings, tecSettings } from '../tec/settings.js';
import { readCertificate } from './certificate.js';
import type { Config, StationDefaults, StationEntry } from './schema.js';

export interface NetworkSpec {
  kind: 'network';
  address: NetworkAddress;
  options: { ca?: string; ntripVersion?: 1 | 2; gga?: boolean };
}

export interface ReplaySpec {
  kind: 'replay';
  paths: string[];
  /** Data seconds for each second; 0 is as fast as possible. */
  speed: number;
}

/** All that running one station takes. Plain data, so that a reload can tell which stations changed. */
export interface StationSpec {
  id: string;
  name: string;
  /** The source without credentials. */
  label: string;
  source: NetworkSpec | ReplaySpec;
  /** Roughly when recorded data starts. */
  date?: Date;
  settings: TecSettings;
  rules: Rules;
}

export function isRecorded({ source, date }: StationSpec): boolean {
  return source.kind === 'replay' || date !== undefined;
}

export function tecSettingsOf(config: StationDefaults): TecSettings {
  const { method, mapping, shell_height: shellHeightKm, mask, systems, position } = config;
  return tecSettings({ method, mapping, shellHeightKm, mask, systems, position });
}

/** `key` says where the last layer stands in the configuration. */
export function rulesOf(key: string, ...layers: (RuleOverrides | undefined)[]): Rules {
  const rules = applyOverrides(DEFAULT_RULES, ...layers.filter((layer) => layer !== undefined));
  const problem = ruleProblem(rules);
  if (problem) throw new InputError(`${key}: ${problem}`);
  return rules;
}

export function addressOf(source: string, config: StationDefaults): SourceAddress {
  return parseSourceAddress(source, { username: config.ntrip_username, password: config.ntrip_password });
}

export function networkSpec(address: NetworkSpec['address'], config: StationDefaults): NetworkSpec {
  const options = {
    ca: readCertificate('ca', config.ca),
    ntripVersion: config.ntrip_version,
    gga: config.gga,
  };
  return { kind: 'network', address, options };
}

/** The configuration's stations, and after them those of the command line. */
export function stationSpecs(config: Config, fromCommandLine: StationEntry[]): StationSpec[] {
  const defaultRules = rulesOf('rules', config.rules);
  const ids = new Set<string>();
  return [...config.stations, ...fromCommandLine].map((entry, index) => {
    const isConfigured = index < config.stations.length;
    try {
      const spec = stationSpec({ ...config, ...entry }, rulesOf('rules', defaultRules, entry.rules));
      if (ids.has(spec.id) && isConfigured)
        throw new InputError(`id: ${spec.id} is taken; give each station its own id`);
      const firstChoice = spec.id;
      for (let count = 2; ids.has(spec.id); count++) spec.id = `${firstChoice.slice(0, 58)}-${count}`;
      ids.add(spec.id);
      return spec;
    } catch (error) {
      if (!isConfigured || !(error instanceof InputError)) throw error;
      throw new InputError(`stations[${index}]: ${error.message}`);
    }
  });
}

function stationSpec(entry: StationEntry, rules: Rules): StationSpec {
  const addresses = entry.source.map((source) => addressOf(source, entry));
  const [first] = addresses;
  const paths = addresses.flatMap((address) => (address.kind === 'file' ? [address.path] : []));
  if (addresses.length > 1 && paths.length < addresses.length) {
    throw new InputError('source: a station has one stream, or any number of files');
  }
  // Every viewer sees the label, so it leaves out the server's folders.
  const label = first.kind === 'file' ? basename(first.path) : first.label;
  return {
    id: entry.id ?? toStationId(first.name),
    name: entry.name ?? entry.id ?? first.name,
    label: addresses.length > 1 ? `${label} and ${addresses.length - 1} more` : label,
    source:
      first.kind === 'file' ? { kind: 'replay', paths, speed: entry.speed ?? 1 } : networkSpec(first, entry),
    date: entry.date,
    settings: tecSettingsOf(entry),
    rules,
  };
}
