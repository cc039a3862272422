/** The list of drafts, to restore from and to discard from. */
import { plural } from "../../base/text.js";
import { button, byId, element } from "./dom.js";
import type { Drafts } from "./drafts.js";
import type { Draft } from "./server.js";
import type { Songs } from "./songs.js";

const PREVIEW_LENGTH = 4000;

export function offerDrafts(drafts: Drafts, songs: Songs): void {
  const dialog = byId<HTMLDialogElement>("draft-dialog");
  /** Of drafts with the same text, newest first. */
  const rowOf = (same: readonly Draft[]): HTMLElement => {
    const [draft] = same;
    const { name, path, text, editedMs } = draft;
    const label = `${name}, ${new Date(editedMs).toLocaleString()}`;
    const action = (verb: string, act: () => void): HTMLElement =>
      Object.assign(button(verb, act), { ariaLabel: `${verb} ${label}` });
    const restore = (): void => {
      dialog.close();
      songs.restore(draft);
    };
    const discard = (): void => {
      for (const { id } of same) drafts.remove(id);
      const undo = action("Keep", () => {
        for (const each of same) drafts.put(each);
        row.replaceWith(rowOf(same));
      });
      row.replaceChildren(element("p", {}, `Discarded ${label}.`), undo);
      undo.focus();
    };
    const preview = element(
      "details",
      {},
      element("summary", {}, `${label}, ${plural(text.trimEnd().split("\n").length, "line")}`),
      element("small", {}, path ?? ""),
      element("pre", { textContent: text.slice(0, PREVIEW_LENGTH) }),
    );
    const row = element("li", {}, preview, action("Restore", restore), action("Discard", discard));
    return row;
  };
  const show = async (): Promise<void> => {
    const list = await drafts.list();
    const byText = new Map<string, Draft[]>();
    for (const draft of list.drafts) byText.set(draft.text, [...(byText.get(draft.text) ?? []), draft]);
    const rows = [
      ...[...byText.values()].map(rowOf),
      ...list.unreadable.map((path) => element("li", {}, `${path} is damaged, or from a later trkc.`)),
    ];
    byId("draft-list").replaceChildren(...(rows.length > 0 ? rows : [element("li", {}, "There are none.")]));
    dialog.showModal();
  };
  byId("drafts").onclick = (): void => void show();
}
