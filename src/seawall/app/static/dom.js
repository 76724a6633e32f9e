// Building the page. Text only ever goes in as text, so no name can become markup.

/** In pixels: the least room between a popover and the window's edge, and a menu's distance from its button. */
const WINDOW_MARGIN = 8;
const MENU_OFFSET = 4;

export const byId = (id) => document.getElementById(id);

/** An element such as "button.primary", with its properties and children. False and null children are skipped. */
export function make(selector, properties = {}, ...children) {
  const [tag, ...classes] = selector.split(".");
  const element = Object.assign(document.createElement(tag), properties);
  element.classList.add(...classes.filter(Boolean));
  return fill(element, ...children);
}

/** Replaces the element's children. Nested lists are flattened. */
export function fill(element, ...children) {
  const shown = children.flat(Infinity).filter((child) => child || child === 0);
  if (children.length) element.replaceChildren(...shown);
  return element;
}

export const button = (label, onclick, kind = "") =>
  make(`button.${kind}`, { type: "button", onclick }, label);

export const clamp = (value, least, most) => Math.max(least, Math.min(value, most));

export const counted = (number, noun) => `${number.toLocaleString("en")} ${noun}${number === 1 ? "" : "s"}`;

const shownIn = new WeakMap();

/** Redraws only if `data` differs from last time, so that a poll takes away neither focus nor a click. */
export function redraw(element, data, children) {
  const signature = JSON.stringify(data);
  if (shownIn.get(element) === signature) return;
  shownIn.set(element, signature);
  fill(element, children());
}

/** A modal dialog, which is removed when it closes. */
export function dialog(title, ...children) {
  const box = make("dialog", {}, make("h2", {}, title), children);
  box.addEventListener("close", () => box.remove());
  document.body.append(box);
  box.showModal();
  return box;
}

/** Resolves to the label that was chosen, or to "" if the dialog is dismissed. The last label is the main one. */
export function ask(title, content, ...labels) {
  const choices = labels.map((label, i) =>
    button(label, () => box.close(label), i === labels.length - 1 ? "primary" : ""),
  );
  const box = dialog(title, make("div.lines", {}, content), make("div.buttons", {}, choices));
  return new Promise((resolve) => box.addEventListener("close", () => resolve(box.returnValue)));
}

/** Resolves to the text, or to null if the dialog is dismissed. */
export async function askForText(title, value) {
  const input = make("input.full", { value, ariaLabel: title });
  input.onkeydown = (event) => {
    if (event.key !== "Enter") return;
    event.preventDefault();
    input.closest("dialog").close("OK");
  };
  const answer = ask(title, input, "Cancel", "OK");
  input.select();
  return (await answer) === "OK" ? input.value.trim() : null;
}

/** A panel at a point of the screen. A click elsewhere, or Escape, removes it. */
export function popover(x, y, ...children) {
  const box = make("div.popover", { popover: "auto" }, children);
  box.addEventListener("toggle", (event) => event.newState === "closed" && box.remove());
  document.body.append(box);
  box.showPopover();
  box.style.left = `${clamp(x, WINDOW_MARGIN, innerWidth - box.offsetWidth - WINDOW_MARGIN)}px`;
  box.style.top = `${clamp(y, WINDOW_MARGIN, innerHeight - box.offsetHeight - WINDOW_MARGIN)}px`;
  box.querySelector("button")?.focus({ preventScroll: true });
  return box;
}

/** Each item is { label, action } with an optional `detail`. */
export function menu(x, y, items) {
  const entries = items.filter(Boolean).map(({ label, detail, action }) => {
    const choose = () => {
      box.hidePopover();
      action();
    };
    return make(
      "button.item",
      { role: "menuitem", onclick: choose },
      label,
      detail && make("small", {}, detail),
    );
  });
  const box = popover(x, y, entries);
  box.role = "menu";
}

export function menuUnder(element, items) {
  const { left, bottom } = element.getBoundingClientRect();
  menu(left, bottom + MENU_OFFSET, items);
}

/** Shows that the page is waiting, for as long as `work` takes. */
export async function whileBusy(work) {
  document.body.classList.add("busy");
  try {
    return await work();
  } finally {
    document.body.classList.remove("busy");
  }
}
