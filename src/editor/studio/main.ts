/** Joins the parts of the page. */
import { SongError } from "../../base/diagnostic.js";
import { trackNameOf } from "../../base/file-names.js";
import { unpackSpan } from "../../base/span.js";
import { clockTime, printable } from "../../base/text.js";
import { SongImporter } from "./import-song.js";
import { Controls } from "./controls.js";
import { byId, element, notifyFailure } from "./dom.js";
import { offerDoorbell } from "./doorbell.js";
import { offerDrafts } from "./draft-list.js";
import { Drafts } from "./drafts.js";
import { Editor } from "./editor.js";
import { listenForKeys } from "./grid-keys.js";
import { GridPointer } from "./grid-pointer.js";
import { Grid } from "./grid.js";
import { strokeAt } from "./paint.js";
import { offerPi } from "./pi.js";
import { Roll } from "./roll.js";
import { Saving } from "./saving.js";
import { ask, askJson, type StudioSetup } from "./server.js";
import { offerSharing } from "./share.js";
import { NO_FILE, Songs } from "./songs.js";
import { Speaker } from "./speaker.js";
import { Thread } from "./thread.js";
import type { SongText } from "./worker/jobs.js";
import type { Picture } from "./worker/picture.js";

const FIRST_EXAMPLE = "ode-to-joy.trk";
const NEW_SONG = "title My song\ntempo 120\nend\n\nscore\nvoice r:1 |\nend\n";
/** Planning takes longer than drawing, and waits for a pause in typing. */
const PLAN_AFTER_MS = 300;

const address = location.href;
// The token is in a cookie by now.
history.replaceState(null, "", location.pathname);
const { file, isServed, hasServer = false } = await askJson<StudioSetup>("GET studio.json");
const examples = await askJson<Record<string, string>>("GET examples.json");
const painting = new Thread();
const planning = new Thread();
const editing = new Thread();

/** The last text that compiled, which is what is drawn and heard. */
let good: { readonly song: SongText; readonly picture: Picture } | null = null;
let planTimer: number | undefined;
let isJustOpened = false;

const editor = new Editor((deletesMuch) => songs.noteEdit(deletesMuch));
const drafts = new Drafts(isServed, (problem) => {
  const warning = problem
    ? `Your changes cannot be kept as a draft: ${problem}. Download them before you close this tab.`
    : "";
  if (byId("unkept").textContent !== warning) byId("unkept").textContent = warning;
});
const songs: Songs = new Songs(
  editor,
  drafts,
  file,
  (cause) => {
    if (cause === "open") {
      isJustOpened = true;
      speaker.stop();
    }
    clearTimeout(planTimer);
    if (location.hash) history.replaceState(null, "", location.pathname);
    void painting.onlyNewest(compile);
  },
  () => grid.turn(true),
);
const saving = file?.isTrack ? new Saving(editor, songs, drafts, file) : null;
const importer = new SongImporter(editor, songs, editing);
const controls = new Controls(() => {
  roll.silentVoices = controls.mix.silentVoices;
  roll.paint();
});
const roll = new Roll((atUs, span) => {
  // On a phone the text is below, and showing it would take the roll away.
  if (span) editor.goTo(span, byId("editor").offsetTop <= byId("roll").offsetTop);
  play(atUs);
});
const speaker = new Speaker(() => {
  const { song, picture } = good as NonNullable<typeof good>;
  return { song, mix: controls.mix, ...controls.range(picture) };
});

const grid = new Grid({ editor, songs, roll, speaker, thread: editing });

async function compile(): Promise<void> {
  const { song } = songs;
  try {
    const { picture, sheet, warnings } = await painting.ask("picture", song);
    const isLatest = song.text === editor.text;
    good = { song, picture };
    controls.show(picture);
    roll.silentVoices = controls.mix.silentVoices;
    // A gesture may already have brought newer notes.
    grid.show(picture, isLatest || !grid.scene ? sheet : grid.scene.sheet);
    if (isLatest && isJustOpened) roll.reset();
    if (isLatest) isJustOpened = false;
    editor.showProblems(warnings);
    document.title = `${printable(picture.title ?? song.name)} - trkc studio`;
    clearTimeout(planTimer);
    planTimer = setTimeout(() => void planning.onlyNewest(() => summarize(song, picture)), PLAN_AFTER_MS);
  } catch (error) {
    if (!(error instanceof SongError)) throw error;
    editor.showProblems(error.diagnostics);
    byId("summary").textContent = good ? "The roll and the sound are from before the error." : "";
  }
}

async function summarize(song: SongText, { isPartial }: Picture): Promise<void> {
  const summary = await planning
    .ask("summary", song)
    .catch((error) => (error instanceof SongError ? error.message : Promise.reject(error)));
  if (song.text === editor.text)
    byId("summary").textContent = summary + (isPartial ? "; only its beginning is drawn" : "");
}

function play(fromUs: number): void {
  if (!good) return;
  if (!speaker.isPlaying) requestAnimationFrame(follow);
  speaker.play(fromUs).catch((error) => notifyFailure("There is no sound", error));
}

function playOrStop(): void {
  if (speaker.isPlaying) speaker.stop();
  else if (good) play(controls.range(good.picture).fromUs);
}

/** Runs on each frame while there is sound. */
function follow(): void {
  const { atUs, isPlaying } = speaker;
  const sounding = (good?.picture.voices ?? []).flatMap((strokes, voice) => {
    const at = atUs === null || roll.silentVoices.includes(voice) ? -1 : strokeAt(strokes, atUs);
    return ((atUs ?? 0) < strokes.toUs[at] && unpackSpan(strokes.span[at] || undefined)) || [];
  });
  editor.light(sounding);
  roll.showPlayhead(atUs);
  byId("time").textContent = clockTime(atUs ?? 0, 1);
  byId("play").textContent = isPlaying ? "Stop" : "Play";
  if (isPlaying) requestAnimationFrame(follow);
}

/** Opens the file that was named, or else the first example. */
async function begin(): Promise<void> {
  const disk = (await saving?.read()) ?? NO_FILE;
  await songs.begin(disk, async () => {
    if (!file) return songs.openHome({ name: FIRST_EXAMPLE, text: examples[FIRST_EXAMPLE] });
    if (file.isTrack) {
      return songs.openHome({
        name: file.name,
        text: disk.text ?? NEW_SONG,
        base: disk,
        isForDrawing: disk.text === null,
      });
    }
    songs.openHome({ name: trackNameOf(file.name), text: "" });
    const bytes = await (await ask("GET file/bytes")).arrayBuffer();
    await importer.importFile(new Uint8Array(bytes), file.name, (start) => songs.openHome(start));
  });
  saving?.watch();
}

async function tidy(): Promise<void> {
  const { song } = songs;
  const text = await editing.ask("format", song);
  if (editor.text === song.text) editor.replace(text);
}

byId("play").onclick = playOrStop;
byId("tidy").onclick = (): void => void tidy().catch((error) => notifyFailure("Not tidied", error));
byId("new").onclick = (): void => {
  songs.open({ name: "my-song.trk", text: NEW_SONG, isForDrawing: true });
  byId("notice").replaceChildren();
};
byId("examples").append(...Object.keys(examples).map((example) => element("option", {}, example)));
byId("examples").onchange = (): void => {
  const { value } = byId("examples");
  byId("examples").value = "";
  if (value) void importer.importFile(examples[value], value.replace(/.*\//, ""));
};
document.onkeydown = (event): void => {
  const target = event.target as HTMLElement;
  const key = (event.ctrlKey || event.metaKey ? "Ctrl-" : "") + event.key;
  const isTyping = target.isContentEditable || target instanceof HTMLInputElement;
  if (key === "Escape") return speaker.stop();
  if (key === "Ctrl-s") byId(saving ? "save" : "download-trk").click();
  else if (key === "Ctrl-Enter" || (key === " " && [document.body, byId("roll")].includes(target)))
    playOrStop();
  else if (/^Ctrl-[zy]$/i.test(key) && !isTyping)
    byId(key === "Ctrl-z" && !event.shiftKey ? "undo" : "redo").click();
  else return;
  event.preventDefault();
};

new GridPointer(grid, roll, play);
listenForKeys(grid, roll);
importer.listen();
offerDrafts(drafts, songs);
offerDoorbell(songs, speaker, editing);
offerSharing(() => songs.song, editing, isServed);
if (isServed) offerPi(() => songs.song, hasServer);
await begin().catch((error) => notifyFailure(`Cannot open ${file?.name}`, error));
await importer.importAddress(address);
