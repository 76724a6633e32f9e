// The lists under the map: what fails, what is lost and which flows move.

const MOST_LINES = 6;
const WHOLE_FROM = 100; // a smaller amount has three significant digits

function units(value) {
  const digits = value >= WHOLE_FROM ? { maximumFractionDigits: 0 } : { maximumSignificantDigits: 3 };
  return value.toLocaleString("en-US", digits);
}

function share(value) {
  return value > 0.999 && value < 1 ? ">99.9%" : `${units(100 * value)}%`;
}

// What to say of each kind of mark that is a failure. The keys are the names of `Kind` in map/marks.py.
const FAILURES = {
  DOWN: () => "down",
  WEAKENED: (mark) => `${share(mark.value)} available`,
  LANE_HIT: (mark) => (mark.value < 1 ? `cut by ${share(mark.value)}` : "closed"),
  LANE_DELAY: (mark) => `${units(mark.value)} days late`,
  LIMITED: (mark) => `cut by ${share(mark.value)}`,
};

function list(name, title, marks, describe, otherwise) {
  const line = (left, right = "") => element("p", element("span", left), element("span", right));
  const shown = marks.length > MOST_LINES ? marks.slice(0, MOST_LINES - 1) : marks;
  const lines = shown.map((mark) => line(mark.label, describe(mark)));
  if (shown.length < marks.length) lines.push(line(`and ${units(marks.length - shown.length)} more`));
  const made = element("div", element("h3", title), ...(lines.length ? lines : [line(otherwise)]));
  made.id = name;
  return made;
}

function showAccount(marks, disrupted, when, unit) {
  const of = (...kinds) => kinds.flatMap((kind) => marks.filter((mark) => mark.kind === kind));
  const change = (mark) => Math.abs(mark.value - mark.normal);
  const lost = of("LOST").sort((a, b) => b.value - a.value);
  const moved = of("MORE", "LESS", "STOPPED").sort((a, b) => change(b) - change(a));
  const total = lost.length ? `: ${units(lost.reduce((sum, mark) => sum + mark.value, 0))} ${unit}` : "";
  const lists = [list("lost", `Lost sales${when}${total}`, lost, (mark) => units(mark.value), "None")];
  if (disrupted) {
    const failures = of(...Object.keys(FAILURES));
    const failure = (mark) => FAILURES[mark.kind](mark);
    const move = (mark) => `${units(mark.normal)} to ${units(mark.value)}`;
    lists.unshift(list("fails", `What fails${when}`, failures, failure, "Nothing in this design"));
    lists.push(list("moves", "Flows that move most", moved, move, "None"));
  }
  document.getElementById("account").replaceChildren(...(disrupted || lost.length ? lists : []));
}
