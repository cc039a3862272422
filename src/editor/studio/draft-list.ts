/** The list of drafts, to restore from and to discard from. */
import { plural } from "../../base/text.js";
import { button, byId, element } from "./dom.js";
import type { Drafts } from "./drafts.js";
import type { Draft } from "./server.js";
import type { Songs } from "./songs.js";

const PREVIEW_LENGTH = 4000;

export function offerDrafts(drafts: Drafts, songs: Songs): void {
  const dialog = byId<HTMLDialogElement>("draft-dialog");
  const rowOf = (draft: Draft): HTMLElement => {
    const { name, path, text, editedMs } = draft;
    const label = `${name}, ${new Date(editedMs).toLocaleString()}`;
    const action = (verb: string, act: () => void): HTMLElement =>
      Object.assign(button(verb, act), { ariaLabel: `${verb} ${label}` });
    const restore = (): void => {
      dialog.close();
      songs.restore(draft);
    };
    const discard = (): void => {
      drafts.remove(draft.id);
      const undo = action("Keep", () => {
        drafts.put(draft);
        row.replaceWith(rowOf(draft));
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
    const rows = [
      ...list.drafts.map(rowOf),
      ...list.unreadable.map((path) => element("li", {}, `${path} is damaged, or from a later trkc.`)),
    ];
    byId("draft-list").replaceChildren(...(rows.length > 0 ? rows : [element("li", {}, "There are none.")]));
    dialog.showModal();
  };
  byId("drafts").onclick = (): void => void show();
}
