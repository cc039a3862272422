/** Which song is in the editor. Each edit goes into a draft that only this tab writes. */
import { attempt } from "../../base/attempt.js";
import { printable } from "../../base/text.js";
import { button, byId, notify } from "./dom.js";
import { type Drafts, newDraftId } from "./drafts.js";
import type { Editor } from "./editor.js";
import type { DiskText, Draft, StudioSetup } from "./server.js";
import type { SongText } from "./worker/jobs.js";

export const NO_FILE: DiskText = { text: null, version: "" };

export interface FirstSong {
  readonly name: string;
  readonly text: string;
  /** What the file held when the text was begun. */
  readonly base?: DiskText;
  readonly draft?: Draft;
  readonly isForDrawing?: boolean;
}

interface OpenSong {
  readonly name: string;
  base: DiskText;
  /** Text that needs no draft of ours, since it can be had again from an example, a link or another draft. */
  given: { readonly text: string; readonly draftId: string } | null;
  text: string;
  draftId: string;
}

/** What a tab shows again after a reload: a draft's id, or "" for none. */
type Shown = "home" | "guest";

export class Songs {
  /** The song that the studio was started on. */
  private home = songOf({ name: "song.trk", text: "" });
  /** An example, a dropped file or a link, which is shown in front of it. */
  private guest: OpenSong | null = null;
  private lastEditMs = 0;

  constructor(
    private readonly editor: Editor,
    private readonly drafts: Drafts,
    private readonly file: StudioSetup["file"],
    private readonly onChange: (cause: "open" | "edit") => void,
    private readonly startDrawing: () => void,
  ) {
    byId("back").onclick = (): void => this.goHome();
  }

  get song(): SongText {
    return { text: this.current.text, name: this.current.name };
  }

  get isFile(): boolean {
    return Boolean(this.file?.isTrack) && this.guest === null;
  }

  get base(): DiskText {
    return this.home.base;
  }

  private get current(): OpenSong {
    return this.guest ?? this.home;
  }

  /**
   * Opens what this tab last had. A new tab gets the newest changes to the file as it now is.
   * `openFresh` is called if there are none.
   */
  async begin(disk: DiskText, openFresh: () => Promise<void>): Promise<void> {
    const { drafts } = await this.drafts.list();
    const homeId = this.recall("home");
    const guestId = this.recall("guest");
    const isOfFile = ({ path, version }: Draft): boolean =>
      path === (this.file?.path ?? null) && version === disk.version;
    const draft = drafts.find((each) => (homeId === null ? isOfFile(each) : each.id === homeId));
    if (draft) this.openHome(this.startOf(draft, disk));
    else await openFresh();
    if (draft && homeId === null && this.isFile && disk.text !== null) {
      const saved = { name: draft.name, text: disk.text, base: disk };
      notify(
        `These changes to ${draft.name}, from ${new Date(draft.editedMs).toLocaleString()}, were not saved.`,
        button("Open the saved file", () => {
          this.openHome(saved);
          return notify("The changes are still in Drafts.");
        }),
      );
    }
    const guest = drafts.find(({ id }) => id === guestId);
    if (guest) this.open({ ...guest, draft: guest });
  }

  /** Opens a song of its own. */
  open(start: FirstSong): void {
    this.guest = songOf(start);
    this.show();
    if (start.isForDrawing) this.startDrawing();
  }

  openHome(start: FirstSong): void {
    this.home = songOf(start);
    this.goHome();
    if (start.isForDrawing) this.startDrawing();
  }

  restore(draft: Draft): void {
    if (this.file?.isTrack && draft.path === this.file.path) this.openHome(this.startOf(draft, this.base));
    else this.open({ ...draft, draft });
  }

  /** Called after each edit. What was there before a big deletion stays in the list, as a draft of its own. */
  noteEdit(deletesMuch: boolean): void {
    const song = this.current;
    if (song.text === this.editor.text) return;
    if (deletesMuch) this.keepApart();
    song.text = this.editor.text;
    this.keep();
    this.onChange("edit");
  }

  /** Later edits go into a new draft. */
  keepApart(): void {
    this.current.draftId = newDraftId();
  }

  /** The file is now known to hold this. */
  settle(disk: DiskText): void {
    this.home.base = disk;
    this.home.given = null;
    if (this.guest === null) this.keep();
  }

  private keep(): void {
    const { name, text, base, given, draftId: id } = this.current;
    const path = this.guest ? null : (this.file?.path ?? null);
    this.lastEditMs = Math.max(Date.now(), this.lastEditMs + 1);
    if (text === base.text || text === given?.text) this.drafts.remove(id);
    else this.drafts.put({ id, name, path, version: base.version, text, editedMs: this.lastEditMs });
    this.showState();
  }

  private goHome(): void {
    this.guest = null;
    this.show();
  }

  private show(): void {
    this.editor.open(this.current.text);
    byId("conflict").replaceChildren();
    this.onChange("open");
    this.showState();
  }

  private showState(): void {
    const { name, text, base } = this.current;
    byId("name").textContent = printable(name);
    const saved = text === base.text ? "saved" : "not saved";
    byId("saved").textContent = this.isFile ? saved : "";
    byId("back").hidden = this.guest === null;
    byId("back").textContent = `Back to ${printable(this.home.name)}`;
    for (const [shown, song] of [
      ["home", this.home],
      ["guest", this.guest],
    ] as const)
      attempt(() => sessionStorage.setItem(this.keyOf(shown), song ? draftHolding(song) : ""));
  }

  private startOf(draft: Draft, disk: DiskText): FirstSong {
    const isCurrent = draft.version === disk.version || draft.text === disk.text;
    return { ...draft, draft, base: isCurrent ? disk : { text: null, version: draft.version } };
  }

  private recall(shown: Shown): string | null {
    return attempt(() => sessionStorage.getItem(this.keyOf(shown)));
  }

  private keyOf(shown: Shown): string {
    return `trkc ${shown} ${this.file?.path ?? ""}`;
  }
}

function songOf({ name, text, base = NO_FILE, draft }: FirstSong): OpenSong {
  return { name, text, base, given: { text, draftId: draft?.id ?? "" }, draftId: newDraftId() };
}

function draftHolding({ text, base, given, draftId }: OpenSong): string {
  if (text === base.text) return "";
  return text === given?.text ? given.draftId : draftId;
}
