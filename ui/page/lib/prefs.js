// Choices that belong to this browser rather than to the node.

/** @param {"theme" | "welcomed"} name */
export const getPref = (name) => localStorage.getItem(`fase.${name}`) ?? "";

/** @type {(name: "theme" | "welcomed", value: string) => void} */
export const setPref = (name, value) => localStorage.setItem(`fase.${name}`, value);

export function applyTheme() {
  document.documentElement.dataset.theme = getPref("theme");
}
