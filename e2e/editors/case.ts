import { expect } from "@playwright/test";
import { fill } from "../fixtures";

export interface EditorCase {
  /** Under /console. */
  path: string;
  /** A button or a step that opens the form, if the path does not. */
  opener?: string | ((page) => Promise<unknown>);
  /** Changes the form. `scope` is its dialog, or the page's main part if it `staysOnPage`. */
  edit: (scope) => Promise<unknown>;
  submit: string;
  staysOnPage?: boolean;
  /** The API's path for what is edited. */
  read: string;
  /** Somebody else's change: a method, a path and a body. */
  other: [string, string, object?];
  /** What the conflict says of that change. */
  shown: string | RegExp;
  /** Part of what `read` gives once the edit is saved. */
  mine: unknown;
  /** Part of what `read` gives after both changes. Missing where the edit replaces the other change. */
  both?: unknown;
}

export type Editors = Record<string, (org, closing) => EditorCase | Promise<EditorCase>>;

export const typing = (fields) => (scope) => fill(scope, fields);
export const ticking = (label) => (scope) => scope.getByLabel(label, { exact: true }).check();
export const nothing = () => Promise.resolve();
export const holding = (...items) => expect.arrayContaining(items);
export const like = (part) => expect.objectContaining(part);
export const describing = typing({ Description: "Mine" });
export const described = { description: "Mine" };
