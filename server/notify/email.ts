import { errorMessage } from '../../shared/errors.js';
import type { Attempt, Channel, Notice, Recipient } from './channel.js';
import { withDeadline } from './deadline.js';
import { Digest } from './digest.js';
import { messageId, testMessageId } from './messages.js';
import type { Timing } from './timing.js';
import { fullText, TEST_TEXT, title } from './wording.js';

export interface Email extends Recipient {
  host: string;
  port: number;
  tls: 'starttls' | 'implicit' | 'none';
  username?: string;
  password?: string;
  /** PEM text. */
  ca?: string;
  from: string;
  to: string[];
}

interface Mail {
  id: string;
  subject: string;
  text: string;
  to: string[];
}

/** `deferred` are the addresses that the server put off while it took the others. */
type MailAttempt = Attempt & { deferred?: string[] };

const MAX_SUBJECT_CHARS = 160;
/** Beyond this many changes, a retry goes to every address again. */
const MAX_OWED = 10_000;
const CAUSES: [RegExp, string][] = [
  [/^EAUTH /, 'the user name or password was refused'],
  [/^EENVELOPE MAIL/, 'the sender was refused; check from, username and password'],
  [/^EENVELOPE /, 'the recipients were refused'],
  [/^EMESSAGE /, 'the message was refused'],
  [/^EDNS /, 'the host name could not be looked up'],
  [/ECONNREFUSED/, 'the connection was refused'],
  [/certificate/i, 'the certificate is not trusted; for a private authority, set ca'],
  [/wrong version number|packet length too long/, 'TLS failed; this port may need tls: starttls'],
  [/^ETLS /, 'STARTTLS failed, or the server does not offer it'],
  [/^ECONNECTION /, 'the connection was closed before an answer'],
];

export function emailChannel(email: Email, timing: Timing, closing: AbortSignal): Channel {
  const send = (mail: Mail): Promise<MailAttempt> =>
    withDeadline(closing, 3 * timing.timeoutMs, (signal) => sendMail(email, mail, signal));
  /** By change, so that a retry for a greylisted address does not repeat the mail to the others. */
  const owed = new Map<string, string[]>();
  const sendTogether = async (notices: Notice[]): Promise<Attempt> => {
    const ids = notices.map((notice) => messageId([notice]));
    const to = ids.every((id) => owed.has(id))
      ? [...new Set(ids.flatMap((id) => owed.get(id) ?? []))]
      : email.to;
    const mail = { id: messageId(notices), subject: title(notices), text: fullText(notices), to };
    const { deferred, ...attempt } = await send(mail);
    if (owed.size > MAX_OWED) owed.clear();
    for (const id of ids) {
      if (deferred) owed.set(id, deferred);
      else if (attempt.result !== 'failed') owed.delete(id);
    }
    return attempt;
  };
  const digest = new Digest(sendTogether, timing.gatherMs);
  return {
    recipient: email,
    label: `E-mail ${email.name}`,
    needsReminders: false,
    gathers: true,
    send: (notice, _, signal) => digest.send(notice, signal),
    test: () => send({ id: testMessageId(), subject: 'Test', text: TEST_TEXT, to: email.to }),
  };
}

/** Plain text only, so that nothing a caster or a user wrote can be markup. */
async function sendMail(email: Email, mail: Mail, signal: AbortSignal): Promise<MailAttempt> {
  const { host, port, tls, username, password, ca, from } = email;
  const subject = [...`[ionowatch] ${mail.subject}`];
  try {
    const { createTransport } = await import('nodemailer');
    const transport = createTransport({
      host,
      port,
      secure: tls === 'implicit',
      requireTLS: tls === 'starttls',
      ignoreTLS: tls === 'none',
      tls: { ca },
      auth: username === undefined ? undefined : { user: username, pass: password },
    });
    const { rejectedErrors = [] } = await transport.sendMail({
      from,
      to: email.to,
      envelope: { from, to: mail.to },
      messageId: `<${mail.id}@${/@([^@>]+)>?$/.exec(from)?.[1]}>`,
      subject: subject.slice(0, MAX_SUBJECT_CHARS).join('') + (subject.length > MAX_SUBJECT_CHARS ? '…' : ''),
      text: `${mail.text}\n`,
      // RFC 3834: no out-of-office replies.
      headers: { 'Auto-Submitted': 'auto-generated' },
      signal,
    });
    return judgeRecipients(rejectedErrors);
  } catch (error) {
    if (!signal.aborted) return judgeFailure(error);
    const hint = tls === 'implicit' ? '' : '; this port may need tls: implicit';
    return { result: 'failed', detail: `the mail server did not answer in time${hint}` };
  }
}

function judgeRecipients(rejections: { recipient?: string; responseCode?: number }[]): MailAttempt {
  if (rejections.length === 0) return { result: 'accepted', detail: 'the mail server accepted it' };
  const list = rejections
    .map(({ recipient, responseCode }) => `${recipient} (SMTP ${responseCode})`)
    .join(', ');
  const detail = `the mail server took it for some addresses, but not for ${list}`;
  const deferred = rejections.flatMap(({ recipient = [], responseCode = 0 }) =>
    responseCode < 500 ? recipient : [],
  );
  return deferred.length > 0 ? { result: 'failed', detail, deferred } : { result: 'refused', detail };
}

function judgeFailure(error: unknown): Attempt {
  const {
    code = 'unknown',
    command,
    responseCode,
  } = error as { code?: string; command?: string; responseCode?: number };
  const evidence = `${code} ${command} ${errorMessage(error)}`;
  const cause = CAUSES.find(([pattern]) => pattern.test(evidence))?.[1] ?? 'the mail could not be sent';
  // Only a verdict on the message itself is final. A password or an address can be corrected while it waits.
  const isFinal = code === 'EMESSAGE' && (responseCode ?? 0) >= 500;
  return {
    result: isFinal ? 'refused' : 'failed',
    detail: `${cause} (${responseCode ? `SMTP ${responseCode}` : code})`,
  };
}
