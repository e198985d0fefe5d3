/** Every setting. The same keys serve the file, the environment (IONOWATCH_KEY) and the flags (--key). */
import { z } from 'zod';
import { STATION_ID_PATTERN } from '../../shared/station.js';
import { ruleOverridesSchema } from '../alerts/rule-schema.js';
import { InputError } from '../input-error.js';
import { webhookSchema } from '../notify/settings.js';
import { iriOptionsSchema } from './iri-settings.js';
import { webSettingsSchema } from './web-settings.js';
import { MEASUREMENT_PARSERS as MEASUREMENT, numberBetween, type Parser, toDurationMs } from './values.js';

function schemaOf<T>(parse: Parser<T>): z.ZodType<T> {
  return z.unknown().transform((value, context) => {
    try {
      return parse(value);
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      context.addIssue(error.message);
      return z.NEVER;
    }
  });
}

const durationMsSchema = schemaOf(toDurationMs);
const text = z.string().min(1);
const oneOrMore = z.preprocess((value) => (typeof value === 'string' ? [value] : value), z.array(text));

/** Set for all stations at the top level, or for one in its entry. */
const stationDefaultsSchema = z
  .strictObject({
    date: schemaOf(MEASUREMENT.date),
    speed: schemaOf(numberBetween(0, 1e9)),
    position: schemaOf(MEASUREMENT.position),
    mask: schemaOf(MEASUREMENT.mask),
    mapping: schemaOf(MEASUREMENT.mapping),
    shell_height: schemaOf(MEASUREMENT.shell_height),
    systems: schemaOf(MEASUREMENT.systems),
    method: schemaOf(MEASUREMENT.method),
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
