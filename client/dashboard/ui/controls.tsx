import type { ComponentChildren, VNode } from 'preact';
import { useId } from 'preact/hooks';
import { useDashboard } from '../context.js';
import { type View, writeView } from '../view.js';
import { Icon, type IconButtonProps } from '../../ui/icon.js';

export function IconButton({ icon, label, ...rest }: IconButtonProps): VNode {
  return (
    <button type="button" class="quiet square" aria-label={label} title={label} {...rest}>
      <Icon name={icon} />
    </button>
  );
}

interface ViewLinkProps {
  to: Partial<View>;
  class?: string;
  isCurrent?: boolean;
  children: ComponentChildren;
}

/** A real link, so that it can be opened in a new tab, which a plain click follows without loading the page. */
export function ViewLink({ to, isCurrent, ...rest }: ViewLinkProps): VNode {
  const { view, navigate } = useDashboard();
  function follow(event: MouseEvent): void {
    if (event.ctrlKey || event.metaKey || event.shiftKey || event.altKey) return;
    event.preventDefault();
    navigate(to);
  }
  return (
    <a
      href={writeView({ ...view, ...to })}
      aria-current={isCurrent ? 'page' : undefined}
      onClick={follow}
      {...rest}
    />
  );
}

interface ChoiceProps<Value extends string> {
  label: string;
  choices: Record<Value, string>;
  value: string;
  onChange(value: Value): void;
}

export function Segments<Value extends string>({
  label,
  choices,
  value,
  onChange,
}: ChoiceProps<Value>): VNode {
  return (
    <div class="segments" role="group" aria-label={label}>
      {(Object.keys(choices) as Value[]).map((choice) => (
        <button key={choice} type="button" aria-pressed={choice === value} onClick={() => onChange(choice)}>
          {choices[choice]}
        </button>
      ))}
    </div>
  );
}

export function Select<Value extends string>({ label, choices, value, onChange }: ChoiceProps<Value>): VNode {
  return (
    <select
      aria-label={label}
      value={value}
      onChange={(event) => onChange(event.currentTarget.value as Value)}
    >
      {(Object.keys(choices) as Value[]).map((choice) => (
        <option key={choice} value={choice}>
          {choices[choice]}
        </option>
      ))}
    </select>
  );
}

interface CheckboxProps {
  checked: boolean;
  onChange(checked: boolean): void;
  children: ComponentChildren;
}

export function Checkbox({ checked, onChange, children }: CheckboxProps): VNode {
  return (
    <label class="checkbox">
      <input type="checkbox" checked={checked} onClick={(event) => onChange(event.currentTarget.checked)} />
      {children}
    </label>
  );
}

/** A button with a popover, which the browser closes on Escape or on a click elsewhere. */
export function Menu({ label, children }: { label: string; children: ComponentChildren }): VNode {
  const id = useId();
  function place({ currentTarget }: { currentTarget: HTMLElement }): void {
    const { bottom, right } = currentTarget.getBoundingClientRect();
    const { style } = document.getElementById(id)!;
    style.setProperty('--top', `${bottom + scrollY}px`);
    style.setProperty('--right', `${right}px`);
  }
  return (
    <>
      <button type="button" popovertarget={id} onClick={place}>
        {label}
        <Icon name="expand" />
      </button>
      <div id={id} popover="auto" class="menu">
        {children}
      </div>
    </>
  );
}
