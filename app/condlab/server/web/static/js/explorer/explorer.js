// Querying a session by hand: ties the chart, the question and the log together.

import { call, Problem } from "../api.js";
import { element, toast } from "../dom.js";
import { attempt } from "../forms.js";
import { refresh } from "../live.js";
import { counted, parseWhole, stretch, written } from "../numbers.js";
import { Chart } from "./chart.js";
import { Log } from "./log.js";
import { Question } from "./question.js";
import { without } from "./ranges.js";
import { FairAnswers, rowsOf } from "./rows.js";
import { weightedDraws } from "./simulate.js";
import { answered, capital, historyCount, historyRows, tally } from "./summaries.js";
import { View } from "./view.js";

// The list is rebuilt after every query, which must stay quick on a phone.
const LISTED_WHILE_PLAYING = 200;
const JUST_DRAWN = 5;

export class Explorer {
  #labels = new Map();
  #rows = [];
  #fair = null;
  /** The entry last chosen in the history, until the log grows. */
  #chosen = null;
  /** The entry that this page asked for last. Its draws stand out until the log grows. */
  #landing = null;

  constructor(root) {
    const config = JSON.parse(root.dataset.explorer);
    const { size, session, labelled, noun, weights } = config;
    Object.assign(this, { root, session, labelled, noun, weights });
    const { spent, remaining, entries } = this.#ledger();
    Object.assign(this, { spent, budget: spent + remaining });
    this.view = new View(size, config.bins);
    this.log = new Log(size, session, config.log);
    this.question = new Question(root, size, noun);
    this.chart = new Chart(this.#part("chart"), this.view, {
      pick: (...stretch) => this.#pick(...stretch),
      point: (index) => this.#describe(index),
      zoom: (inward, bar) => this.#look(() => this.view.zoom(inward, bar), bar?.[0]),
      pan: (direction) => this.#look(() => this.view.pan(direction), this.chart.bar?.[0]),
    });
    if (session) this.view.show(1, size);
    this.question.use();
    this.#listen();
    this.#drawAll();
    this.#restore(entries);
  }

  #part(name) {
    return this.root.querySelector(`[data-part="${name}"]`);
  }

  #ledger() {
    return JSON.parse(this.#part("ledger").value);
  }

  async #restore(length) {
    await this.log.catchUp(length).catch((problem) => toast(problem.message));
    const last = this.log.entries.at(-1);
    if (last) this.#repeat(last);
    this.#drawAll();
    this.root.dataset.ready = "true";
  }

  /** Takes in what others, such as teammates or a notebook, have done to the session. */
  async #update({ spent, remaining, entries }) {
    if (entries < this.log.through || (entries === this.log.through && spent + remaining === this.budget)) return;
    Object.assign(this, { spent, budget: spent + remaining });
    await this.log.catchUp(entries).catch((problem) => toast(problem.message));
    this.#chosen = this.#landing = null;
    this.#drawAll();
  }

  #listen() {
    const onSubmit = (form, work) => form.addEventListener("submit", (event) => {
      event.preventDefault();
      attempt(form, work);
    });
    onSubmit(this.question.form, () => this.#ask());
    onSubmit(this.#part("view"), () => this.#showTyped());
    this.question.form.addEventListener("input", () => this.#draw());
    this.#part("fair").addEventListener("change", () => this.#drawFair());
    this.#part("again").addEventListener("click", () => this.#drawFair());
    for (const button of this.root.querySelectorAll("[data-interval]")) {
      button.addEventListener("click", () => {
        this.#announce(this.question.chooseInterval(button.dataset.interval, [this.view.lo, this.view.hi]));
      });
    }
    this.#part("random").addEventListener("click", () => {
      const outcome = this.question.chooseRandomPair();
      this.view.show(1, this.view.size);
      this.#announce(outcome);
    });
    for (const tool of this.question.tools) {
      tool.addEventListener("change", () => this.#look(() => this.question.use()));
    }
    for (const button of this.root.querySelectorAll("[data-zoom]")) {
      button.addEventListener("click", () => this.#look(() => this.#move(button.dataset.zoom)));
    }
    this.root.addEventListener("redrawn", () => this.#update(this.#ledger()));
    new ResizeObserver(() => this.#draw()).observe(this.chart.root);
  }

  async #ask() {
    const [oracle, query] = [this.question.tool, this.question.body()];
    const answer = this.weights ? this.#answerHere(query.n) : await this.#send(oracle, query);
    this.log.add({ seq: answer.seq, oracle, batch: false, cost: answer.cost, query, answer });
    Object.assign(this, { spent: Math.max(this.spent, answer.spent), budget: answer.spent + answer.remaining });
    this.#chosen = null;
    this.#bringIntoView();
    this.#landing = this.log.entries.find((entry) => entry.seq === answer.seq);
    this.#drawAll();
    this.chart.root.classList.add("landing");
    // On a small screen the chart and its tally may end below it.
    this.#part("tally").scrollIntoView({ block: "nearest" });
    this.root.dispatchEvent(new CustomEvent("answered", { detail: oracle }));
  }

  #send(oracle, query) {
    return call("POST", `/v1/sessions/${this.session}/${oracle}`, query, true).catch((problem) => {
      // The cause may be news, such as a pause or a teammate's spending.
      refresh();
      throw problem;
    });
  }

  /** For a practice round, whose weights are no secret. */
  #answerHere(cost) {
    const left = this.budget - this.spent;
    if (cost > left) throw new Problem(`You have ${counted(left, "query", "queries")} left.`, "n");
    const draws = weightedDraws(this.weights, this.question.ranges, cost);
    return { seq: this.log.through + 1, cost, spent: this.spent + cost, remaining: left - cost, draws };
  }

  #repeat(entry) {
    this.#chosen = entry;
    this.question.repeat(entry);
    this.#bringIntoView(entry.ranges ?? []);
  }

  /** Zooms to a set whose draws would be off the chart, or would all land in one bar. */
  #bringIntoView(ranges = this.question.ranges) {
    if (!ranges.length) return;
    const [lo, hi] = [ranges[0][0], ranges.at(-1)[1]];
    const inOneBar = this.chart.bars.some((bar) => bar[0] < bar[1] && bar[0] <= lo && hi <= bar[1]);
    if (inOneBar || hi < this.view.lo || lo > this.view.hi) this.view.show(lo, hi);
  }

  #move(move) {
    const { view } = this;
    const ranges = this.question.ranges;
    const onShow = ranges.find(([lo, hi]) => lo >= view.lo && hi <= view.hi);
    if (move === "in" || move === "out") view.zoom(move === "in", this.question.tool === "samp" ? undefined : onShow);
    if (move === "left" || move === "right") view.pan(move === "left" ? -1 : 1);
    if (move === "whole") view.show(1, view.size);
    if (move === "window") view.show(...view.window);
    if (move === "selection" && ranges.length) view.show(ranges[0][0], ranges.at(-1)[1]);
  }

  #showTyped() {
    const [lo, hi] = ["lo", "hi"].map((name) => parseWhole(this.#part("view").elements[name].value));
    if (!(lo >= 1 && lo <= hi && hi <= this.view.size)) {
      throw new Problem(`Enter two numbers from 1 to ${written(this.view.size)}, the smaller first.`, "lo");
    }
    this.#look(() => this.view.show(lo, hi));
  }

  #pick(lo, hi, dragged) {
    if (this.question.tool === "samp") {
      if (dragged) this.#look(() => this.view.show(lo, hi));
      return;
    }
    this.#announce(this.question.pick(lo, hi, dragged));
  }

  #announce(outcome) {
    this.#draw();
    this.#part("readout").textContent = outcome;
  }

  /** Changes the view, and keeps the cursor on `point` if there is one. */
  #look(change, point) {
    change();
    const index = this.view.bars(this.chart.width).findIndex(([lo, hi]) => lo <= point && point <= hi);
    this.chart.cursor = index < 0 ? null : index;
    this.#draw();
  }

  #name = (point) => this.#labels.get(point) ?? written(point);

  #describe(index) {
    const bar = this.chart.bars[index];
    const { lo, hi, span } = this.view;
    const noun = capital(this.noun);
    let text = `${noun}s ${stretch(lo, hi)}`;
    if (bar) {
      const where = bar[0] === bar[1] ? `${noun} ${this.#name(bar[0])}` : `${noun}s ${stretch(...bar)}`;
      const counts = this.#rows.map(({ kind, counts, fair }) =>
        counted(counts[index], kind === "given" ? "conditional draw" : "draw") + (fair ? ` (fair: ${written(fair[index])})` : ""));
      const empty = !this.log.empty.reduce(without, [bar]).length;
      text = `${where}: ${empty ? "shown to be empty" : counts.join(", ") || "no draws"}`;
    } else if (this.chart.bars.length < span) {
      text += `, ${written(this.chart.bars[0][1] - lo + 1)} to a bar`;
    }
    this.#part("readout").textContent = text;
  }

  async #fetchLabels(bars) {
    const points = bars.filter(([lo, hi]) => lo === hi && !this.#labels.has(lo)).map(([point]) => point);
    if (!this.labelled || !points.length) return;
    for (const point of points) this.#labels.set(point, written(point));
    const query = new URLSearchParams(points.map((point) => ["points", point]));
    const reply = await call("GET", `/v1/sessions/${this.session}/labels?${query}`).catch(() => ({}));
    reply.labels?.forEach((label, k) => this.#labels.set(points[k], label));
    this.#draw();
  }

  #draw() {
    const { tool, ranges } = this.question;
    const bars = this.view.bars(this.chart.width);
    const about = this.log.about(ranges);
    this.#rows = rowsOf(this.log, this.view, bars, tool !== "samp" && about.length ? about : this.#latest(), this.#fair, this.#landing);
    const { empty } = this.log;
    this.chart.root.classList.remove("landing");
    this.chart.draw(bars, this.#rows, tool === "samp" ? [] : ranges, empty, this.#name);
    this.#drawLegend(empty.some(([lo, hi]) => hi >= this.view.lo && lo <= this.view.hi));
    this.#drawTally(tally(tool, ranges, about, this.#fair?.to(about), { noun: this.noun, name: this.#name }));
    this.#describe(this.chart.cursor);
    this.#drawZoom(tool);
    this.#fetchLabels(bars);
  }

  /** The entries on the set that was asked about last, or chosen in the history. */
  #latest() {
    const entry = this.#chosen ?? this.log.entries.at(-1);
    if (!entry) return [];
    return entry.ranges ? this.log.about(entry.ranges) : [entry];
  }

  #drawFair() {
    this.#fair = this.#part("fair").checked ? new FairAnswers() : null;
    this.#part("again").hidden = !this.#fair;
    this.#draw();
  }

  #drawLegend(anyEmpty) {
    const keys = this.#rows.map(({ kind, caption }) => [kind, caption]);
    if (this.#fair && this.#rows.length) {
      const made = this.#rows.some((row) => row.fair);
      keys.push(["fair", made ? "The same queries on a fair distribution" : "Fair draws cannot be made for these"]);
    }
    if (anyEmpty) keys.push(["nothing", "Shown to be empty"]);
    if (this.#rows.some((row) => row.landed.some(Boolean))) {
      // The tally names the two sides of a pair.
      keys.push(["landed", this.#landing.oracle === "pcond" ? "Just drawn" : `Just drawn: ${answered(this.#landing, JUST_DRAWN)}`]);
    }
    const key = ([kind, text]) => element("span", { class: "key" }, element("i", { class: kind }), text);
    this.#part("legend").replaceChildren(...keys.map(key));
  }

  /** It is a live region, which would be read out again at every zoom if it were always replaced. */
  #drawTally(parts) {
    const [shown, fresh] = [this.#part("tally"), element("div", {}, ...parts)];
    if (shown.textContent !== fresh.textContent) shown.replaceChildren(...fresh.childNodes);
  }

  #drawZoom(tool) {
    const { lo, hi, size, span } = this.view;
    const fields = this.#part("view").elements;
    [fields.lo.value, fields.hi.value] = [lo, hi];
    const idle = { left: lo === 1, right: hi === size, out: span === size, whole: span === size };
    for (const button of this.root.querySelectorAll("[data-zoom]")) {
      button.setAttribute("aria-disabled", idle[button.dataset.zoom] ?? false);
      button.hidden = button.dataset.zoom === "selection" && tool === "samp";
    }
  }

  #drawAll() {
    const left = this.budget - this.spent;
    const { entries, through } = this.log;
    const listed = this.session ? entries.slice(-LISTED_WHILE_PLAYING) : entries;
    this.#part("budget").replaceChildren(element("strong", {}, written(left)), ` of ${counted(this.budget, "query", "queries")} left`);
    this.#part("meter").value = this.budget ? left / this.budget : 0;
    this.#part("count").textContent = historyCount(entries, listed, Math.max(through, entries.length));
    this.#part("history").replaceChildren(...historyRows(listed, (entry) => this.#look(() => this.#repeat(entry))));
    this.#draw();
  }
}
