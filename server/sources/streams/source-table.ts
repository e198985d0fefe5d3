import { REFUSAL_BYTES } from '../../formats/ntrip/refusal.js';
import { ReplyReader } from '../../formats/ntrip/reply.js';
import type { NtripVersion } from '../../formats/ntrip/request.js';
import { parseSourceTable, type Mount } from '../../formats/ntrip/source-table.js';
import { authorityOf, type Caster } from '../address.js';
import {
  heeding,
  noAnswerFailure,
  replyFailure,
  socketFailure,
  timeoutFailure,
  type Failure,
} from './failures.js';
import { Opening } from './opening.js';
import { ntripRequest, openSocket } from './socket.js';
import { DEFAULT_TIMING } from './timing.js';

/** Some 80,000 mounts. */
const MAX_TABLE_BYTES = 16_000_000;
const END_MARK = 'ENDSOURCETABLE';

export interface SourceTable {
  mounts: Mount[];
  isComplete: boolean;
}

export interface TableOptions {
  ca?: string;
  /** Default: 2, then 1. */
  ntripVersion?: NtripVersion;
  /** For each version's whole exchange. */
  timeoutMs: number;
  /** It does not keep the process alive. */
  isBackground?: boolean;
}

export async function fetchSourceTable(
  caster: Caster,
  options: TableOptions,
): Promise<SourceTable | Failure> {
  const result = await requestTable(caster, options.ntripVersion ?? 2, options);
  const isWorthRetry = 'status' in result && result.mayBeVersion && !options.ntripVersion;
  return isWorthRetry ? requestTable(caster, 1, options) : result;
}

function requestTable(
  caster: Caster,
  version: NtripVersion,
  options: TableOptions,
): Promise<SourceTable | Failure> {
  const { ca, timeoutMs, isBackground } = options;
  return new Promise((resolve) => {
    const reader = new ReplyReader();
    const parts: Uint8Array[] = [];
    const opening = new Opening(REFUSAL_BYTES);
    let refusalTimer: NodeJS.Timeout | undefined;
    let receivedBytes = 0;
    let tail = '';
    let isConnected = false;

    const socket = openSocket(caster, ca, () => {
      isConnected = true;
      socket.write(ntripRequest(caster, '', version, null));
    });
    const finish = (result: SourceTable | Failure): void => {
      clearTimeout(timer);
      clearTimeout(refusalTimer);
      socket.off('close', conclude).destroy();
      resolve(result);
    };
    const conclude = (): void => {
      reader.end();
      const failure = reader.reply ? replyFailure(reader.reply, caster) : noAnswerFailure(caster);
      finish(parseSourceTable(Buffer.concat(parts)) ?? heeding(opening.bytes, failure, caster));
    };
    const timer = setTimeout(
      () => (isConnected ? conclude() : finish(timeoutFailure(caster, timeoutMs))),
      timeoutMs,
    );
    if (isBackground) [socket, timer].forEach((handle) => handle.unref());

    socket.on('error', (error) => (isConnected ? conclude() : finish(socketFailure(error, caster))));
    socket.on('close', conclude);
    socket.on('data', (bytes: Buffer) => {
      receivedBytes += bytes.length;
      if (receivedBytes > MAX_TABLE_BYTES) {
        const message = `The source table of ${authorityOf(caster)} is over the limit of ${MAX_TABLE_BYTES / 1e6} MB.`;
        return finish({ status: 'failed', message });
      }
      const body = reader.push(bytes);
      parts.push(body);
      opening.push(bytes);
      // Not every caster closes the connection after its table.
      tail = (tail + Buffer.from(body.subarray(-32)).toString('latin1')).slice(-32);
      const isRefused = reader.reply !== null && !['stream', 'table', 'web-page'].includes(reader.reply.kind);
      if (reader.isOver || tail.includes(END_MARK) || (isRefused && opening.isFull)) conclude();
      else if (isRefused) refusalTimer ??= setTimeout(conclude, DEFAULT_TIMING.refusalMs);
    });
  });
}
