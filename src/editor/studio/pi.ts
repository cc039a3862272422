/** The buttons for the real buzzer: that of a server that was named, or else this machine's, if it has one. */
import { AIY_FILE } from "../../base/file-names.js";
import { button, byId, element, notify, notifyFailure } from "./dom.js";
import { ask, askJson } from "./server.js";
import type { SongText } from "./worker/jobs.js";

const DEVICE_POLL_MS = 5000;
const SONG_POLL_MS = 200;
/** The server may be a slow Pi, and has its own deadlines. */
const PATIENCE_MS = 70_000;

export function offerPi(song: () => SongText, hasServer: boolean): void {
  const playButton = byId("pi");
  const prefix = hasServer ? "pi-" : "";
  let playingId: number | null = null;
  const sending = (): RequestInit => ({ body: song().text, signal: AbortSignal.timeout(PATIENCE_MS) });
  const dialect = (): string => `from=${AIY_FILE.test(song().name) ? "aiy" : ""}`;
  const look = async (): Promise<void> => {
    const { device } = await askJson<{ device: { name: string | null } }>("GET status");
    playButton.hidden = playingId === null && (device.name ?? "sim") === "sim";
  };
  const play = async (): Promise<void> => {
    const volume = byId("volume").valueAsNumber;
    const query = `volume=${volume < 100 ? volume : ""}&${dialect()}`;
    const { id } = await askJson<{ id: number }>(`POST ${prefix}play?${query}`, sending());
    playingId = id;
    playButton.textContent = "Stop the Pi";
    try {
      await follow(`GET ${prefix}status/${id}`);
    } finally {
      playingId = null;
      playButton.textContent = "Play on the Pi";
    }
  };
  playButton.onclick = (): void => {
    const asking = playingId === null ? play() : ask(`POST ${prefix}stop/${playingId}`);
    asking.catch((error) => notifyFailure("The Pi cannot play it", error));
  };
  if (!hasServer) {
    void look().catch(() => undefined);
    setInterval(() => void look().catch(() => undefined), DEVICE_POLL_MS);
    return;
  }

  const save = async (name: string, replace: boolean): Promise<void> => {
    try {
      await ask(`PUT pi-songs/${encodeURIComponent(name)}?replace=${replace}&${dialect()}`, sending());
      notify(`Saved on the Pi as ${name}.`);
    } catch (error) {
      const { status } = error as { status?: number };
      if (status === 409)
        notify(
          `The Pi has a song called ${name}.`,
          button("Replace it", () => void save(name, true)),
        );
      else
        notifyFailure(
          "Not saved on the Pi",
          status === 404 ? new Error("its server needs --uploads") : error,
        );
    }
  };
  playButton.hidden = false;
  byId("pi-save").hidden = false;
  byId("pi-save").onclick = (): void => {
    const name = element("input", { value: song().name.replace(/\.\w+$/, ""), ariaLabel: "Name on the Pi" });
    notify(
      "Save it on the Pi as",
      name,
      button("Send", () => void save(name.value, false)),
    );
  };
}

async function follow(route: string): Promise<void> {
  for (;;) {
    const { outcome, reason } = await askJson<{ outcome: string | null; reason?: string }>(route);
    if (outcome === "failed") throw new Error(reason);
    if (outcome === "quiet") notify("The Pi did not play it, since these are its quiet hours.");
    if (outcome) return;
    await new Promise((resolve) => setTimeout(resolve, SONG_POLL_MS));
  }
}
