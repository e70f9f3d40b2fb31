// Settings: the node's, each saved as soon as it is changed, and this browser's.

import { configure, get, remove } from "../lib/api.js";
import { h, patch } from "../lib/dom.js";
import { dotted } from "../lib/format.js";
import { applyTheme, getPref, setPref } from "../lib/prefs.js";
import { dropKey } from "../lib/session.js";
import { node } from "../lib/state.js";
import { act, toast } from "../lib/toast.js";
import { button, chip, iconButton, problemLine, section, textField, toggle, viewHead } from "../parts/controls.js";
import { pickFolder } from "../parts/folder-picker.js";

/** @import { Setting, View } from "../lib/types.js" */

const everyday = {
  downloads: "Download folder",
  download_limit: "Download speed",
  upload_limit: "Upload speed",
  upload_slots: "Uploads at once",
  browsing: "Let others browse",
  share_downloads: "Share downloads",
  share_partial: "Share unfinished files",
};

/** These have their place in Library and Network. */
const elsewhere = ["shares", "peers", "blocked", "lan", "public"];

/** @returns {View} */
export function settingsView() {
  let loaded = false;
  const common = h("ul.list.card"), advanced = h("ul.list.card"), themes = h("div.chips"), version = h("p.muted.small.version");
  const signOut = act(async () => {
    await remove("/sign-ins");
    dropKey();
  });

  function drawThemes() {
    patch(themes, [["", "System"], ["light", "Light"], ["dark", "Dark"]].map(([theme, label]) => chip(label, getPref("theme") === theme, () => {
      setPref("theme", theme);
      applyTheme();
      drawThemes();
    })));
  }

  const element = h("div", viewHead("Settings", "Changes are saved as you make them."),
    section("Transfers", null, common),
    section("This page", null, h("ul.list.card",
      h("li.row.wraps", h("p.grow.name", "Appearance"), themes),
      h("li.row.wraps", h("div.grow", h("p.name", "Sign out"), h("p.detail", "In every browser. The node keeps running.")), button("Sign out", signOut)))),
    h("details.section", h("summary", h("h2", "Advanced")), advanced), version);

  return {
    title: "Settings", tab: "settings", element,
    enter: () => (loaded = false),
    async refresh() {
      if (loaded) return; // it would undo what the user is typing
      /** @type {{settings: Setting[]}} */
      const { settings } = await get("/config");
      loaded = true;
      common.replaceChildren(...settings.filter(({ name }) => name in everyday).map(settingRow));
      advanced.replaceChildren(...settings.filter(({ name }) => !(name in everyday) && !elsewhere.includes(name)).map(settingRow));
      patch(version, `fase ${node.status.version}`);
      drawThemes();
    },
  };
}

/** @param {Setting} setting */
function settingRow(setting) {
  const label = everyday[setting.name] ?? setting.name;
  const problem = problemLine();
  const isSwitch = setting.default === "true" || setting.default === "false";

  async function save(value) {
    setting = await configure(setting.name, value);
    if (isSwitch) control.setAttribute("aria-checked", setting.value);
    else control.value = setting.value;
    toast(setting.needs_restart ? "Saved. It takes effect when the daemon next starts." : "Saved.");
  }

  const control = isSwitch
    ? toggle(label, setting.value === "true", act(() => save(setting.value !== "true"), problem))
    : textField(label, { value: setting.value, onchange: act(() => save(control.value), problem) });
  const pick = () => pickFolder({ title: label, accept: "Use this folder", note: "Downloads under way stay where they are.", choose: save });
  return h("li.row.setting", { class: !isSwitch && "wraps" },
    h("div.grow", h("p.name", label), h("p.detail", dotted(setting.description, setting.overridden && "set by a flag for this run")), problem),
    isSwitch ? control : h("div.inline", control, setting.name === "downloads" && iconButton("folder", "Choose the folder", pick)));
}
