/** The device check, as the participant sees it. */

/** @import { Texts } from "./types" */

import { renderCheck } from "../console/check.js";
import { requestJson } from "../http.js";
import { actions, button, element, sheet } from "./dom.js";
import { showScreen } from "./stage.js";
import { sleep } from "./time.js";

const POLL_S = 0.5;

/**
 * Resolves once the check is passed or overridden, or no longer `wanted`.
 * @param {string} link
 * @param {Texts} texts
 * @param {() => boolean} wanted
 * @returns {Promise<HTMLElement | null>} A line for the next screen, if sensors passed.
 */
export async function passCheck(link, texts, wanted) {
  const url = `${link}/check`;
  const status = element("p", { role: "status" });
  const waiting = element("div", { class: "pulse" });
  const findings = element("div", { class: "findings", lang: "en", dir: "ltr" });
  const retry = button(texts.try_again, () => void requestJson(url, {}).catch(() => {}));
  const content = sheet(texts.check_title, status, waiting, findings, actions(retry));
  let drawn = "";
  while (wanted()) {
    const state = await requestJson(url).catch(() => null);
    if (!wanted() || state?.status === "overridden") break;
    if (state?.status === "passed") {
      return state.devices.length > 0 ? element("p", { class: "passed" }, texts.check_passed) : null;
    }
    if (state && JSON.stringify(state) !== drawn) {
      const failed = state.status === "failed";
      if (!drawn) showScreen("check", content);
      drawn = JSON.stringify(state);
      status.textContent = failed ? texts.check_failed : texts.check_pending;
      retry.hidden = findings.hidden = !failed;
      waiting.hidden = failed;
      if (failed) renderCheck(findings, state);
    }
    await sleep(POLL_S);
  }
  return null;
}
