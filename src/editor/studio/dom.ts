/** Song text only ever enters the page through these, as text nodes. */
import { SongError } from "../../base/diagnostic.js";
import { printable } from "../../base/text.js";

export function byId<Type extends HTMLElement = HTMLInputElement>(id: string): Type {
  return document.getElementById(id) as Type;
}

export function element<Tag extends keyof HTMLElementTagNameMap>(
  tag: Tag,
  properties: Partial<HTMLElementTagNameMap[Tag]>,
  ...children: (Node | string)[]
): HTMLElementTagNameMap[Tag] {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children.map((child) => (typeof child === "string" ? printable(child) : child)));
  return made;
}

export function button(label: string, onclick: () => void): HTMLButtonElement {
  return element("button", { type: "button", onclick }, label);
}

/** Shows a line above the editor, until it is closed or replaced. */
export function notify(message: string, ...controls: Node[]): void {
  const notice = byId<HTMLElement>("notice");
  notice.replaceChildren(
    element("p", {}, message),
    ...controls,
    button("Close", () => notice.replaceChildren()),
  );
}

export function withHint({ message, hint }: { message: string; hint?: string | null }): string {
  return hint ? `${message}: ${hint}` : message;
}

export function notifyFailure(what: string, error: unknown): void {
  const cause =
    error instanceof SongError
      ? error.diagnostics.find(({ severity }) => severity === "error")
      : (error as Error);
  notify(`${what}: ${withHint(cause ?? { message: "no reason is known" })}`);
}
