/** Opens a dropped file, a pasted tune or a link as a song of its own. */
import { AIY_FILE, trackNameOf } from "../../base/file-names.js";
import { MAX_SOURCE_BYTES, MAX_VOICES } from "../../base/limits.js";
import { isSongLink, songOfLink } from "../../base/link.js";
import { plural } from "../../base/text.js";
import type { SourceOptions } from "../../base/options/options.js";
import { byId, element, notify, notifyFailure, withHint } from "./dom.js";
import type { Editor } from "./editor.js";
import type { Songs, FirstSong } from "./songs.js";
import type { Thread } from "./thread.js";
import type { SourceContents } from "./worker/jobs.js";

type Open = (start: FirstSong) => void;

export class SongImporter {
  private readonly openGuest: Open = (start) => this.songs.open(start);

  constructor(
    private readonly editor: Editor,
    private readonly songs: Songs,
    private readonly thread: Thread,
  ) {}

  listen(): void {
    const picker = byId("file");
    byId("open").onclick = (): void => picker.click();
    picker.onchange = (): void =>
      void this.importDropped(picker.files?.[0]).finally(() => {
        picker.value = "";
      });
    document.ondragover = (event): void => event.preventDefault();
    document.ondrop = (event): void => {
      event.preventDefault();
      void this.importDropped(event.dataTransfer?.files[0]);
    };
    // It runs before the editor's own handler, while the text is as it was.
    document.addEventListener("paste", (event) => void this.importPaste(event), true);
    onhashchange = (): void => void this.importAddress(location.href);
  }

  async importFile(input: string | Uint8Array, name: string, open: Open = this.openGuest): Promise<void> {
    try {
      await this.importSong(input, name, await this.thread.ask("contents", input, name), open);
    } catch (error) {
      notifyFailure(`Cannot open ${name}`, error);
    }
  }

  /** The page's own address may be a link to a song. It stays in the address bar until the text changes. */
  async importAddress(address: string): Promise<void> {
    if (!isSongLink(address)) return;
    await this.importLink(address);
    history.replaceState(null, "", location.pathname + new URL(address).hash);
  }

  private async importLink(link: string): Promise<void> {
    try {
      this.songs.open({ name: "shared.trk", text: await songOfLink(link) });
      notify("Opened the song in the link.");
    } catch (error) {
      notifyFailure("Cannot open the song", error);
    }
  }

  /** A file past the limit is read only far enough to be refused. */
  private async importDropped(file: File | undefined): Promise<void> {
    if (!file) return;
    const bytes = await file.slice(0, MAX_SOURCE_BYTES + 1).arrayBuffer();
    await this.importFile(new Uint8Array(bytes), file.name);
  }

  /** A paste goes in as usual, and is taken out again only if it is a song in another notation. */
  private async importPaste(event: ClipboardEvent): Promise<void> {
    const { editor } = this;
    const text = event.clipboardData?.getData("text/plain") ?? "";
    if (isSongLink(text)) {
      event.preventDefault();
      event.stopPropagation();
      return this.importLink(text);
    }
    const before = editor.text;
    await new Promise((resolve) => setTimeout(resolve));
    let pasted: string | null = editor.text;
    const open: Open = (start) => {
      if (editor.text === pasted) editor.replace(before);
      pasted = null;
      this.songs.open({ ...start, name: "pasted.trk" });
    };
    const contents = await this.thread.ask("contents", text, "").catch(() => null);
    if (contents && !contents.isTrack)
      await this.importSong(text, "the paste", contents, open).catch(() => undefined);
  }

  private async importSong(
    input: string | Uint8Array,
    name: string,
    contents: SourceContents,
    open: Open,
  ): Promise<void> {
    // AIY's dialect is told by the file's name, so it has to be written into the text.
    if (contents.isTrack && !AIY_FILE.test(name)) {
      open({ name: trackNameOf(name), text: contents.text });
      return notify(`Opened ${name}.`);
    }
    const remarks = element("p", {});
    const exact = element("input", { type: "checkbox", checked: contents.isTrack });
    const convert = async (options: SourceOptions): Promise<void> => {
      const converted = await this.thread.ask(exact.checked ? "rows" : "score", input, { ...options, name });
      open({ name: trackNameOf(name), text: converted.text, isForDrawing: !exact.checked });
      remarks.replaceChildren(element("small", {}, converted.remarks.join(" ")));
    };
    const { controls, options } = contents.parts.length > 0 ? partPicker(contents) : songPicker(contents);
    controls.onchange = (): void =>
      void convert(options()).catch((error: Error) =>
        remarks.replaceChildren(element("b", {}, withHint(error))),
      );
    exact.onchange = controls.onchange;
    // One bad song of several must not hide the list of the others.
    if (contents.songs.length > 1) controls.dispatchEvent(new Event("change"));
    else await convert(options());
    notify(
      contents.isTrack ? `Opened ${name}.` : `Made a track from ${name}, which is ${contents.notation}.`,
      controls,
      element("label", { hidden: contents.isTrack }, exact, "Exact rows"),
      remarks,
    );
  }
}

interface Picker {
  readonly controls: HTMLElement;
  options(): SourceOptions;
}

function songPicker({ songs }: SourceContents): Picker {
  const list = element(
    "select",
    {},
    ...songs.map((name, index) => element("option", {}, `${index + 1}. ${name}`)),
  );
  return {
    controls: element("label", { hidden: songs.length === 1 }, "Song", list),
    options: () => (songs.length > 1 ? { song: list.selectedIndex + 1 } : {}),
  };
}

function partPicker({ parts }: SourceContents): Picker {
  const voices = element("input", { type: "number", min: "1", max: String(MAX_VOICES), value: "1" });
  const allowed = (count: number): number => Math.max(1, Math.min(MAX_VOICES, Math.round(count) || 1));
  const ticked = (): SourceContents["parts"] => parts.filter((_, index) => boxes[index].checked);
  const onchange = (): void => {
    voices.value = String(allowed(ticked().length));
  };
  const boxes = parts.map(({ melody }) => element("input", { type: "checkbox", checked: melody, onchange }));
  const labels = parts.map(({ name, track, channel, instrument, notes, lowest, highest }, index) =>
    element(
      "label",
      {},
      boxes[index],
      `${name || `Track ${track}, channel ${channel}`}: ${instrument}, ${plural(notes, "note")}, ${lowest} to ${highest}`,
    ),
  );
  return {
    controls: element(
      "fieldset",
      {},
      element("legend", {}, "Parts to play"),
      ...labels,
      element("label", {}, "Voices", voices),
    ),
    options: () => ({
      voices: allowed(voices.valueAsNumber),
      ...(ticked().length > 0 && {
        tracks: ticked().map(({ track }) => track),
        channels: ticked().map(({ channel }) => channel),
      }),
    }),
  };
}
