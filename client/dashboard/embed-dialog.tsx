import type { VNode } from 'preact';
import { useRef, useState } from 'preact/hooks';
import { useDashboard } from './context.js';
import { Dialog } from './ui/dialog.js';
import { fixedRange } from './view.js';
import { embedSnippets, mapSnippets } from './embed-snippets.js';

/** For a station's chart, or without an `id` for the map. */
export function EmbedDialog({ id, onClose }: { id?: string; onClose(): void }): VNode {
  const { connection, view, tokens } = useDashboard();
  const options = { ...view.options, range: fixedRange(view.options) };
  const [server, needsToken] = [connection.api.base, tokens.read !== null];
  const { element, frame } = id
    ? embedSnippets(server, id, options, needsToken)
    : mapSnippets(server, view, needsToken);
  return (
    <Dialog title={`Embed this ${id ? 'chart' : 'map'}`} isWide onClose={onClose}>
      <p class="muted">
        {id
          ? 'Both show the live chart with the range, theme, comparisons and panes that are chosen now.'
          : 'Both show the live map with the layer, theme and place that are chosen now.'}
        {needsToken && ' Put the read token in place of READ_TOKEN; whoever can see the page can read it.'}
      </p>
      <Snippet
        title="In a web page"
        text={element}
        hint="Unless the page is served from localhost, add its origin to allowed_origins in the server’s configuration."
      />
      <Snippet
        title="In a frame or a Grafana text panel"
        text={frame}
        hint="Any page may frame it, unless frame_ancestors in the server’s configuration says otherwise."
      />
    </Dialog>
  );
}

function Snippet({ title, text, hint }: { title: string; text: string; hint: string }): VNode {
  const box = useRef<HTMLTextAreaElement>(null);
  const [outcome, setOutcome] = useState('');
  async function copy(): Promise<void> {
    box.current!.select();
    try {
      await navigator.clipboard.writeText(text);
      setOutcome('Copied');
    } catch {
      // Pages on plain HTTP have no clipboard.
      setOutcome('Selected: press Ctrl+C or ⌘C');
    }
  }
  return (
    <section class="stack">
      <div class="row">
        <h3 class="grows">{title}</h3>
        <span class="muted" role="status">
          {outcome}
        </span>
        <button type="button" onClick={copy}>
          Copy
        </button>
      </div>
      <textarea ref={box} aria-label={title} readOnly rows={3} value={text} />
      <p class="muted small">{hint}</p>
    </section>
  );
}
