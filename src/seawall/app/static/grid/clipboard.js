// Cells as spreadsheets put them on the clipboard: tabs between cells, and a line for each row.

const QUOTED_CELL = /"((?:[^"]|"")*)"(?=[\t\r\n]|$)/y;
const PLAIN_CELL = /[^\t\r\n]*/y;
const NEEDS_QUOTES = /[\t\r\n"]/;
const FORMULA = /^'*[=+\-@]/;
const SIGNED_NUMBER = /^[-+][\d.,]*(e[-+]?\d+)?%?$/i;

function matchAt(pattern, text, position) {
  pattern.lastIndex = position;
  return pattern.exec(text);
}

/** Excel ends the last row with a line break, and quotes only a cell that has a tab, a line break or a quote. */
export function fromClipboardText(given) {
  const text = given.replace(/\r\n?/g, "\n").replace(/\n$/, "");
  const rows = [[]];
  for (let position = 0; position <= text.length; position += 1) {
    const quoted = matchAt(QUOTED_CELL, text, position);
    const isQuoted = quoted && NEEDS_QUOTES.test(quoted[1]);
    const [whole] = isQuoted ? quoted : matchAt(PLAIN_CELL, text, position);
    const cell = (isQuoted ? quoted[1].replaceAll('""', '"') : whole).trim();
    rows.at(-1).push(cell.startsWith("'") && FORMULA.test(cell) ? cell.slice(1) : cell);
    position += whole.length;
    if (text[position] === "\n") rows.push([]);
  }
  return rows;
}

/** Text that a spreadsheet would run as a formula gets an apostrophe before it. */
export function asClipboardText(rows) {
  const spell = (cell) => {
    const guarded = FORMULA.test(cell) && !SIGNED_NUMBER.test(cell) ? `'${cell}` : cell;
    return NEEDS_QUOTES.test(guarded) ? `"${guarded.replaceAll('"', '""')}"` : guarded;
  };
  return rows.map((row) => `${row.map(spell).join("\t")}\r\n`).join("");
}
