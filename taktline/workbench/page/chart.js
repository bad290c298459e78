// The load chart, and moving a task on it by pointer or by keyboard.

import { get } from "./api.js";
import { byId, classes, element, rounded } from "./dom.js";

const SEATS = { L: "left", R: "right", front: "front", back: "back" };
const THIN = 0.028; // Of the chart's height. A thinner block has no room for its text.
const MARKS = ["free", "full", "barred", "unchecked"];
const DRAG_PIXELS = 4;
const EDGE_PIXELS = 40;

export class Chart {
  // `actions` has move(task, station, seat, revision), pin(task) and select(task).
  constructor(actions) {
    this.actions = actions;
    this.root = byId("chart");
    this.tasks = new Map();
    this.blocks = new Map();
    this.selected = null;
    this.aimed = null;
  }

  draw(line, revision) {
    const hadFocus = this.root.contains(document.activeElement);
    this.line = line;
    this.revision = revision;
    this.tasks = new Map(line.tasks.map((task) => [task.id, task]));
    this.aim(null);
    const ends = line.stations.flatMap((station) => [
      station.operators * line.cycle,
      ...station.lanes.flatMap((lane) => lane.blocks.map((block) => block.start + this.tasks.get(block.task).time)),
    ]);
    // The scale moves in steps, since a new one means drawing every station anew.
    this.top = line.cycle * (1.08 + 0.5 * Math.ceil(2 * (Math.max(...ends) / line.cycle - 1.08))) || 1;
    this.drawChangedStations();
    this.lanes = [...this.root.querySelectorAll(".lane")];
    this.blocks = new Map([...this.root.querySelectorAll(".task")].map((block) => [block.dataset.task, block]));
    this.clearMarks();
    const selected = this.tasks.has(this.selected) ? this.selected : null;
    this.selected = null;
    this.select(selected, false);
    if (hadFocus) this.blocks.get(selected)?.focus({ preventScroll: true });
  }

  // A move changes two stations, and on a long line drawing them all would be felt.
  drawChangedStations() {
    const { stations, cycle, unit, place } = this.line;
    const old = [...this.root.children];
    stations.forEach((station, i) => {
      const tasks = station.lanes.flatMap((lane) => lane.blocks.map((block) => this.tasks.get(block.task)));
      const key = JSON.stringify([station, tasks, this.top, cycle, unit, place, i === stations.length - 1]);
      if (old[i]?.key === key) return;
      const drawn = Object.assign(this.drawStation(station), { key });
      old[i] ? old[i].replaceWith(drawn) : this.root.append(drawn);
    });
    for (const gone of old.slice(stations.length)) gone.remove();
  }

  clearMarks() {
    for (const lane of this.root.querySelectorAll(MARKS.map((mark) => `.${mark}`).join())) lane.classList.remove(...MARKS);
  }

  height = (time) => `${(100 * time) / this.top}%`;

  drawStation(station) {
    const line = this.line;
    const isSpare = station === line.stations.at(-1);
    const limit = element("div", { className: "limit" });
    limit.style.bottom = this.height(station.operators * line.cycle);
    const work = station.lanes.reduce((sum, lane) => sum + lane.work, 0);
    const crew = station.operators > 1 ? ` ÷ ${station.operators}` : "";
    const load = line.shares_load && !isSpare ? rounded(work) + crew : "";
    const name = isSpare ? "new" : station.name;
    const drawn = element(
      "div",
      { className: classes({ station: true, faulty: station.is_faulty, spare: isSpare }) },
      element("div", { className: "lanes" }, ...station.lanes.map((lane) => this.drawLane(station, lane)), limit),
      element("div", { className: "number", title: name }, name, element("small", {}, load)),
    );
    drawn.style.setProperty("--lanes", station.lanes.length);
    return drawn;
  }

  drawLane(station, lane) {
    const isEmpty = !lane.blocks.length;
    const seat = SEATS[lane.seat] ?? (isEmpty && lane.seat ? "+" : "");
    const caption = this.line.shares_load || isEmpty ? seat : `${SEATS[lane.seat] ? lane.seat : ""} ${rounded(lane.work)}`;
    const drawn = element("div", { className: classes({ lane: true, empty: isEmpty }) });
    Object.assign(drawn.dataset, { station: station.number, seat: lane.seat ?? "" });
    drawn.place = { station: station.number, seat: lane.seat };
    const where = `${this.line.place} ${station.short_name}${lane.seat ? `, ${SEATS[lane.seat] ?? `worker ${lane.seat}`}` : ""}`;
    drawn.append(...lane.blocks.map((block) => this.drawTask(block, lane, where)), element("div", { className: "seat" }, caption));
    return drawn;
  }

  drawTask(block, lane, where) {
    const task = this.tasks.get(block.task);
    const flags = { task: true, back: lane.seat === "back", thin: task.time < THIN * this.top, pinned: task.is_pinned, faulty: task.is_faulty };
    const title = `${task.id} ${task.name}: ${rounded(task.time)} ${this.line.unit}, at ${where}${task.is_pinned ? ", pinned" : ""}`;
    const drawn = element("button", { className: classes(flags), title, ariaLabel: title }, element("strong", {}, task.id), ` ${task.name}`);
    drawn.dataset.task = task.id;
    drawn.style.bottom = this.height(block.start);
    drawn.style.height = this.height(task.time);
    drawn.onfocus = () => this.select(task.id);
    drawn.onpointerdown = (event) => event.button === 0 && this.drag(event, drawn, task.id);
    drawn.onkeydown = (event) => this.press(event, drawn, task.id);
    return drawn;
  }

  select(id, marksTargets = true) {
    if (id !== this.selected) this.aim(null);
    const isMarked = id === this.selected && this.isMarked;
    this.selected = id;
    const task = this.tasks.get(id);
    for (const [other, block] of this.blocks) {
      const isRelated = task && (task.predecessors.includes(other) || this.tasks.get(other).predecessors.includes(id));
      block.classList.toggle("selected", other === id);
      block.classList.toggle("related", Boolean(isRelated));
    }
    this.actions.select(task);
    this.isMarked = isMarked || (marksTargets && Boolean(task));
    if (this.isMarked && !isMarked) this.markTargets(id);
  }

  async markTargets(id) {
    const lanes = this.lanes;
    this.clearMarks();
    // Someone who tabs through the tasks should not start a round of checks for each.
    await new Promise((resolve) => setTimeout(resolve, 80));
    if (id !== this.selected || lanes !== this.lanes) return;
    const targets = await get("targets", { task: id, revision: this.revision }).catch(() => []);
    for (const { station, seat, state } of id === this.selected && lanes === this.lanes ? targets : []) {
      lanes.find(({ place }) => place.station === station && place.seat === seat)?.classList.add(state);
    }
  }

  aim(lane) {
    this.aimed?.classList.remove("aimed");
    this.aimed = lane;
    lane?.classList.add("aimed");
  }

  drop(block, id, revision = this.revision) {
    const lane = this.aimed;
    this.aim(null);
    if (lane && lane !== block.parentElement) this.actions.move(id, lane.place.station, lane.place.seat, revision);
  }

  drag(down, block, id) {
    const box = block.getBoundingClientRect();
    const revision = this.revision; // The chart may be drawn anew while the task is held.
    let ghost = null;
    let pointer = down;
    const follow = () => {
      const frame = this.root.getBoundingClientRect();
      this.root.scrollLeft += 12 * ((pointer.clientX > frame.right - EDGE_PIXELS) - (pointer.clientX < frame.left + EDGE_PIXELS));
      ghost.style.left = `${box.left + pointer.clientX - down.clientX}px`;
      ghost.style.top = `${box.top + pointer.clientY - down.clientY}px`;
      const under = document.elementsFromPoint(pointer.clientX, pointer.clientY);
      this.aim(under.find((one) => one.classList.contains("lane")) ?? null);
    };
    const scrolling = setInterval(() => ghost && follow(), 30);
    this.select(id);
    block.setPointerCapture(down.pointerId);
    const move = (event) => {
      pointer = event;
      if (!ghost && Math.hypot(event.clientX - down.clientX, event.clientY - down.clientY) > DRAG_PIXELS) {
        ghost = element("button", { className: `${block.className} ghost` }, block.textContent);
        Object.assign(ghost.style, { width: `${box.width}px`, height: `${box.height}px` });
        document.body.append(ghost);
      }
      if (ghost) follow();
    };
    const end = (event) => {
      clearInterval(scrolling);
      ghost?.remove();
      ending.abort();
      event.type === "pointerup" && ghost ? this.drop(block, id, revision) : this.aim(null);
    };
    const ending = new AbortController();
    // The window listens, since drawing the chart anew may take the block away.
    window.addEventListener("pointermove", move, { signal: ending.signal });
    for (const type of ["pointerup", "pointercancel"]) window.addEventListener(type, end, { signal: ending.signal });
  }

  press(event, block, id) {
    if (event.ctrlKey || event.metaKey || event.altKey) return;
    const step = { ArrowLeft: -1, ArrowRight: 1 }[event.key];
    if (event.key === "Enter" || event.key === " ") {
      this.select(id);
      this.aimed ? this.drop(block, id) : this.aim(block.parentElement);
    } else if (step) {
      this.select(id);
      this.aim(this.lanes[this.lanes.indexOf(this.aimed ?? block.parentElement) + step] ?? this.aimed);
      this.aimed?.scrollIntoView({ block: "nearest", inline: "nearest" });
    } else if (event.key === "Escape") {
      this.aim(null);
    } else if (event.key.toLowerCase() === "p") {
      this.actions.pin(id);
    } else {
      return;
    }
    event.preventDefault();
  }
}
