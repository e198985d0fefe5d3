/** Every setting. The same keys serve the file, the environment (IONOWATCH_KEY) and the flags (--key). */
import { z } from 'zod';
import { MAPPINGS } from '../../shared/mapping.js';
import { STATION_ID_PATTERN } from '../../shared/station.js';
import { ruleOverridesSchema } from '../alerts/rule-settings.js';
import { webhookSchema } from '../notify/settings.js';
import { iriOptionsSchema } from '../references/settings.js';
import { METHODS } from '../tec/settings.js';
import { webSettingsSchema } from '../web/settings.js';
import { dateSchema, durationMsSchema, numberBetween, positionSchema, systemsSchema } from './values.js';

const text = z.string().min(1);
const oneOrMore = z.preprocess((value) => (typeof value === 'string' ? [value] : value), z.array(text));

/** Set for all stations at the top level, or for one in its entry. */
const stationDefaultsSchema = z
  .strictObject({
    date: dateSchema,
    speed: numberBetween(0, 1e9),
    position: positionSchema,
    mask: numberBetween(0, 89),
    mapping: z.enum(MAPPINGS),
    shell_height: numberBetween(100, 2000),
    systems: systemsSchema,
    method: z.enum(METHODS),
    rules: ruleOverridesSchema,
    ntrip_username: text,
    ntrip_password: text,
    ntrip_version: z.literal([1, 2]),
    gga: z.boolean(),
    ca: text,
  })
  .partial();

const stationSchema = stationDefaultsSchema.extend({
  source: oneOrMore.refine((sources) => sources.length > 0, 'expected a source'),
  id: z
    .string()
    .regex(STATION_ID_PATTERN, 'expected up to 64 letters, digits, _ . or -; free text belongs in name')
    .optional(),
  name: text.max(200).optional(),
});

export const configSchema = stationDefaultsSchema.extend({
  ...webSettingsSchema.shape,
  version: z.literal(1, 'this release reads version 1').optional(),
  stations: z.array(stationSchema).default([]),
  nav: oneOrMore.default([]),
  biases: oneOrMore.default([]),
  map: oneOrMore.default([]),
  role: z.enum(['ingest', 'web']).optional(),
  redis: text.optional(),
  redis_password: text.optional(),
  redis_ca: text.optional(),
  data_dir: text.optional(),
  record: text.optional(),
  retention: z
    .strictObject({ live: durationMsSchema, detail: durationMsSchema, summary: durationMsSchema })
    .partial()
    .default({}),
  webhooks: z
    .array(webhookSchema)
    .refine(
      (hooks) => new Set(hooks.map((hook) => hook.name)).size === hooks.length,
      'two webhooks have one name',
    )
    .default([]),
  iri_data: text.optional(),
  iri: iriOptionsSchema.prefault({}),
  log_level: z.enum(['debug', 'info', 'warn', 'error']).default('info'),
});

export type Config = z.infer<typeof configSchema>;
export type StationDefaults = z.infer<typeof stationDefaultsSchema>;
export type StationEntry = z.infer<typeof stationSchema>;
