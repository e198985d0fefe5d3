/** The theme and text size of an element, for canvases, which CSS does not reach. */
export interface Look {
  /** The value of a variable in theme.css. */
  color(name: string): string;
  fontFamily: string;
  fontSize: number;
  /** Widths grow with the text, so that lines keep their weight on a wall display. */
  scale: number;
}

const BASE_FONT_SIZE = 14;

export function lookOf(element: Element): Look {
  const style = getComputedStyle(element);
  const colors = new Map<string, string>();
  const size = parseFloat(style.fontSize) || BASE_FONT_SIZE;
  return {
    color(name) {
      if (!colors.has(name)) colors.set(name, style.getPropertyValue(`--${name}`).trim() || '#888');
      return colors.get(name)!;
    },
    fontFamily: style.fontFamily,
    fontSize: Math.round(size * 0.86),
    scale: size / BASE_FONT_SIZE,
  };
}
