/** What a caster says in words when it turns a client away. No standard covers a ban, so any status may carry one. */

/** Enough for the headers and a short page. */
export const REFUSAL_BYTES = 8192;
const BAN =
  /\b(?:banned|b(?:lack|lock)-?listed|ip[ -]ban|(?:ip|address)\b[^<>]{0,60}\bblocked|blocked ip)\b/i;

/** `bytes` are the start of a reply, headers and all. */
export function readRefusal(bytes: Uint8Array): { isBan: boolean; retryAfter: string | null } {
  const text = String.fromCharCode(...bytes.subarray(0, REFUSAL_BYTES));
  const [head] = text.split(/\r?\n\r?\n/, 1);
  return {
    // A source table may hold any word, and a caster that sends one has not banned us.
    isBan: BAN.test(text) && !/\b(?:STR|CAS|NET);/.test(text),
    retryAfter: /^retry-after:(.*)$/im.exec(head)?.[1].trim() ?? null,
  };
}
