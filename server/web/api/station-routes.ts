import { z } from 'zod';
import { jsonArray } from '../pacing.js';
import { toStation } from '../stations/views.js';
import { sendPieces } from './bulk.js';
import { type Api, type ApiContext, requireStation, requireStore } from './context.js';
import { stationParams } from './queries.js';
import { responses, stationSchema } from './schemas.js';

const STATIONS_PER_TURN = 50;

export function addStationRoutes(api: Api, { directory, maps }: ApiContext): void {
  api.get(
    '/stations',
    {
      config: { bulk: true },
      schema: {
        operationId: 'listStations',
        summary: 'Every station',
        response: responses('In the order of the configuration', z.array(stationSchema)),
      },
    },
    (_request, reply) => {
      requireStore(directory);
      return sendPieces(
        reply,
        'application/json',
        jsonArray(directory.list(), STATIONS_PER_TURN, (entry) => toStation(entry, maps)),
      );
    },
  );

  api.get(
    '/stations/:id',
    {
      schema: {
        operationId: 'getStation',
        summary: 'One station',
        params: stationParams,
        response: responses('Its status, latest value, rules and firing alerts', stationSchema),
      },
    },
    (request) => toStation(requireStation(directory, request.params.id), maps),
  );
}
