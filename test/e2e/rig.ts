import { EventEmitter, on, once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { expect, type TestContext, vi } from 'vitest';
import { WebSocket } from 'ws';
import { RtcmBroadcast } from '../../server/simulator/broadcast.js';
import { startCaster } from '../../server/simulator/caster.js';
import { SimulatedStation, type SimulationOptions } from '../../server/simulator/station.js';
import { type RunningServer, startServer } from '../support/cli.js';

export const DATE = '2024-03-20';
export const START_MS = Date.parse(`${DATE}T06:00:00Z`);

/** Like `expect.poll`, which loses track of its test when tests run concurrently. */
export const eventually = <T>(read: () => T | Promise<T>, timeout = 40_000) =>
  new Proxy({} as ReturnType<typeof expect.poll<T>>, {
    get:
      (_, matcher) =>
      (expected: unknown, ...more: unknown[]) => {
        // Without this, every failed wait would point here.
        const { stack } = new Error();
        const check = async () => expect(await read())[matcher](expected, ...more);
        return vi.waitFor(check, { timeout, interval: 100 }).catch((error) => {
          throw Object.assign(error, { stack: stack!.replace(/\n.*/, '') });
        });
      },
  });

/** Real processes and sockets for one test, all ended with it. */
export function rig({ onTestFailed, onTestFinished }: TestContext) {
  return {
    own<T extends { stop(): unknown }>(thing: T) {
      onTestFinished(async () => void (await thing.stop()));
      return thing;
    },

    async serve(args: string[], env = {}) {
      const server = await startServer(['serve', ...args], env);
      onTestFinished(async () => void (await server.stop('SIGKILL')));
      onTestFailed(() => console.error(server.output()));
      return server;
    },

    /** Simulated stations whose clock the test moves. As on a real caster, only connected clients get an epoch. */
    async network(names: string[], options: SimulationOptions = {}) {
      const clock = new EventEmitter().setMaxListeners(0);
      const connections = Object.fromEntries(names.map((name) => [name, { total: 0, open: 0 }]));
      const mounts = names.map((name, index) => {
        const station = new SimulatedStation({ seed: index + 1, systems: ['G', 'E'], ...options });
        async function* stream(signal: AbortSignal) {
          const broadcast = new RtcmBroadcast(station);
          connections[name].total++;
          connections[name].open++;
          signal.addEventListener('abort', () => connections[name].open--);
          for await (const [timeMs] of on(clock, 'epoch', { signal })) yield broadcast.bytesAt(timeMs);
        }
        return { name, position: station.position, stream };
      });
      const caster = await startCaster(mounts);
      const sentMs: number[] = [];
      let timer: NodeJS.Timeout | undefined;
      const send = (count: number, stepSeconds = 1) => {
        for (let index = 0; index < count; index++) {
          sentMs.push((sentMs.at(-1) ?? START_MS) + stepSeconds * 1000);
          clock.emit('epoch', sentMs.at(-1));
        }
      };
      const pause = () => clearInterval(timer);
      onTestFinished(() => (pause(), caster.close()));
      return {
        url: caster.url,
        connections,
        sentMs,
        send,
        pause,
        run: () => void (timer = setInterval(() => send(1), 250)),
        connected: () => eventually(() => names.every((name) => connections[name].open === 1)).toBe(true),
      };
    },

    /** Follows a station over the WebSocket, and keeps its samples. */
    async follow(server: RunningServer, station: string) {
      const socket = new WebSocket(`${server.url.replace('http', 'ws')}/ws`);
      const samples: { time: string; status: string }[] = [];
      socket.on('error', () => {});
      socket.on('message', (data) => {
        const message = JSON.parse(String(data));
        if (message.type === 'sample') samples.push(message.sample);
        if (message.type === 'snapshot') samples.push(...message.samples);
      });
      onTestFinished(() => socket.terminate());
      await once(socket, 'open');
      socket.send(JSON.stringify({ type: 'subscribe', station }));
      return samples;
    },

    async webhook() {
      const hook = { url: '', status: 200, accepted: [] as string[], refused: 0 };
      const server = createServer(async (request, response) => {
        const body = Buffer.concat(await request.toArray()).toString();
        // Whether a worker is overloaded depends on what else the machine runs.
        if (body.includes('"trouble":"overload"')) return void response.end();
        if (hook.status === 200) hook.accepted.push(body);
        else hook.refused++;
        response.writeHead(hook.status).end();
      });
      await once(server.listen(0, '127.0.0.1'), 'listening');
      onTestFinished(() => void server.close().closeAllConnections());
      hook.url = `http://127.0.0.1:${(server.address() as AddressInfo).port}/`;
      return hook;
    },
  };
}

export const timesOf = (samples: { time: string }[]) => samples.map(({ time }) => Date.parse(time));

export const newestMs = async (server: RunningServer, id: string) =>
  Date.parse((await server.get(`stations/${id}`)).latest?.time);

export async function storedSamples(server: RunningServer, id: string) {
  const history = await server.get(`stations/${id}/history?range=4m&step=1`);
  return history.samples ?? [];
}

/** The sum of a metric's series. */
export async function metric(server: RunningServer, name: string) {
  const lines = (await (await fetch(`${server.url}/metrics`)).text()).split('\n');
  const series = lines.filter(
    (line) => line.startsWith(`ionowatch_${name} `) || line.startsWith(`ionowatch_${name}{`),
  );
  return series.length === 0 ? NaN : series.reduce((sum, line) => sum + Number(line.split(' ').at(-1)), 0);
}

export const readiness = async (server: RunningServer) => (await fetch(`${server.url}/readyz`)).status;
