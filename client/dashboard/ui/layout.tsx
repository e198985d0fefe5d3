import type { ComponentChildren, VNode } from 'preact';
import { formatSigned } from '../../text/format.js';
import type { Tone } from '../../text/status.js';
import { Icon } from '../../ui/icon.js';

interface CardProps {
  title: string;
  class?: string;
  /** Stands opposite the title. */
  aside?: ComponentChildren;
  children: ComponentChildren;
}

export function Card({ title, class: name = '', aside, children }: CardProps): VNode {
  return (
    <section class={`card ${name}`}>
      <div class="card-head">
        <h2>{title}</h2>
        {aside}
      </div>
      {children}
    </section>
  );
}

export function Empty({ title, children }: { title: string; children?: ComponentChildren }): VNode {
  return (
    <div class="empty">
      <strong>{title}</strong>
      {children && <p>{children}</p>}
    </div>
  );
}

export function Notice({ tone, children }: { tone: Tone; children: ComponentChildren }): VNode {
  return (
    <div class="notice" data-tone={tone}>
      {children}
    </div>
  );
}

interface ReadoutProps {
  label: string;
  value: ComponentChildren;
  unit?: string;
  tone?: Tone;
  children: ComponentChildren;
}

/** One large figure of a `<dl class="readouts">`, with a line of explanation. */
export function Readout({ label, value, unit, tone, children }: ReadoutProps): VNode {
  return (
    <div data-tone={tone}>
      <dt>{label}</dt>
      <dd class="readout-value">
        <b>{value}</b> {unit}
      </dd>
      <dd class="readout-detail">{children}</dd>
    </div>
  );
}

const STEADY_TECU = 0.5;

export function Trend({ change }: { change: number }): VNode {
  const direction = change > 0 ? 'rising' : 'falling';
  return (
    <span class="trend" title="Change over 15 minutes, TECU">
      <Icon name={Math.abs(change) < STEADY_TECU ? 'steady' : direction} />
      {formatSigned(change)}
    </span>
  );
}

/** A region that may scroll, and so must be reachable by keyboard. */
export function Scroller({ label, children }: { label: string; children: ComponentChildren }): VNode {
  return (
    <div class="scroller" role="group" aria-label={label} tabIndex={0}>
      {children}
    </div>
  );
}
