/** Fills the dashboard's sections one after another, so that the server draws one at a time. */

import { requestJson } from "../http.js";

/**
 * @param {HTMLElement} section
 * @param {string} url
 */
function addDownloads(section, url) {
  for (const figure of section.querySelectorAll("figure")) {
    const heading = figure.querySelector("h3");
    const links = document.createElement("span");
    links.className = "downloads";
    for (const suffix of ["svg", "png"]) {
      const link = document.createElement("a");
      link.href = `${url}/${figure.dataset.figure}.${suffix}${location.search}`;
      link.textContent = suffix.toUpperCase();
      link.ariaLabel = `Download ${heading?.textContent} as ${link.textContent}`;
      links.append(link);
    }
    heading?.append(links);
  }
}

/** @param {HTMLElement} section */
function offerRetry(section) {
  const message = document.createElement("p");
  message.className = "empty";
  const button = document.createElement("button");
  button.textContent = "Try again";
  button.addEventListener("click", () => fill(section));
  message.append("This section could not be loaded. ", button);
  section.replaceChildren(message);
}

/** @param {HTMLElement} section */
async function fill(section) {
  const url = section.dataset.section ?? "";
  section.ariaBusy = "true";
  try {
    /** @type {{html: string | null}} */
    const { html } = await requestJson(url + location.search);
    if (html === null) return section.remove();
    section.replaceChildren(...new DOMParser().parseFromString(html, "text/html").body.childNodes);
    addDownloads(section, url);
  } catch {
    offerRetry(section);
  }
  section.ariaBusy = "false";
}

for (const section of document.querySelectorAll("section")) {
  if (section.dataset.section) await fill(section);
}
