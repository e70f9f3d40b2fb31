// Tells the user, in passing, how an action went.

import { h } from "./dom.js";
import { sentence } from "./format.js";
import { refreshNow } from "./state.js";

/** @type {(text: string, failed?: boolean) => void} */
export function toast(text, failed = false) {
  const element = h("p.toast", { class: failed && "failed", onclick: () => element.remove() }, text);
  document.getElementById("toasts").replaceChildren(element);
  setTimeout(() => element.remove(), failed ? 12_000 : 3500);
}

/**
 * Makes an event handler of an action that changes the node.
 * @param {(event: Event) => Promise<unknown>} action
 * @param {Element} [problem] where to say what went wrong; otherwise a toast does
 * @returns {(event: Event) => Promise<void>}
 */
export const act = (action, problem) => async (event) => {
  if (event?.type === "submit") event.preventDefault();
  problem?.replaceChildren();
  try {
    await action(event);
  } catch (error) {
    if (problem) problem.append(h("span", sentence(error.message)));
    else toast(sentence(error.message), true);
  }
  refreshNow();
};
