import { render, type VNode } from 'preact';

interface ElementDefinition {
  tag: string;
  attributes: string[];
  styles: string;
  /** `server` is the one that this script came from. */
  view(server: string, textOf: (attribute: string) => string | null): VNode;
}

/** Defines a custom element. Call it as the script runs, since that is when it can find its own address. */
export function defineElement({ tag, attributes, styles, view }: ElementDefinition): void {
  const script = document.currentScript;
  if (!(script instanceof HTMLScriptElement))
    throw new Error(`Load the script of <${tag}> with a plain <script src>, not as a module.`);
  const server = new URL('.', script.src).href;

  // A constructed sheet is shared by all such elements, and needs no inline-style permission from the host page.
  const sheet = new CSSStyleSheet();
  sheet.replaceSync(styles);

  class IonoElement extends HTMLElement {
    static readonly observedAttributes = attributes;
    readonly #root = this.attachShadow({ mode: 'open' });

    connectedCallback(): void {
      this.#root.adoptedStyleSheets = [sheet];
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
      queueMicrotask(() =>
        render(this.isConnected ? view(server, (name) => this.getAttribute(name)) : null, this.#root),
      );
    }
  }
  if (!customElements.get(tag)) customElements.define(tag, IonoElement);

  // The pages under /embed are one element that fills the frame and takes its attributes from the address.
  if (!script.hasAttribute('data-frame')) return;
  const element = document.createElement(tag);
  for (const [name, value] of new URLSearchParams(location.search))
    if (attributes.includes(name)) element.setAttribute(name, value);
  Object.assign(element.style, { position: 'fixed', inset: '0', height: 'auto', borderRadius: '0' });
  script.before(element);
}
