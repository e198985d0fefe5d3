import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import { RULE_NAMES, type RuleName, type Rules } from '../../../shared/alerts.js';
import type { Station } from '../../../shared/station.js';
import { stationPath } from '../../data/api.js';
import { RULE_TITLES } from '../../text/names.js';
import { useDashboard } from '../context.js';
import { Problem, useAction } from '../ui/action.js';
import { Checkbox } from '../ui/controls.js';
import { Dialog } from '../ui/dialog.js';
import { overridesOf, RULE_FORMS, type RuleField } from './rule-fields.js';
import { Silence } from './silence.js';

/** Fields are kept as typed, so that a half-written number survives the page's redraws. */
type Draft = Record<RuleName, { enabled: boolean; texts: Record<string, string> }>;

function draftOf(rules: Rules): Draft {
  const entries = RULE_NAMES.map((name) => {
    const { enabled, ...numbers } = rules[name];
    const texts = Object.entries(numbers).map(([key, value]) => [key, String(value ?? '')]);
    return [name, { enabled, texts: Object.fromEntries(texts) }];
  });
  return Object.fromEntries(entries);
}

function rulesOf(draft: Draft): Rules {
  const entries = RULE_NAMES.map((name) => {
    const { enabled, texts } = draft[name];
    const numbers = Object.entries(texts).map(([key, text]) => [key, text === '' ? null : Number(text)]);
    return [name, { enabled, ...Object.fromEntries(numbers) }];
  });
  return Object.fromEntries(entries);
}

export function RulesDialog({ station, onClose }: { station: Station; onClose(): void }): VNode {
  const { asAdmin } = useDashboard();
  const [draft, setDraft] = useState(() => draftOf(station.rules));
  const action = useAction();
  const configured = draftOf(station.configured_rules);
  const overrides = overridesOf(rulesOf(draft), station.configured_rules);
  const edit = (name: RuleName, change: Partial<Draft[RuleName]>): void =>
    setDraft({ ...draft, [name]: { ...draft[name], ...change } });

  async function save(): Promise<void> {
    if (await asAdmin((api) => api.request('PUT', stationPath(station.id, 'rules'), {}, overrides)))
      onClose();
  }

  const fieldOf = (name: RuleName, { key, label, unit, isOptional }: RuleField): VNode => {
    const { texts } = draft[name];
    const usual = configured[name].texts[key];
    return (
      <label key={key} class="field">
        {label}
        <span class="with-unit">
          <input
            type="number"
            name={`${name}.${key}`}
            min={0}
            step="any"
            required={!isOptional}
            placeholder={isOptional ? 'off' : undefined}
            value={texts[key]}
            onInput={(event) => edit(name, { texts: { ...texts, [key]: event.currentTarget.value } })}
          />
          <span>{unit}</span>
        </span>
        {texts[key] !== usual && <span class="changed">Configured: {usual || 'off'}</span>}
      </label>
    );
  };

  return (
    <Dialog title={`Alert rules for ${station.name}`} isWide onClose={onClose}>
      <form class="stack" onSubmit={action.handler(save)}>
        {RULE_NAMES.map((name) => (
          <fieldset key={name} class="rule" aria-label={RULE_TITLES[name]}>
            <div class="row">
              <Checkbox checked={draft[name].enabled} onChange={(enabled) => edit(name, { enabled })}>
                <strong>{RULE_TITLES[name]}</strong>
              </Checkbox>
              <p class="muted grows">{RULE_FORMS[name].about}</p>
              <Silence station={station.id} rule={name} controls={station.controls} />
            </div>
            {draft[name].enabled && (
              <div class="rule-fields">{RULE_FORMS[name].fields.map((field) => fieldOf(name, field))}</div>
            )}
          </fieldset>
        ))}
        <div class="dialog-foot stack">
          <Problem action={action} />
          <div class="row">
            <Silence station={station.id} controls={station.controls} />
            <button
              type="button"
              disabled={Object.keys(overrides).length === 0}
              onClick={() => setDraft(configured)}
            >
              Reset to the configuration
            </button>
            <span class="grows" />
            <button type="button" onClick={onClose}>
              Cancel
            </button>
            <button class="primary" aria-busy={action.isBusy}>
              Save
            </button>
          </div>
        </div>
      </form>
    </Dialog>
  );
}
