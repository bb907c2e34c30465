import { paint, type Style } from "./terminal.ts";
import { escape, truncate, widthOf } from "./text.ts";

export interface Column<Row> {
  readonly title: string;
  readonly cell: (row: Row) => string;
  /** Set to the right, and never cut: a cut number is a wrong one. */
  readonly isNumber?: boolean;
  readonly style?: Style;
}

export interface Layout {
  /** The most columns that a line may take. */
  readonly width: number;
  readonly isPlain?: boolean;
}

const GAP = "  ";

/** Where nothing is cut, a wider cell sticks out of its column, or else every other row would be padded to match it. */
const WIDEST_ALIGNED = 256;

/** Takes from the widest text columns until the line fits. */
function fit<Row>(columns: readonly Column<Row>[], natural: readonly number[], width: number): number[] {
  const widths = natural.map((each) => Math.min(each, width));
  let excess = widths.reduce((sum, each) => sum + each + GAP.length, -GAP.length) - width;
  for (; excess > 0; excess--) {
    const spare = widths.map((each, index) =>
      columns[index].isNumber || each <= columns[index].title.length ? 0 : each
    );
    const widest = spare.lastIndexOf(Math.max(...spare));
    if (spare[widest] === 0) break;
    widths[widest]--;
  }
  // Columns that still do not fit are left out from the right.
  while (excess > 0 && widths.length > 1) excess -= (widths.pop() ?? 0) + GAP.length;
  return widths;
}

/** A header and a line for each row. Every cell is escaped. */
export function formatTable<Row>(columns: readonly Column<Row>[], rows: readonly Row[], layout: Layout): string[] {
  const grid = [columns.map(({ title }) => title), ...rows.map((row) => columns.map(({ cell }) => escape(cell(row))))];
  const isCut = layout.width !== Infinity;
  const limit = isCut ? layout.width : WIDEST_ALIGNED;
  const sizes = grid.map((cells) => cells.map((text) => widthOf(text, limit)));
  const natural = columns.map((_, index) =>
    sizes.reduce((most, line) => isCut || line[index] <= limit ? Math.max(most, line[index]) : most, 0)
  );
  const widths = fit(columns, natural, layout.width);

  return grid.map((cells, line) =>
    widths.map((width, index) => {
      const { isNumber, style } = columns[index];
      const isTooWide = isCut && sizes[line][index] > width;
      const text = isTooWide ? truncate(cells[index], width) : cells[index];
      const painted = layout.isPlain ? text : paint(line === 0 ? "bold" : style, text);
      if (!isNumber && index === widths.length - 1) return painted;
      const padding = " ".repeat(Math.max(0, width - (isTooWide ? widthOf(text) : sizes[line][index])));
      return isNumber ? padding + painted : painted + padding;
    }).join(GAP).trimEnd()
  );
}

/** The columns that `formatPairs` leaves for a value. */
export function labelledWidth(longestLabel: string, width: number): number {
  return width - longestLabel.length - GAP.length;
}

/** A line for each label and its value, escaped, and cut to `width`. */
export function formatPairs(pairs: readonly (readonly [label: string, value: string])[], width = Infinity): string[] {
  const left = Math.max(...pairs.map(([label]) => label.length));
  return pairs.map(([label, value]) => {
    const text = width === Infinity ? escape(value) : truncate(escape(value), width - left - GAP.length);
    return paint("bold", label) + " ".repeat(left - label.length) + GAP + text;
  });
}
