import { plainText } from './text.js';

export interface Column<Row> {
  readonly title: string;
  readonly align?: 'right';
  cell(row: Row): string;
}

/** One long name must not push every other row off the screen. */
const MAX_PADDED_WIDTH = 80;

export function formatTable<Row>(columns: readonly Column<Row>[], rows: readonly Row[]): string {
  const lines = [
    columns.map(({ title }) => plainText(title)),
    ...rows.map((row) => columns.map((column) => plainText(column.cell(row)))),
  ];
  const widths = columns.map((_, i) => {
    const widest = lines.reduce((width, cells) => Math.max(width, displayWidth(cells[i]!)), 0);
    return Math.min(widest, MAX_PADDED_WIDTH);
  });
  const pad = (cell: string, i: number): string => {
    const space = ' '.repeat(Math.max(0, widths[i]! - displayWidth(cell)));
    return columns[i]!.align === 'right' ? space + cell : cell + space;
  };
  return lines.map((cells) => cells.map(pad).join('  ').trimEnd()).join('\n');
}

function displayWidth(text: string): number {
  if (/^[ -~]*$/.test(text)) return text.length;
  const wide = /[\p{sc=Han}\p{sc=Hangul}\u3000-\u30ff\uff01-\uff60\p{Emoji_Presentation}]/gu;
  return [
    ...text
      .normalize()
      .replace(/[\p{Mn}\p{Cf}]/gu, '')
      .replace(wide, '  '),
  ].length;
}
