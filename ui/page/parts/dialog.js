// Modal dialogs. The browser traps focus in them, closes them on Escape, and gives focus back.

import { h } from "../lib/dom.js";
import { act } from "../lib/toast.js";
import { button, problemLine } from "./controls.js";

/** @import { Child } from "../lib/types.js" */

/**
 * Shows a dialog, which closes once its action has succeeded.
 * @param {{title: string, content: Child, accept: string, dismiss?: string, danger?: boolean, action: () => Promise<unknown>}} options
 * @returns {HTMLDialogElement}
 */
export function openDialog({ title, content, accept, dismiss = "Cancel", danger, action }) {
  const problem = problemLine();
  const onsubmit = act(async () => {
    await action();
    dialog.close();
  }, problem);
  const dialog = h("dialog", { "aria-label": title },
    h("form.stack", { onsubmit },
      h("h2", title), content, problem,
      h("div.actions.end", button(dismiss, () => dialog.close()), h("button.button", { class: danger ? "danger" : "primary" }, accept))));
  dialog.addEventListener("close", () => dialog.remove());
  document.body.append(dialog);
  dialog.showModal();
  return dialog;
}
