/** HTML that is safe to put in a page. Everything else that `html` is given is escaped. */
export class Markup {
  constructor(readonly text: string) {}
}

export type Content = Markup | string | number | null | false | Content[];

function render(content: Content): string {
  if (content instanceof Markup) return content.text;
  if (Array.isArray(content)) return content.map(render).join('');
  if (content === null || content === false) return '';
  return String(content).replace(/[&<>"']/g, (character) => `&#${character.charCodeAt(0)};`);
}

/** Runs of white space in the template shrink to one blank, which keeps the page light. */
export function html(parts: TemplateStringsArray, ...contents: Content[]): Markup {
  return new Markup(
    parts.map((part, i) => (i > 0 ? render(contents[i - 1]) : '') + part.replace(/\s+/g, ' ')).join(''),
  );
}
