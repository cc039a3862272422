/** The button that plays on the real buzzer. It shows only while `trkc studio` has hardware. */
import { AIY_FILE } from "../../base/file-names.js";
import { byId, notifyFailure } from "./dom.js";
import { ask, askJson } from "./server.js";
import type { SongText } from "./worker/jobs.js";

const POLL_MS = 5000;

export function offerPi(song: () => SongText): void {
  const button = byId("pi");
  let isPlaying = false;
  const look = async (): Promise<void> => {
    const { device } = await askJson<{ device: { name: string | null } }>("GET status");
    button.hidden = !isPlaying && (device.name ?? "sim") === "sim";
  };
  const play = async (): Promise<void> => {
    const { text, name } = song();
    const volume = byId("volume").valueAsNumber;
    isPlaying = true;
    button.textContent = "Stop the Pi";
    try {
      await ask(
        `POST play?wait&volume=${volume < 100 ? volume : ""}&from=${AIY_FILE.test(name) ? "aiy" : ""}`,
        // The answer comes when the song ends, and the server has its own deadlines for that.
        { body: text, signal: null },
      );
    } finally {
      isPlaying = false;
      button.textContent = "Play on the Pi";
    }
  };
  button.onclick = (): void =>
    void (isPlaying ? ask("POST stop") : play()).catch((error) =>
      notifyFailure("The Pi cannot play it", error),
    );
  void look().catch(() => undefined);
  setInterval(() => void look().catch(() => undefined), POLL_MS);
}
