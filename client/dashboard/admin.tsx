import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import type { ServerInfo } from '../../shared/protocol.js';
import { Api, isUnauthorized } from '../data/api.js';
import type { Dashboard } from './context.js';
import { TokenForm } from './token-form.js';
import type { Tokens } from './tokens.js';
import { Dialog } from './ui/dialog.js';

type Answer = (token: string | null) => void;

/** Asks for the admin token at the moment that a change needs it, and then carries the change out. */
export function useAdmin(
  server: URL,
  tokens: Tokens,
  info: ServerInfo | null,
): { asAdmin: Dashboard['asAdmin']; adminDialog: VNode | null } {
  const [question, setQuestion] = useState<{ answer: Answer } | null>(null);

  const asAdmin: Dashboard['asAdmin'] = async (change) => {
    if (tokens.admin && info?.editable !== false) {
      try {
        return await change(new Api(server, tokens.admin));
      } catch (error) {
        if (!isUnauthorized(error)) throw error;
        tokens.set('admin', null);
      }
    }
    const token = await new Promise<string | null>((answer) => setQuestion({ answer }));
    setQuestion(null);
    if (token === null) return null;
    tokens.set('admin', token);
    return change(new Api(server, token));
  };

  const adminDialog = question && (
    <Dialog title="Changes need the admin token" onClose={() => question.answer(null)}>
      {info?.editable === false ? (
        <p>
          This server has no admin token, so nothing can be changed from here. Set <code>admin_token</code> in
          its configuration, or <code>IONOWATCH_ADMIN_TOKEN</code> in its environment, and start it again.
        </p>
      ) : (
        <TokenForm label="Admin token" server={server} checkPath="admin" onAccepted={question.answer} />
      )}
    </Dialog>
  );
  return { asAdmin, adminDialog };
}
