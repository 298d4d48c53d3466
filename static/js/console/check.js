/** A device check's findings, with their remedies and a head map. It needs check.css. */

import { make, redraw } from "./elements.js";
import { headMap } from "./head-map.js";

/** @import { CheckResult, CheckState } from "./messages.js" */

/** @param {CheckResult | null} result */
function verdict(result) {
  if (!result) return make("span", "verdict", "checking…");
  if (!result.passed) return make("span", "verdict bad", "failed");
  const isClean = result.findings.every((finding) => finding.passed);
  return make("span", `verdict ${isClean ? "good" : "fair"}`, isClean ? "passed" : "passed with warnings");
}

/** @param {CheckState["devices"][number]} checked */
function deviceCheck({ device, result }) {
  const findings = result?.findings ?? [];
  const faults = findings
    .filter((finding) => !finding.passed)
    .toSorted((a, b) => Number(b.fatal) - Number(a.fatal))
    .map(({ fatal, message, remedy }) =>
      make("li", `finding ${fatal ? "bad" : "fair"}`, make("strong", "", message), remedy),
    );
  const passed = findings.filter((f) => f.passed).map((f) => make("li", "", `✓ ${f.message}`));
  const text = make("div", "", make("h3", "", device, " ", verdict(result)), make("ul", "", ...faults));
  if (passed.length > 0) {
    const summary = make("summary", "", `${passed.length} ${passed.length > 1 ? "tests" : "test"} passed`);
    text.append(make("details", "", summary, make("ul", "", ...passed)));
  }
  return make("div", "device-check", text, ...headMap(result?.channels ?? []));
}

/**
 * @param {Element} element
 * @param {CheckState} state
 */
export function renderCheck(element, state) {
  redraw(element, state.devices, () => state.devices.map(deviceCheck));
}
