import { HOUR_MS, MINUTE_MS } from '../../../shared/units.js';
import { ephemerisMounts } from '../../formats/ntrip/mount-contents.js';
import { authorityOf, mountTemplate, type NetworkAddress, type NtripAddress } from '../address.js';
import { sharedSourceTable } from './shared-tables.js';
import type { TableOptions } from './source-table.js';
import { DEFAULT_TIMING } from './timing.js';

const RENEW_MS = 6 * HOUR_MS;
const RETRY_MS = 15 * MINUTE_MS;

type Options = Pick<TableOptions, 'ca' | 'ntripVersion'>;

interface Finding {
  /** The best two, as one may be the station itself. */
  names: string[];
  dueMs: number;
}

/** By caster. */
const findings = new Map<string, Finding>();

/**
 * A sentence, with a blank before it, that names a mount of ephemerides on the station's own caster.
 * Empty if there is none, and until the table has been read, which the first call sets off.
 */
export function ephemerisMountAdvice(address: NetworkAddress, options: Options = {}): string {
  if (address.kind !== 'ntrip') return '';
  const finding = findings.get(authorityOf(address)) ?? { names: [], dueMs: -Infinity };
  findings.set(authorityOf(address), finding);
  if (performance.now() >= finding.dueMs) {
    finding.dueMs = performance.now() + RETRY_MS;
    renew(finding, address, options).catch(() => {});
  }
  const name = finding.names.find((name) => name !== address.mount);
  return name ? ` This caster lists ephemerides on ${name}: --nav ${mountTemplate(address, name)}` : '';
}

async function renew(finding: Finding, address: NtripAddress, options: Options): Promise<void> {
  // Without credentials, so that a caster that allows one connection a user does not drop the stream.
  const table = await sharedSourceTable(
    { ...address, credentials: null },
    { ...options, timeoutMs: DEFAULT_TIMING.answerMs },
  );
  if ('status' in table) return;
  finding.names = ephemerisMounts(table.mounts)
    .slice(0, 2)
    .map(({ name }) => name);
  finding.dueMs = performance.now() + RENEW_MS;
}
