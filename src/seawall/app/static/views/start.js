// The first screen, and files that are dropped anywhere on the page.

import { button, byId, redraw, whileBusy } from "../dom.js";
import { call, callOnceConfirmed, upload } from "../server.js";
import { goTo, refresh, store, whenSaved } from "../store.js";
import { reviewImport } from "./import.js";

export const chooseFiles = () => byId("file-picker").click();

async function startFrom(name) {
  await whenSaved();
  if (!(await callOnceConfirmed("start_from_example", { name }))) return;
  await refresh();
  goTo("tables", "sites");
}

export function showStart() {
  const others = Object.entries(store.reference.examples).filter(
    ([name]) => name !== "demo" && name !== "blank",
  );
  byId("start-folder").textContent = store.state.folder;
  redraw(byId("start-examples"), others, () => [
    "Other examples: ",
    others.map(([name, title]) =>
      Object.assign(
        button(name, () => startFrom(name), "link"),
        { title },
      ),
    ),
  ]);
}

async function importFiles(files) {
  const most = store.reference.most_bytes;
  if (files.reduce((total, file) => total + file.size, 0) > most) {
    throw new Error(`The files are over ${most / 1e6} MB together. Use seawall import for these.`);
  }
  await whenSaved();
  const { id } = await call("start_import");
  try {
    await whileBusy(async () => {
      for (const file of files) await upload(id, file);
      await reviewImport(id);
    });
  } catch (error) {
    await call("discard_import", { id });
    throw error;
  }
}

/** Of a dropped folder, the tables directly in it. */
async function filesIn(entry) {
  if (entry.isFile) return new Promise((resolve, reject) => entry.file(resolve, reject));
  const reader = entry.createReader();
  const nextBatch = () => new Promise((resolve, reject) => reader.readEntries(resolve, reject));
  const entries = [];
  for (let batch = await nextBatch(); batch.length; batch = await nextBatch()) entries.push(...batch);
  const endings = byId("file-picker").accept.split(",");
  const isTable = ({ isFile, name }) =>
    isFile && !/^[.~]/.test(name) && endings.some((ending) => name.toLowerCase().endsWith(ending));
  return Promise.all(entries.filter(isTable).map(filesIn));
}

byId("start-demo").onclick = () => startFrom("demo");
byId("start-blank").onclick = () => startFrom("blank");
byId("start-files").onclick = chooseFiles;
byId("file-picker").onchange = ({ target }) => {
  const files = [...target.files];
  target.value = "";
  if (files.length) importFiles(files);
};

addEventListener("dragover", (event) => {
  if (!event.dataTransfer.types.includes("Files")) return;
  event.preventDefault();
  document.body.classList.add("dropping");
});
addEventListener("dragleave", (event) => event.relatedTarget || document.body.classList.remove("dropping"));
addEventListener("drop", async (event) => {
  const items = [...event.dataTransfer.items].filter((item) => item.kind === "file");
  document.body.classList.remove("dropping");
  if (!items.length) return;
  event.preventDefault();
  const found = items.map((item) =>
    item.webkitGetAsEntry()?.isDirectory ? filesIn(item.webkitGetAsEntry()) : item.getAsFile(),
  );
  await importFiles((await Promise.all(found)).flat());
});
