export type { Webhook } from './webhook.js';
