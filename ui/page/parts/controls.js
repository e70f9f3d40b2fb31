// The small pieces that every view is made of.

import { h } from "../lib/dom.js";
import { icon } from "../lib/icons.js";

/** @import { Child } from "../lib/types.js" */

/** @type {(label: Child, onclick: (event: Event) => void, kind?: string) => HTMLElement} */
export const button = (label, onclick, kind) => h("button.button", { type: "button", class: kind, onclick }, label);

/** @type {(name: string, label: string, onclick: (event: Event) => void) => HTMLElement} */
export const iconButton = (name, label, onclick) =>
  h("button.button.quiet.square", { type: "button", title: label, "aria-label": label, onclick }, icon(name));

/** @type {(label: Child, href: string, kind?: string) => HTMLElement} */
export const linkButton = (label, href, kind) => h("a.button", { href, class: kind }, label);

/** @type {(label: Child, pressed: boolean, onclick: () => void) => HTMLElement} */
export const chip = (label, pressed, onclick) => h("button.chip", { type: "button", "aria-pressed": pressed, onclick }, label);

/** @type {(label: string, on: boolean, onclick: (event: Event) => void) => HTMLElement} */
export const toggle = (label, on, onclick) =>
  h("button.switch", { type: "button", role: "switch", "aria-label": label, "aria-checked": on, onclick });

/** @type {(label: string, attributes?: object) => HTMLInputElement} */
export const textField = (label, attributes) =>
  h("input.field", { "aria-label": label, autocomplete: "off", autocapitalize: "off", spellcheck: "false", ...attributes });

/** @type {(label: string, choices: string[], onchange: () => void) => HTMLSelectElement} */
export const menu = (label, choices, onchange) =>
  h("select.field", { "aria-label": label, onchange }, choices.map((choice) => h("option", choice)));

/** A place for act to say what went wrong. */
export const problemLine = () => h("p.problem", { role: "alert" });

/** @type {(title: Child, note?: Child, ...actions: Child[]) => HTMLElement} */
export const viewHead = (title, note, ...actions) =>
  h("header.head", h("div", h("h1", title), note && h("p.muted", note)), actions.length > 0 && h("div.actions", actions));

/** @type {(title: string, note: Child, ...content: Child[]) => HTMLElement} */
export const section = (title, note, ...content) => h("section.section", h("h2", title), note && h("p.muted.lead", note), content);

/**
 * Stands where there is nothing to list, and says what to do next.
 * @type {(iconName: string, title: string, advice: Child, ...actions: Child[]) => HTMLElement}
 */
export const emptyState = (iconName, title, advice, ...actions) =>
  h("div.empty", { "data-key": "empty" }, h("span.emblem", icon(iconName)), h("h3", title), h("p.muted", advice), h("div.actions", actions));

/** @type {(label: string, part: number, whole: number) => HTMLElement} a bar that is indefinite while the whole is 0 */
export const progress = (label, part, whole) => h("progress", { "aria-label": label, max: whole || 1, value: whole > 0 && part });

/** @type {(headings: string[], rows: HTMLElement[], label: string) => HTMLElement} */
export const table = (headings, rows, label) => h("div.scroller", { tabindex: 0, role: "group", "aria-label": label },
  h("table", h("thead", h("tr", headings.map((heading) => h("th", { scope: "col" }, heading)))), h("tbody", rows)));
