// Shows a list of any length, a page and a folder at a time, with a filter.

import { h, patch } from "../lib/dom.js";
import { count, number, sentence } from "../lib/format.js";
import { icon } from "../lib/icons.js";
import { button, emptyState, iconButton, textField } from "./controls.js";

/** @import { Child, Page, Subfolder } from "../lib/types.js" */

const pageSize = 50;
const typingPause = 150;

/**
 * @template File
 * @param {object} options
 * @param {(page: Page) => Promise<{total: number, files: File[], folders?: Subfolder[]}>} options.load
 * @param {(file: File) => HTMLElement} options.row
 * @param {() => Child} options.nothing what to show if there are no files at all
 * @param {(page: Page, total: number) => Child} [options.action] something to do with the open folder
 */
export function fileBrowser({ load, row, nothing, action }) {
  /** @type {Page} */
  const page = { folder: "", filter: "", offset: 0, limit: pageSize };
  // What is drawn goes by the page that the answer is for, which lags while another loads.
  let shown = { ...page };
  let answer = null, failure = null, latest = 0, typing;

  const filter = textField("Filter the files", { type: "search", placeholder: "Filter", oninput() {
    clearTimeout(typing);
    typing = setTimeout(() => turnTo({ filter: filter.value }), typingPause);
  } });
  const trail = h("nav.trail", { "aria-label": "Folder" });
  const actions = h("div.actions");
  const body = h("div.browser");
  const element = h("div.stack", h("div.toolbar", trail, filter, actions), body);

  async function reload() {
    const mine = ++latest, asked = { ...page };
    const [fresh, error] = await load(asked).then((value) => [value, null], (reason) => [null, reason]);
    if (mine !== latest) return;
    if (fresh?.files.length === 0 && page.offset > 0) return turnTo({}); // the list has shrunk
    [answer, failure, shown] = [fresh, error, asked];
    draw();
  }

  /** @param {Partial<Page>} change */
  async function turnTo(change) {
    const hadFocus = element.contains(document.activeElement);
    Object.assign(page, { offset: 0 }, change);
    await reload();
    if (hadFocus && !element.contains(document.activeElement)) trail.lastElementChild.focus();
    if (element.getBoundingClientRect().top < 0) element.scrollIntoView();
  }

  function draw() {
    const names = shown.folder.split("/").filter(Boolean);
    patch(trail, ["All files", ...names].map((name, depth) =>
      h("button", { type: "button", onclick: () => turnTo({ folder: names.slice(0, depth).join("/") }) }, h("bdi", name))));
    patch(actions, answer?.total > 0 && action?.(shown, answer.total));
    patch(body, content());
  }

  function content() {
    if (failure) return emptyState("warning", "No list", sentence(failure.message), button("Try again", reload));
    if (!answer) return h("div.empty", h("span.spinner"), h("p.muted", "Fetching the list…"));
    if (answer.total > 0) return [answer.folders && folders(), h("div.files", h("ul.list.card", answer.files.map(row)), pager())];
    if (shown.filter) return emptyState("search", "No file matches", "Each word must begin a word of the file's name or folder.");
    return nothing();
  }

  const folders = () => h("ul.folders", { "aria-label": "Folders", "data-key": shown.folder }, answer.folders.map(({ name, files }) =>
    h("li", h("button.folder", { type: "button", title: name, onclick: () => turnTo({ folder: shown.folder ? `${shown.folder}/${name}` : name }) },
      icon("folder"), h("bdi", name), h("span.muted", number(files))))));

  function pager() {
    if (answer.total <= pageSize) return h("div.pager", h("p.muted", count(answer.total, "file")));
    const step = (iconName, label, offset) => {
      const possible = offset >= 0 && offset < answer.total;
      const element = iconButton(iconName, label, () => possible && turnTo({ offset }));
      element.setAttribute("aria-disabled", !possible); // a disabled button would lose the focus
      return element;
    };
    return h("div.pager",
      h("p.muted", { role: "status" }, `${number(shown.offset + 1)}–${number(shown.offset + answer.files.length)} of ${number(answer.total)}`),
      step("previous", "Previous page", shown.offset - pageSize), step("next", "Next page", shown.offset + pageSize));
  }

  /** Starts again at the top, for another list. */
  function reset() {
    [answer, failure, filter.value] = [null, null, ""];
    shown = { ...Object.assign(page, { folder: "", filter: "", offset: 0 }) };
    draw();
    return reload();
  }

  draw();
  return { element, draw, reload, reset };
}
