/** Saves the file, and watches for changes on disk that would collide with the text. */
import { button, byId, element, notify, notifyFailure } from "./dom.js";
import { type Drafts, newDraftId } from "./drafts.js";
import type { Editor } from "./editor.js";
import { askJson, type DiskText, type StudioSetup } from "./server.js";
import type { Songs } from "./songs.js";

const POLL_MS = 1000;

type SaveRefusal = Error & { readonly status?: number };

export class Saving {
  private saves = 0;
  private isSaving = false;
  /** The server refuses if it has since been started on another file. */
  private readonly address: string;

  constructor(
    private readonly editor: Editor,
    private readonly songs: Songs,
    private readonly drafts: Drafts,
    private readonly file: NonNullable<StudioSetup["file"]>,
  ) {
    this.address = `file?path=${encodeURIComponent(file.path)}`;
  }

  read(): Promise<DiskText> {
    return askJson<DiskText>(`GET ${this.address}`);
  }

  watch(): void {
    byId("save").hidden = false;
    byId("save").onclick = (): void => this.save();
    setInterval(() => void this.lookAtDisk(), POLL_MS);
  }

  /** A song of its own takes the file's place only when that is asked for. */
  save(): void {
    const { songs, file } = this;
    if (songs.isFile) {
      void this.write(songs.base.version);
      return;
    }
    notify(
      `This is ${songs.song.name}, not ${file.name}. If you replace ${file.name}, its text is kept in Drafts.`,
      button(`Replace ${file.name}`, () => void this.replace()),
      button("Download instead", () => byId("download-trk").click()),
    );
  }

  /** What is on disk becomes a draft first. With `seen`, only if it is still what the user was told of. */
  private async replace(seen?: DiskText): Promise<void> {
    const { name, path } = this.file;
    byId("notice").replaceChildren();
    try {
      const { text, version } = seen ?? (await this.read());
      if (text !== null)
        this.drafts.put({ id: newDraftId(), name, path, version, text, editedMs: Date.now() });
      if (!(await this.drafts.flush()) && text !== null)
        throw new Error(`what ${name} now holds cannot be kept as a draft, so download this song instead`);
      await this.write(version);
    } catch (error) {
      notifyFailure("Not saved", error);
    }
  }

  /** The server refuses unless the file is still at `version`. */
  private async write(version: string): Promise<void> {
    if (this.isSaving) return;
    const { editor, songs, drafts, file } = this;
    const { text } = editor;
    const wasFile = songs.isFile;
    this.isSaving = true;
    this.saves = this.saves + 1;
    const request = { body: text, headers: { "If-Match": version } };
    const saved = await askJson<DiskText>(`PUT ${this.address}`, request).catch((error: SaveRefusal) => {
      if (error.status !== 409 || !wasFile) notifyFailure(`${file.name} is not saved`, error);
      return null;
    });
    this.isSaving = false;
    if (!saved) return this.lookAtDisk();
    const base = { text, version: saved.version };
    if (wasFile) this.settle(base);
    else if (editor.text === text) songs.openHome({ name: file.name, text, base });
    for (const draft of (await drafts.list()).drafts)
      if (draft.text === text && editor.text === text && [null, file.path].includes(draft.path))
        drafts.remove(draft.id);
  }

  private settle(disk: DiskText): void {
    this.songs.settle(disk);
    byId("conflict").replaceChildren();
  }

  private async lookAtDisk(): Promise<void> {
    const { saves, isSaving, songs, editor } = this;
    const { name } = this.file;
    const disk = await this.read().catch((error: SaveRefusal) => error);
    if (isSaving || saves !== this.saves || !songs.isFile) return;
    if (disk instanceof Error) {
      const message = `"trkc studio" has been started on another song, so ${name} cannot be saved from this tab. Start it on ${name} again, or download the text.`;
      if (disk.status === 404) showConflict("elsewhere", message);
      return;
    }
    if (disk.version === songs.base.version) return byId("conflict").replaceChildren();
    const { text } = disk;
    if (text === null || text === editor.text) return this.settle(disk);
    const load = (): void => {
      songs.keepApart();
      editor.replace(text);
      this.settle(disk);
      notify(`${name} changed on disk, and this is its new text. Ctrl-Z brings back what was here.`);
    };
    if (editor.text === songs.base.text) return load();
    showConflict(
      disk.version,
      `${name} changed on disk, and you have changes that are not saved. Whichever you do not choose is kept in Drafts.`,
      button("Load the file", load),
      button("Save mine over it", () => void this.replace(disk)),
    );
  }
}

/** The same conflict is not shown afresh, which would take the focus from its buttons. */
function showConflict(key: string, message: string, ...buttons: Node[]): void {
  const conflict = byId<HTMLElement>("conflict");
  if (conflict.hasChildNodes() && conflict.dataset.key === key) return;
  conflict.dataset.key = key;
  conflict.replaceChildren(element("p", {}, message), ...buttons);
}
