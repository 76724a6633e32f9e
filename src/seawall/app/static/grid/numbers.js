// Numbers as they are typed or pasted, respelled so that the table's file leaves no doubt of them.
//
// Excel copies a cell as it shows it, and "12.000" is twelve thousand in Berlin and twelve in London.

import { ask } from "../dom.js";

const MARKS = [".", ","];
/** What stands before the digits, such as a currency sign; the digits with their marks; and what follows. */
const PARTS = /^([^\d.,]*)(\d[\d.,\s']*\d)([^\d.,]*)$/;
/** By decimal mark: the whole part, perhaps grouped in thousands or in Indian lakhs, and the fraction. */
const UNDER_MARK = {
  ".": /^([1-9]\d{0,2}(?:[,\s']\d{3})+|[1-9]\d?(?:,\d\d)+,\d{3}|\d+)(?:\.(\d+))?$/,
  ",": /^([1-9]\d{0,2}(?:[.\s']\d{3})+|\d+)(?:,(\d+))?$/,
};
const HAS_MARK = /[.,]/;
const HAS_LETTER = /\p{L}/u;
const NEVER_THOUSANDS = ["lat", "lon"];
const BROWSERS_MARK = (0.5).toLocaleString().includes(",") ? "," : ".";

/** A column without a name of ours may be a matrix's figures, or else words such as "Bay 1.2". */
const mayBeNumber = (text, name) => HAS_MARK.test(text) && (name || !HAS_LETTER.test(text));

/** The decimal marks under which a text is a number. None if it has no mark. */
function possibleMarks(text, name) {
  const digits = mayBeNumber(text, name) && PARTS.exec(text)?.[2];
  const marks = digits ? MARKS.filter((mark) => UNDER_MARK[mark].test(digits)) : [];
  return NEVER_THOUSANDS.includes(name) ? marks.filter((mark) => digits.includes(mark)) : marks;
}

/** Without thousands separators, and with the decimal mark `to`. Text that is no number stays as it is. */
function respelled(text, name, from, to) {
  if (!possibleMarks(text, name).includes(from)) return text;
  const [, before, digits, after] = PARTS.exec(text);
  const [, whole, fraction] = UNDER_MARK[from].exec(digits);
  return before + whole.replace(/\D/g, "") + (fraction ? to + fraction : "") + after;
}

/** `figures` are the columns that hold numbers, each as { column, name }. */
export function decimalMarkOf(rows, figures) {
  for (const row of rows) {
    for (const { column, name } of figures) {
      const marks = possibleMarks(row[column] ?? "", name);
      if (marks.length === 1) return marks[0];
    }
  }
  return ".";
}

/** The value of a cell in a table with this decimal mark. NaN if it is no number. */
export const numberIn = (text, mark) => Number(respelled(text, "", mark, "."));

/** What is typed follows the browser's language, as it does the system's in a spreadsheet. */
export const asTyped = (text, name, to) => respelled(text, name, BROWSERS_MARK, to);

/** Resolves to the pasted rows, or to null if the user is asked what a number means and declines to say. */
export async function asPasted(rows, figures, to, knownMark) {
  const shown = new Set(knownMark ?? []);
  let doubtful = "";
  for (const row of knownMark ? [] : rows) {
    for (const { column, name } of figures) {
      const marks = possibleMarks(row[column] ?? "", name);
      if (marks.length === 1) shown.add(marks[0]);
      else if (marks.length) doubtful ||= row[column];
    }
  }
  if (shown.size > 1 || (!shown.size && !doubtful)) return rows;
  const from = shown.size ? [...shown][0] : await askForMark(doubtful);
  if (!from) return null;
  const names = new Map(figures.map(({ column, name }) => [column, name]));
  const respell = (text, column) => (names.has(column) ? respelled(text, names.get(column), from, to) : text);
  return rows.map((row) => row.map(respell));
}

async function askForMark(text) {
  const digits = PARTS.exec(text)[2];
  const marks = MARKS.toSorted((a, b) => (a === BROWSERS_MARK) - (b === BROWSERS_MARK));
  const readings = marks.map((mark) => String(numberIn(digits, mark)));
  const advice = "The answer holds for all the numbers that you are pasting.";
  const answer = ask(`Which number is ${digits}?`, advice, ...readings);
  document.querySelector("dialog button.primary").focus();
  return marks[readings.indexOf(await answer)];
}
