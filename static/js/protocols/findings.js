/** Shows what the server found in a draft: faults, lacking stimuli and the timeline. */

/** @import { Catalogue, Problem, Review } from "./types.js" */
import { byId, duration, element, elementAt, inWords, plural } from "./elements.js";
import { headline } from "./entries.js";

/**
 * @param {Problem[]} problems
 * @param {(problem: Problem) => void} goTo
 */
export function showProblems(problems, goTo) {
  for (const old of document.querySelectorAll(".fault")) old.remove();
  for (const old of document.querySelectorAll("[aria-invalid]")) old.removeAttribute("aria-invalid");
  const links = problems.map((problem) => {
    const place = elementAt(problem.path);
    const fault = element("p", { class: "fault" }, problem.message[0].toUpperCase() + problem.message.slice(1));
    place?.append(fault);
    if (place?.matches(".field")) {
      place.querySelector("input, select, textarea")?.setAttribute("aria-invalid", "true");
    }
    const link = element("button", { type: "button", class: "link" }, problem.text);
    link.addEventListener("click", () => goTo(problem));
    return link;
  });
  byId("problems").replaceChildren(...links);
  byId("problems").hidden = problems.length === 0;
}

/** @param {Review} review */
export function showLacking({ document: valid, lacking, warnings }) {
  if (!valid) return;
  const parts = warnings.map((text) => element("p", {}, text));
  const list = element("ul", {}, ...lacking.map((text) => element("li", {}, text)));
  const lacks = lacking.length > 0 ? ["No session can start until the library has", list] : [];
  byId("lacking").firstElementChild?.replaceChildren(...parts, ...lacks);
  byId("lacking").hidden = lacking.length + warnings.length === 0;
}

/**
 * @param {Catalogue} catalogue
 * @param {Review} review
 */
export function showTimeline(catalogue, { document: protocol, timeline, lacking }) {
  byId("timeline").classList.toggle("stale", !timeline);
  if (!timeline || !protocol) return;
  const bar = element("div", { class: "bar", "aria-hidden": "true" });
  const rows = timeline.spans.map((span) => {
    const entry = protocol.steps[span.entry];
    const name = headline(catalogue, entry);
    for (const [type, seconds] of Object.entries(span.by_type_s)) {
      const title = `${name}: ${inWords(type).toLowerCase()}, ${duration(seconds)}`;
      const piece = element("span", { "data-type": type, title });
      piece.style.flexGrow = String((1000 * seconds) / timeline.total_s);
      bar.append(piece);
    }
    const start = Math.round(span.start_s);
    const clock = `${Math.floor(start / 60)}:${String(start % 60).padStart(2, "0")}`;
    const dot = element("span", { class: "dot", "data-type": entry.type });
    return element(
      "tr",
      {},
      element("td", { class: "muted" }, clock),
      element("td", {}, dot, name, span.trials > 1 ? ` × ${span.trials}` : ""),
      element("td", { class: "number" }, duration(span.duration_s)),
    );
  });
  const guesses = [
    "From the end of the device check.",
    timeline.self_paced_s > 0 && `${duration(timeline.self_paced_s)} of it is a guess at steps with no set length.`,
    lacking.length > 0 && "It will change with the stimuli that you add.",
  ];
  const total = element("strong", {}, `${timeline.self_paced_s > 0 ? "About " : ""}${duration(timeline.total_s)}`);
  byId("timeline").replaceChildren(
    element("div", { class: "stat" }, total, element("span", {}, plural(timeline.trials, "trial"))),
    bar,
    element("table", { class: "small", "aria-label": "Start, step and duration" }, element("tbody", {}, ...rows)),
    element("p", { class: "muted small" }, guesses.filter(Boolean).join(" ")),
  );
}
