// How to redesign a building: a button in the app, or else a command, quoted so that pasting it
// can do nothing else.

const IN_APP = window.parent !== window && location.hash === "#app";

// The app shows the page in a sandbox, so that a message is all that it can send.
const tellApp = (news) => window.parent.postMessage(news, new URL(location.href).origin);

function redesignButton(id) {
  return button(tr("Redesign this building"), () => tellApp({ redesign: id }), { id: "redesign" });
}

const onWindows = () => navigator.platform.startsWith("Win");

// Null where no quoting is safe. On Windows it must hold in both cmd and PowerShell.
function quoted(text) {
  if (/^\w[\w.:/-]*$|^\/[\w./-]+$/.test(text) && !onWindows()) return text;
  if (/[\p{C}\u2028\u2029]/u.test(text)) return null;
  if (onWindows()) return /["“”„$%`!^&|<>]|\\$/.test(text) ? null : `"${text}"`;
  return text.includes("\\") ? null : `'${text.replaceAll("'", "'\\''")}'`;
}

// A run's own map lies in the run's folder, wherever that has been moved to.
function runFolder(info) {
  if (info.runFolder) return info.runFolder;
  if (location.protocol !== "file:") return null;
  let path;
  try {
    path = decodeURIComponent(location.pathname).replace(/\/[^/]*$/, "");
  } catch {
    return null;
  }
  return location.host ? `//${location.host}${path}` : path.replace(/^\/(?=[A-Za-z]:)/, "");
}

function redesignCommand(id, info) {
  const folder = runFolder(info);
  const place = (folder && quoted(folder)) ?? "RUN_DIR";
  const building = quoted(id);
  const text = `seisregion redesign ${place} --building${id.startsWith("-") ? "=" : " "}${building ?? "ID"}`;
  const code = element("code", { id: "command" }, text);
  const copy = button(tr("Copy"), async () => {
    getSelection().selectAllChildren(code);
    try {
      await navigator.clipboard.writeText(text);
      fill(copy, tr("Copied"));
    } catch {
      fill(copy, tr("Press Ctrl+C"));
    }
  });
  const advice = tr(
    "This id can't be quoted safely for every terminal. Pass it to seisregion.redesign in Python.",
  );
  return [
    element("div", { className: "command" }, code, copy),
    building === null && element("p", { className: "remark" }, advice),
  ];
}
