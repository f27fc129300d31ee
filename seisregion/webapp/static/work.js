// Talking to the app: requests, uploads, and long work with its progress and its failures.

const MOST_UPLOAD_BYTES = 2 ** 31;

export async function ask(method, path, query = {}, body = undefined) {
  const address = `/api/${path}?${new URLSearchParams({ ...query, language: LANGUAGE.code })}`;
  let reply;
  try {
    reply = await fetch(address, { method, body, headers: { "X-Seisregion": "1" } });
  } catch {
    throw new Error(tr("The app doesn't answer. Start it again with: seisregion app"));
  }
  const answer = await reply.json().catch(() => ({ error: reply.statusText }));
  if (!reply.ok) throw new Error(answer.error);
  return answer;
}

export function showFailure(text, title = tr("That didn't work. What you entered is kept.")) {
  fill(byId("failure-title"), title);
  fill(byId("failure-text"), text);
  byId("failure").hidden = false;
}

export function clearFailure() {
  byId("failure").hidden = true;
}

// For a handler whose failure the user must see.
export function telling(handler) {
  return async (event) => {
    if (event?.type === "submit") event.preventDefault();
    try {
      await handler(event);
    } catch (error) {
      showFailure(error.message);
    }
  };
}

function showProgress({ stage, done, total }) {
  const text = stage ?? tr("Working");
  if (byId("stage").textContent !== text) fill(byId("stage"), text);
  if (total > 1) Object.assign(byId("progress"), { max: total, value: done });
  else byId("progress").removeAttribute("value");
  byId("job").hidden = false;
}

// The last status of some work.
export async function follow(status) {
  const { id } = status;
  try {
    while (status.state === "running" && status.id === id) {
      showProgress(status);
      status = await ask("GET", "job", { turn: status.turn });
    }
  } finally {
    byId("job").hidden = true;
  }
  if (status.id !== id) throw new Error(tr("Another window took over. Look under Past runs."));
  if (status.state === "failed") showFailure(status.error);
  return status;
}

let queue = Promise.resolve();
const latest = new Map();

// Work is done in turn. Of several requests for one task, only the latest still counts.
export function work(task, request = {}) {
  const body = JSON.stringify({ task, language: LANGUAGE.code, ...request });
  const mine = {};
  latest.set(task, mine);
  const turn = queue.then(async () => {
    if (latest.get(task) !== mine) return {};
    clearFailure();
    const status = await follow(await ask("POST", "job", {}, body));
    return latest.get(task) === mine ? status : {};
  });
  queue = turn.catch(() => {});
  return turn;
}

export function openResult({ result }) {
  if (result?.run) location.hash = `#run/${encodeURIComponent(result.run)}`;
}

let isMaking = false;

// Work that writes a result, which is then shown. A second click starts no second run.
export async function make(task, request) {
  if (isMaking) return;
  isMaking = true;
  try {
    openResult(await work(task, request));
  } finally {
    isMaking = false;
  }
}

// Stores files together, and gives their names in the app's folder.
export async function upload(files, folder = undefined) {
  const large = files.find(({ size }) => size > MOST_UPLOAD_BYTES);
  if (large)
    throw new Error(tr("{name} is over 2 GB. Give a part of it, or use the command line.", large));
  clearFailure();
  folder ??= (await ask("POST", "inputs")).folder;
  const names = [];
  try {
    for (const [done, file] of files.entries()) {
      showProgress({ stage: tr("Copying {name}", file), done, total: files.length });
      names.push((await ask("PUT", "inputs", { folder, name: file.name }, file)).name);
    }
  } finally {
    byId("job").hidden = true;
  }
  return names;
}

export const folderOf = (name) => name.slice(0, name.lastIndexOf("/"));
export const fileOf = (name) => name.slice(name.lastIndexOf("/") + 1);

// A file input, and the box round it that files can be dropped on.
export function onFiles(id, handler) {
  const input = byId(id);
  const box = input.closest("label");
  const take = (files) => files.length && telling(() => handler(files))();
  input.onchange = () => {
    take([...input.files]);
    input.value = "";
  };
  box.ondragover = () => box.classList.add("over");
  box.ondragleave = () => box.classList.remove("over");
  box.ondrop = (event) => {
    box.classList.remove("over");
    take([...event.dataTransfer.files]);
  };
}

export function showChosen(id, names, onClear) {
  const list = element("span", {}, names.map(fileOf).join(", "));
  fill(byId(id), list, button(tr("Clear"), telling(onClear))).hidden = !names.length;
}

// A number as people type it. A whole one may have its thousands set off; others, a decimal comma.
export function typedNumber(input, isWhole = false) {
  const text = input.value.trim().replace("−", "-");
  const isGrouped = isWhole && /^[1-9]\d{0,2}([.,'\s])\d{3}(\1\d{3})*$/.test(text);
  const number = Number(isGrouped ? text.replace(/\D/g, "") : text.replace(",", "."));
  if (text && Number.isFinite(number) && (!isWhole || Number.isInteger(number))) return number;
  input.focus();
  const field = input.labels[0].textContent;
  throw new Error(
    isWhole
      ? tr("{field}: give a whole number.", { field })
      : tr("{field}: give a number.", { field }),
  );
}
