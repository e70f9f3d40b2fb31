// Keeps this browser's key, and turns it into a token for the daemon's present run.
// The key is in localStorage because that belongs to one port, which a cookie does not.

import { send } from "./http.js";

const keyName = "fase.key";

/** @type {Promise<string> | null} */
let token = null;

export const hasKey = () => localStorage.getItem(keyName) !== null;

/** @param {string} code the one-time code of a link from "fasectl open" */
export async function signIn(code) {
  dropToken();
  const { key } = await (await send("POST", "page/key", { body: { code, token: await getToken() } })).json();
  localStorage.setItem(keyName, key);
  dropToken();
}

export function dropKey() {
  localStorage.removeItem(keyName);
  dropToken();
}

export function dropToken() {
  token = null;
}

export function getToken() {
  return (token ??= makeToken());
}

async function makeToken() {
  const key = localStorage.getItem(keyName) ?? "";
  if (!crypto.subtle || !key) return key;
  const { challenge } = await (await send("GET", "page/challenge")).json();
  const bytes = new TextEncoder();
  const secret = await crypto.subtle.importKey("raw", bytes.encode(key), { name: "HMAC", hash: "SHA-256" }, false, ["sign"]);
  const proof = new Uint8Array(await crypto.subtle.sign("HMAC", secret, bytes.encode(challenge)));
  return Array.from(proof, (byte) => byte.toString(16).padStart(2, "0")).join("");
}
