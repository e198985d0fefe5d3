/** embed.js: defines `<iono-chart>`, which shows a station of the server that this script came from. */
import { render } from 'preact';
import chartStyles from '../chart/chart.css?inline';
import { EMBED_DEFAULTS, OPTION_NAMES, readOptions } from '../chart/options.js';
import themeStyles from '../chart/theme.css?inline';
import embedStyles from './embed.css?inline';
import { EmbeddedChart } from './embedded-chart.js';

const TAG = 'iono-chart';
const ATTRIBUTES = ['station', 'token', ...OPTION_NAMES];

const script = document.currentScript;
if (!(script instanceof HTMLScriptElement))
  throw new Error('Load embed.js with a plain <script src>, not as a module.');
const server = new URL('.', script.src).href;

// A constructed sheet is shared by all charts, and needs no inline-style permission from the host page.
const styles = new CSSStyleSheet();
styles.replaceSync(themeStyles + chartStyles + embedStyles);

class IonoChart extends HTMLElement {
  static readonly observedAttributes = ATTRIBUTES;
  readonly #root = this.attachShadow({ mode: 'open' });

  connectedCallback(): void {
    this.#root.adoptedStyleSheets = [styles];
    this.#update();
  }

  disconnectedCallback(): void {
    this.#update();
  }

  attributeChangedCallback(): void {
    this.#update();
  }

  /** Deferred, so that setting several attributes or moving the element opens no needless connection. */
  #update(): void {
    queueMicrotask(() => {
      const read = readOptions((name) => this.getAttribute(name), EMBED_DEFAULTS);
      const [station, token] = [this.getAttribute('station'), this.getAttribute('token')];
      const chart = <EmbeddedChart server={server} station={station} token={token} {...read} />;
      render(this.isConnected ? chart : null, this.#root);
    });
  }
}

if (!customElements.get(TAG)) customElements.define(TAG, IonoChart);

// The /embed page is one chart that fills the frame and takes its attributes from the address.
if (script.hasAttribute('data-frame')) {
  const chart = document.createElement(TAG);
  for (const [name, value] of new URLSearchParams(location.search)) {
    if (ATTRIBUTES.includes(name)) chart.setAttribute(name, value);
  }
  Object.assign(chart.style, { position: 'fixed', inset: '0', height: 'auto', borderRadius: '0' });
  script.before(chart);
}
