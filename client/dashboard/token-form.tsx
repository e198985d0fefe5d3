import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import { Api, isUnauthorized } from '../data/api.js';
import { useDashboard } from './context.js';
import { Problem, useAction } from './ui/action.js';

interface TokenFormProps {
  label: string;
  server: URL;
  /** A route that refuses a wrong token. */
  checkPath: string;
  onAccepted(token: string): void;
}

export function TokenForm({ label, server, checkPath, onAccepted }: TokenFormProps): VNode {
  const [text, setText] = useState('');
  const action = useAction();
  async function submit(): Promise<void> {
    const token = text.trim();
    await new Api(server, token).request('GET', checkPath).catch((error) => {
      throw isUnauthorized(error) ? new Error(`That is not the ${label.toLowerCase()}.`) : error;
    });
    onAccepted(token);
  }
  return (
    <form class="stack" onSubmit={action.handler(submit)}>
      <label class="field">
        {label}
        <input
          type="password"
          autofocus
          required
          autocomplete="off"
          value={text}
          onInput={(event) => setText(event.currentTarget.value)}
        />
      </label>
      <Problem action={action} />
      <button class="primary">Unlock</button>
    </form>
  );
}

export function ReadTokenPage(): VNode {
  const { connection, tokens } = useDashboard();
  return (
    <section class="card gate stack">
      <h1>This server is protected</h1>
      <p class="muted">Enter its read token. This browser will remember it.</p>
      <TokenForm
        label="Read token"
        server={connection.api.base}
        checkPath="info"
        onAccepted={(token) => tokens.set('read', token)}
      />
    </section>
  );
}
