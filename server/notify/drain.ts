import { setTimeout } from 'node:timers/promises';
import type { Lane } from './lane.js';

/** Ends when the lanes have nothing left to send, or at the limit. Meanwhile nothing waits to be gathered. */
export async function untilDrained(lanes: Lane[], limitMs: number): Promise<void> {
  const untilMs = performance.now() + limitMs;
  while (lanes.some(({ state }) => state.queue.length > 0) && performance.now() < untilMs) {
    await setTimeout(100);
    for (const { channel } of lanes) channel.digest?.flushAll();
  }
}
