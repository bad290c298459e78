// Everything around the chart. Each function draws one part from the server's state.

import { byId, element, paragraphs, rounded, sentence, shape, table } from "./dom.js";

const MOST_VIOLATIONS = 50;

export function drawFigures(line) {
  const figure = ([name, value]) => element("div", {}, element("dt", {}, name), element("dd", {}, value));
  byId("figures").replaceChildren(...line.figures.map(figure));
}

export function drawStanding(line) {
  const count = line.violations.length;
  const heading = count ? `This plan breaks ${count} ${count === 1 ? "rule" : "rules"}.` : "This plan keeps every rule.";
  const items = line.violations.slice(0, MOST_VIOLATIONS).map((one) => element("li", {}, one.message));
  byId("standing").className = count ? "invalid" : "valid";
  byId("standing").replaceChildren(
    element("p", {}, element("strong", {}, heading), ` ${line.distance}`),
    element("ul", { hidden: !count }, ...items),
  );
}

export function drawTask(line, task, pin) {
  if (!task) return byId("task").replaceChildren(element("p", { className: "hint" }, "Click a task to see where it may go."));
  const facts = [
    task.times ? `${rounded(task.time)} ${line.unit} on average: ${task.times}` : `${rounded(task.time)} ${line.unit}`,
    task.predecessors.length && `After ${task.predecessors.join(", ")}`,
    task.side && `Side: ${{ L: "left", R: "right", E: "either" }[task.side]}`,
    task.equipment.length && `Needs ${task.equipment.join(", ")}`,
    task.today && `Today at ${line.place} ${task.today_name}`,
  ];
  byId("task").replaceChildren(
    element("strong", {}, `${task.id} ${task.name}`),
    element("p", {}, `${facts.filter(Boolean).map((fact) => fact.trim()).join(". ")}.`),
    element("button", { id: "pin", onclick: () => pin(task.id) }, task.is_pinned ? "Unpin" : `Pin to this ${line.place}`),
  );
}

// A field whose setting is as it was in `before` keeps what has been typed into it.
export function drawSettings(line, before) {
  const fields = byId("settings").elements;
  for (const name of ["cycle_time", "time_unit", "available_time", "demand", "max_workers", "stations"]) {
    if (!before || before.settings[name] !== line.settings[name]) fields[name].value = line.settings[name] ?? "";
  }
  for (const name of ["max_workers", "stations"]) fields[name].parentElement.hidden = !(name in line.settings);
  byId("rebalance-row").hidden = !line.has_today;
  byId("rebalance").checked = line.rebalances;
}

export function drawRules(line, remove) {
  const item = (words) => {
    const properties = { className: "small", ariaLabel: `Remove the rule that ${words}`, onclick: () => remove(words) };
    return element("li", {}, sentence(words), element("button", properties, "Remove"));
  };
  byId("rules").replaceChildren(...line.rules.map(item));
}

export function drawScenarios(state, open, drop) {
  if (!state.scenarios.length) return byId("scenarios").replaceChildren();
  const now = [...state.line.figures, ["Rules broken", String(state.line.violations.length)]];
  const columns = [now, ...state.scenarios.map(([, figures]) => figures)].map((figures) => new Map(figures));
  const names = [...new Set(columns.flatMap((column) => [...column.keys()]))];
  const button = (text, action, name) => element("button", { className: "small", onclick: () => action(name) }, text);
  const buttons = ([name]) => element("span", {}, button("Open", open, name), " ", button("Remove", drop, name));
  const rows = names.map((name) => [name, ...columns.map((column) => column.get(name) ?? "")]);
  const headings = ["", "On the chart", ...state.scenarios.map(([name]) => name)];
  byId("scenarios").replaceChildren(table(headings, [...rows, ["", "", ...state.scenarios.map(buttons)]]));
}

export function drawProgress(solve) {
  const isRunning = Boolean(solve?.is_running);
  for (const id of ["optimise", "compare", "trace"]) byId(id).disabled = isRunning;
  byId("stop").hidden = !isRunning;
  const rows = (solve?.stages ?? []).map(([name, value, bound, isProven]) => [name, value, isProven ? "proven" : bound]);
  const subject = solve?.other_line && `This solve is for another line, or this one before your changes: ${solve.other_line}.`;
  const live = [...paragraphs([subject, `${solve?.seconds.toFixed(1)} s: ${solve?.activity}`]), table(["", "Best so far", "Bound"], rows)];
  byId("progress").replaceChildren(...(isRunning ? live : []), ...paragraphs((solve?.notices ?? []).map(sentence)));
}

export function drawOffers(offers, take, dismiss) {
  const drawn = (offer) => {
    const subject = offer.is_for_this_line ? "the line on the chart" : "another line, or this one before your changes";
    const effect = offer.is_for_this_line ? "Taking it replaces your plan." : "Taking it brings back that line, as it was when the solve began.";
    return element(
      "div",
      { className: "offer" },
      element("strong", {}, "A result came after you had gone on."),
      ...paragraphs([`It is for ${subject}: ${offer.line}.`, offer.verdict]),
      element("p", { className: "hint" }, `${effect} You can undo that.`),
      element(
        "div",
        { className: "row" },
        element("button", { onclick: () => take(offer.number) }, "Take it"),
        element("button", { onclick: () => dismiss(offer.number) }, "Dismiss"),
      ),
    );
  };
  byId("offers").replaceChildren(...offers.map(drawn));
}

export function drawCurve(line, found) {
  // A point is shown only if no other makes as much with fewer people, or more with as many.
  const beats = (one, other) => one.people <= other.people && one.output >= other.output && one.people - one.output < other.people - other.output;
  const points = found.filter((point) => !found.some((other) => beats(other, point))).sort((a, b) => a.people - b.people);
  if (!points.length) return byId("curve").replaceChildren();
  const scale = (values, from, to) => {
    const least = Math.min(...values);
    return (value) => from + ((to - from) * (value - least)) / (Math.max(...values) - least || 1);
  };
  const x = scale(points.map((point) => point.people), 50, 650);
  const y = scale(points.map((point) => point.output), 170, 25);
  const marks = points.flatMap((point) => [
    shape("circle", { cx: x(point.people), cy: y(point.output), r: 5, class: point.is_proven ? "proven" : "" }),
    shape("text", { x: x(point.people), y: y(point.output) - 10 }, point.output.toFixed(1)),
    shape("text", { x: x(point.people), y: 198 }, `${point.people} ${point.people === 1 ? "person" : "people"}`),
    shape("text", { x: x(point.people), y: 212 }, `${point.cycle} ${line.unit}`),
  ]);
  const path = shape("path", { d: `M${points.map((point) => `${x(point.people)} ${y(point.output)}`).join("L")}` });
  const per = line.unit ? "an hour" : "in 1,000 units of time";
  byId("curve").replaceChildren(
    shape("svg", { viewBox: "0 0 700 220", role: "img", "aria-label": "Output against people" }, path, ...marks),
    element("p", { className: "hint" }, `Units ${per}, over the people and the cycle time. Pins do not count here. A filled point is proven.`),
  );
}
