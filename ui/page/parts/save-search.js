// Asks how a saved search is to behave, and saves it.

import { post } from "../lib/api.js";
import { h } from "../lib/dom.js";
import { toast } from "../lib/toast.js";
import { textField } from "./controls.js";
import { openDialog } from "./dialog.js";

/** @import { SavedSearch } from "../lib/types.js" */

const mebibyte = 2 ** 20;

/** @param {Partial<SavedSearch>} saved an existing one, or just the query to start from */
export function saveSearch({ id, query = "", download = false, max_files = 10, max_bytes = 2048 * mebibyte }) {
  const words = textField("Words to look for", { value: query, required: true, readonly: Boolean(id) });
  const files = textField("Most files", { type: "number", min: 1, max: 100, value: max_files, required: true });
  const mebibytes = textField("Most MiB", { type: "number", min: 1, value: Math.ceil(max_bytes / mebibyte), required: true });
  const bounds = h("fieldset.bounds", { disabled: !download }, "At most", files, "files and", mebibytes, "MiB in all");
  const automatic = h("input", { type: "checkbox", checked: download, onchange: () => (bounds.disabled = !automatic.checked) });
  openDialog({
    title: "Keep looking",
    accept: "Save search",
    content: [
      h("p.muted", "Your node repeats this search for as long as it runs, also while this page is closed."),
      h("label.labelled", "Words", words),
      h("label.inline", automatic, "Download what it finds"),
      bounds,
      h("p.muted.small", "It passes over programs, near matches and files that you already have."),
    ],
    async action() {
      const limits = automatic.checked && { download: true, max_files: files.valueAsNumber, max_bytes: mebibytes.valueAsNumber * mebibyte };
      await post("/saved", { query: words.value, ...limits });
      toast("Your node will keep looking.");
    },
  });
}
