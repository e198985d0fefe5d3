import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import type { IriFetch } from '../../shared/protocol.js';
import type { Api } from '../data/api.js';
import { useDashboard } from './context.js';
import { Problem, useAction } from './ui/action.js';

const POLL_MS = 500;

/** Has the server download IRI's data files, and follows it to the end. */
export function IriFetchButton({ onDone }: { onDone?(): void }): VNode {
  const { asAdmin } = useDashboard();
  const [detail, setDetail] = useState('');
  const action = useAction();

  async function fetchFiles(api: Api): Promise<void> {
    let status: IriFetch = await (await api.request('POST', 'iri/fetch')).json();
    while (status.state === 'running') {
      setDetail(status.detail);
      await new Promise((resolve) => setTimeout(resolve, POLL_MS));
      status = await api.get<IriFetch>('iri/fetch');
    }
    if (status.state === 'idle')
      throw new Error('Another server answered, or this one has restarted. Try again.');
    if (status.state === 'failed') throw new Error(status.detail);
    setDetail(status.detail);
    onDone?.();
  }

  return (
    <div class="row">
      <button type="button" aria-busy={action.isBusy} onClick={action.handler(() => asAdmin(fetchFiles))}>
        {action.isBusy ? 'Fetching…' : 'Fetch the IRI files'}
      </button>
      <span class="muted" role="status">
        {!action.problem && detail}
      </span>
      <Problem action={action} />
    </div>
  );
}
