// Connects the controls to the server. The server holds all the state, so a reload loses nothing.

import { Refusal, get, post, request, upload } from "./api.js";
import { Chart } from "./chart.js";
import { byId, element, paragraphs, sentence } from "./dom.js";
import * as panels from "./panels.js";
import { noteOwnChange, replacesLine, revisionFor } from "./revisions.js";

const POLL_MILLISECONDS = 200;
const REFUSED =
  "Nothing was done, because this page was out of date: another tab, a solve or your last step had changed the work. " +
  "The page now shows the work as it is.";
const REFRESHED = "The work was changed in another tab. This page now shows it as it is.";

let state = null;
let queue = Promise.resolve();
let polling = null;

function warn(text) {
  Object.assign(byId("error"), { hidden: !text, textContent: text });
}

// Requests go one after another, so that a slow answer cannot replace a later one.
function enqueue(work) {
  queue = queue.then(work).catch((error) => {
    warn(sentence(error.message));
    if (!(error instanceof Refusal)) console.error(error);
  });
}

// Does what the user asked for. `work` is given the revision to name.
function attempt(path, work, seen = state?.revision) {
  enqueue(async () => {
    byId("waiting").hidden = false;
    try {
      await work(revisionFor(path, seen));
      warn("");
    } catch (error) {
      if (!error.state) throw error;
      catchUp(error.state, REFUSED);
    } finally {
      byId("waiting").hidden = true;
    }
  });
}

function catchUp(next, words) {
  byId("reader").close();
  chart.select(null); // The task of that name may now be another line's.
  draw(next, false);
  warn(words);
}

function drawAnswer(path, revision, next) {
  noteOwnChange(path, revision, next.revision, next.line?.stations.length < state?.line?.stations.length);
  draw(next, path !== "settings" && !replacesLine(path));
}

function act(path, body, seen) {
  attempt(path, async (revision) => drawAnswer(path, revision, await post(path, revision, body)), seen);
}

const pin = (task) => act("pin", { task });
const chart = new Chart({
  move: (task, station, seat, seen) => act("move", { task, station, seat }, seen),
  pin,
  select: (task) => panels.drawTask(state?.line, task, pin),
});

// With `keepsTyping`, settings that the user has typed and not yet applied stay in their fields.
function draw(next, keepsTyping) {
  const before = state?.line;
  if (next.revision !== state?.revision) warn("");
  state = next;
  const line = state.line;
  byId("welcome").hidden = Boolean(line);
  byId("work").hidden = !line;
  byId("download").disabled = !line;
  for (const name of ["undo", "redo"]) Object.assign(byId(name), { disabled: !state[name], title: state[name] ?? "" });
  if (!line) return;
  Object.assign(byId("title"), { textContent: line.title, title: line.title });
  chart.draw(line, state.revision);
  panels.drawFigures(line);
  panels.drawStanding(line);
  panels.drawSettings(line, keepsTyping ? before : null);
  if (String(line.rules) !== String(before?.rules)) panels.drawRules(line, (words) => act("remove-rule", { words }));
  labelRuleFields();
  panels.drawScenarios(state, (name) => act("open-scenario", { name }), (name) => act("drop-scenario", { name }));
  panels.drawOffers(state.offers, (number) => act("take-offer", { number }), (number) => act("dismiss-offer", { number }));
  panels.drawCurve(line, state.curve);
  byId("reading").replaceChildren(...paragraphs(line.reading));
  follow(state.solve);
}

function follow(solve) {
  panels.drawProgress(solve);
  clearTimeout(polling);
  if (!solve?.is_running) return;
  if (solve.kind === "curve" && !solve.other_line) panels.drawCurve(state.line, solve.points);
  polling = setTimeout(() => enqueue(poll), POLL_MILLISECONDS);
}

async function poll() {
  const query = { revision: state.revision };
  try {
    const solve = await get("progress", query);
    solve?.is_running ? follow(solve) : draw(await get("state", query), true);
  } catch (error) {
    if (!error.state) {
      follow(null); // Nothing is known of the solve any more.
      throw error;
    }
    error.state.solve?.led_to === error.state.revision ? draw(error.state, true) : catchUp(error.state, REFRESHED);
  }
}

function read(file, keywords = {}) {
  attempt("upload", async (revision) => {
    try {
      drawAnswer("upload", revision, await upload(file, revision, keywords));
      byId("reader").close();
    } catch (error) {
      if (!(error instanceof Refusal) || error.state) throw error;
      ask(file, keywords, error);
    }
  });
}

function ask(file, keywords, refusal) {
  const choices = refusal.choices;
  const button = (choice) => element("button", { onclick: () => read(file, choice.keywords) }, choice.words);
  byId("question").textContent = choices.length ? `${file.name}: ${choices[0].question}.` : refusal.message;
  byId("choices").replaceChildren(...choices.map(button));
  onSubmit("facts", (fields) => {
    const given = Object.entries({ ...keywords, in_order: "", parallel: "", ...fields }).filter(([, value]) => value !== "");
    read(file, Object.fromEntries(given));
  });
  if (!byId("reader").open) byId("reader").showModal();
}

function open(file) {
  byId("facts").reset();
  if (file) read(file);
}

async function download(name, revision) {
  const link = element("a", { download: name.split("?")[0] });
  link.href = URL.createObjectURL(await (await request(`download/${name}`, { revision })).blob());
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
}

function onSubmit(id, action) {
  byId(id).onsubmit = (event) => {
    event.preventDefault();
    action(Object.fromEntries(new FormData(event.target)));
  };
}

// A menu that acts at once, and then shows its heading again.
function onChoice(id, action) {
  byId(id).onchange = ({ target }) => {
    if (target.value) action(target.value);
    target.value = "";
  };
}

function changeSettings(fields) {
  const changed = Object.entries(fields).filter(([name, value]) => value !== (state.line.settings[name] ?? ""));
  if (changed.length) act("settings", Object.fromEntries(changed));
}

function labelRuleFields() {
  const fields = byId("add-rule").elements;
  const labels = { ...fields.kind.selectedOptions[0].dataset };
  const names = state?.line?.station_names ?? [];
  if (names.length && fields.kind.value.endsWith("_stations")) labels.value = `As ${names.slice(0, 2).join(", ")}`;
  for (const name of ["subject", "value"]) Object.assign(fields[name], { placeholder: labels[name], ariaLabel: labels[name] });
}

for (const [id, kind] of [["optimise", "optimise"], ["compare", "compare"], ["trace", "curve"]]) {
  byId(id).onclick = () => act("solve", { kind, seconds: Number(byId("seconds").value) });
}
byId("stop").onclick = () => attempt("stop", (revision) => post("stop", revision));
byId("undo").onclick = () => act("undo");
byId("redo").onclick = () => act("redo");
byId("rebalance").onchange = ({ target }) => act("rebalance", { is_on: target.checked });
byId("open").onclick = () => byId("file").click();
byId("cancel").onclick = () => byId("reader").close();
byId("file").onchange = ({ target }) => {
  open(target.files[0]);
  target.value = "";
};
byId("add-rule").elements.kind.onchange = labelRuleFields;
onChoice("examples", (name) => act("example", { name }));
onChoice("download", (name) => attempt("download", (revision) => download(name, revision)));
onSubmit("settings", changeSettings);
onSubmit("add-rule", (fields) => act("add-rule", fields));
onSubmit("keep", (fields) => act("keep-scenario", fields));
document.ondragover = (event) => event.preventDefault();
document.ondrop = (event) => {
  event.preventDefault();
  open(event.dataTransfer.files[0]);
};
document.onkeydown = (event) => {
  const key = event.key.toLowerCase();
  if (!(event.ctrlKey || event.metaKey) || !"zy".includes(key) || event.target.matches("input")) return;
  event.preventDefault();
  act(key === "y" || event.shiftKey ? "redo" : "undo");
};

attempt("state", async () => {
  byId("examples").append(...(await get("examples")).map((name) => element("option", {}, name)));
  draw(await get("state"), false);
});
