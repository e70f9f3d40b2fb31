// Builds and updates elements. Every string becomes a text node or an attribute's value,
// never markup, so that nothing from a peer can be more than text.

/** @import { Child } from "./types.js" */

const handlers = ["onclick", "onchange", "oninput", "onsubmit"];

/** Replaces control characters and direction overrides, with which "gpj.exe" can pose as "exe.jpg". */
const printable = (value) => String(value).replace(/[\p{Cc}\p{Bidi_Control}\p{Zl}\p{Zp}]/gu, "\ufffd");

/** @type {(children: Child[]) => Node[]} */
const toNodes = (children) => children.flat(Infinity)
  .filter((child) => child || child === 0)
  .map((child) => (child instanceof Node ? child : new Text(printable(child))));

function build(namespace, selector, parts) {
  const [tag, ...classes] = selector.split(".");
  const element = document.createElementNS(namespace, tag);
  const attributes = parts[0]?.constructor === Object ? parts.shift() : {};
  for (const [name, value] of Object.entries(attributes)) {
    if (handlers.includes(name)) element[name] = value;
    else if (name.startsWith("aria-") ? value != null : value || value === 0) element.setAttribute(name, printable(value));
  }
  if (classes.length) element.classList.add(...classes);
  element.append(...toNodes(parts));
  return element;
}

/**
 * Makes an HTML element, as in h("a.quiet", {href}, "text"). False and missing parts are left out.
 * @param {string} selector a tag and its classes
 * @param {...(object | Child)} parts attributes first, if any, then children
 * @returns {HTMLElement}
 */
export const h = (selector, ...parts) => build("http://www.w3.org/1999/xhtml", selector, parts);

/** @type {(selector: string, ...parts: (object | Child)[]) => SVGElement} */
export const svg = (selector, ...parts) => build("http://www.w3.org/2000/svg", selector, parts);

/**
 * Makes an element's children look like the given ones, but keeps the elements that are there,
 * and with them focus, selection and scrolling. Children that can move need a "data-key".
 * Fields that people type in belong outside what is patched.
 * @param {Element} parent
 * @param {...Child} children
 */
export function patch(parent, ...children) {
  const spare = Map.groupBy(parent.childNodes, identity);
  const wanted = toNodes(children).map((fresh) => {
    const old = spare.get(identity(fresh))?.shift();
    return old ? update(old, fresh) : fresh;
  });
  for (const unused of [...spare.values()].flat()) unused.remove();
  const focused = document.activeElement;
  let place = parent.firstChild;
  for (const child of wanted) {
    if (child === place) place = place.nextSibling;
    else parent.insertBefore(child, place);
  }
  if (focused !== document.activeElement) focused.focus({ preventScroll: true });
}

const identity = (node) => `${node.nodeName} ${node.dataset?.key ?? ""}`;

function update(old, fresh) {
  if (old instanceof Text) {
    if (old.data !== fresh.data) old.data = fresh.data;
    return old;
  }
  for (const name of old.getAttributeNames()) {
    if (!fresh.hasAttribute(name) && name !== "open") old.removeAttribute(name);
  }
  for (const { name, value } of fresh.attributes) {
    if (old.getAttribute(name) !== value) old.setAttribute(name, value);
  }
  for (const name of handlers) old[name] = fresh[name];
  patch(old, ...fresh.childNodes);
  return old;
}
