// Which revision a request names. The server refuses any but its present one.
//
// A quick user acts again before the last answer has come. Such a request names the revision that this tab's own
// requests have led to since, but never one that another tab or a solve has made.

const EDITS = ["move", "pin", "settings", "add-rule", "remove-rule", "rebalance"];
const REPLACEMENTS = ["example", "upload", "undo", "redo", "open-scenario", "take-offer"];

const ownChanges = new Map();

// Whether such a request may put another line on the chart.
export const replacesLine = (path) => REPLACEMENTS.includes(path);

// `renumbers` says that a station has closed, so that the numbers which the user saw may now be other stations'.
export function noteOwnChange(path, from, to, renumbers) {
  if (from !== to) ownChanges.set(from, { path, to, renumbers });
}

// `seen` is the revision that was on the page when the user acted.
export function revisionFor(path, seen) {
  const change = ownChanges.get(seen);
  // An edit is about the line that the user saw, so it must not follow on to another.
  const follows = change && !(EDITS.includes(path) && replacesLine(change.path)) && !(path === "move" && change.renumbers);
  return follows ? revisionFor(path, change.to) : seen;
}
