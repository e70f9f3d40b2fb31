// What a browser sees until it has signed in.

import { h, patch } from "../lib/dom.js";
import { sentence } from "../lib/format.js";
import { signIn } from "../lib/session.js";
import { act } from "../lib/toast.js";
import { emptyState, problemLine, textField } from "../parts/controls.js";

/** @import { View } from "../lib/types.js" */

/** @returns {View & {explain: (error: Error | null) => void}} */
export function signedOutView() {
  const link = textField("Sign-in link", { placeholder: "Paste the link", required: true });
  const problem = problemLine();
  const onsubmit = act(async () => {
    await signIn(link.value.trim().split("code=").at(-1));
    link.value = "";
  }, problem);
  const element = h("div.signed-out",
    h("h1.unseen", "Sign in"),
    emptyState("lock", "This page is only for you", ["To sign in, run ", h("code", "fasectl open"), " in a terminal."]),
    h("div.card.padded.stack",
      h("p.muted", "Is the node on another machine? Run ", h("code", "fasectl open --print"), " there, and paste its link here."),
      h("form.inline", { onsubmit }, link, h("button.button.primary", "Sign in")), problem));
  return { title: "Sign in", element, explain: (error) => patch(problem, error && sentence(error.message)) };
}
