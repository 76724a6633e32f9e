// Starting a run: at once, or through the form of its options.

import { ask, button, counted, dialog, fill, make } from "../dom.js";
import { call } from "../server.js";
import { goTo, refresh, route, runsWithDesigns, store, whenSaved } from "../store.js";
import { commitTyping, showProblem } from "./tables.js";

/** By command, what its form last held, unless the server refused that. The Solve button uses it too. */
const lastOptions = JSON.parse(sessionStorage.getItem("options") ?? "{}");

export async function startRun(command, name = "", options = lastOptions[command] ?? {}) {
  commitTyping();
  await whenSaved();
  await refresh();
  const errors = store.state.problems.filter((problem) => problem.severity === "error");
  if (errors.length && store.state.check.is_current) {
    await ask(`Mend ${counted(errors.length, "error")} first`, errors[0].message, "Show me");
    return showProblem(errors[0]);
  }
  const { id } = await call("start_run", { command, name, options });
  await refresh();
  if (route()[0] !== "map") goTo("runs", id);
}

function control({ name, kind, hint, choices }, value) {
  const option = (label, id, selected) => make("option", { value: id, selected }, label);
  const runs = runsWithDesigns().map((run) => option(run.name, run.id, [value].flat().includes(run.id)));
  if (kind === "flag") return make("input", { name, type: "checkbox", checked: Boolean(value) });
  if (kind === "vary") return make("textarea", { name, rows: 3, placeholder: hint, value: value ?? "" });
  if (kind === "run") return make("select", { name }, hint && option(hint, ""), runs);
  if (kind === "runs")
    return make(
      "div",
      {},
      runs.length > 0 && make("select", { name, multiple: true }, runs),
      make("small", {}, hint),
    );
  if (kind === "choice")
    return make(
      "select",
      { name },
      option(hint, ""),
      choices.map((each) => option(each, each, each === value)),
    );
  return make("input", {
    name,
    placeholder: hint,
    value: value ?? "",
    inputMode: "decimal",
    autocomplete: "off",
  });
}

export function openRunForm() {
  const { commands } = store.reference;
  const list = make("div.side");
  const form = make("form.run-form");
  const box = dialog("Run", make("div.split", {}, list, form));
  box.classList.add("wide");

  function choose(command) {
    const { title, question, options } = commands[command];
    const fault = make("p.error", { role: "alert" });
    const row = (label, input) => make("label", {}, make("span", {}, label), input);
    for (const entry of list.children) entry.ariaCurrent = entry.textContent === title ? "page" : null;
    fill(
      form,
      make("p", {}, question),
      row("Name this run", make("input", { name: "run-name", placeholder: title, autocomplete: "off" })),
      options.map((option) => row(option.label, control(option, lastOptions[command]?.[option.name]))),
      fault,
      make(
        "div.buttons",
        {},
        button("Cancel", () => box.close()),
        make("button.primary", {}, "Start"),
      ),
    );
    form.onsubmit = (event) => {
      event.preventDefault();
      const given = new FormData(form);
      const entries = options.map(({ name, kind }) => [
        name,
        kind === "runs" ? given.getAll(name) : given.get(name),
      ]);
      const chosen = Object.fromEntries(entries);
      startRun(command, given.get("run-name"), chosen).then(
        () => {
          lastOptions[command] = chosen;
          sessionStorage.setItem("options", JSON.stringify(lastOptions));
          box.close();
        },
        (error) => (fault.textContent = error.message),
      );
    };
  }

  fill(
    list,
    Object.entries(commands).map(([command, { title }]) => button(title, () => choose(command), "item")),
  );
  choose("solve");
  form.elements["run-name"].focus();
}
