/** "Make a doorbell": the best few passages of the song, to hear and to choose from. */
import { lengthText } from "../../base/text.js";
import type { Clip } from "../../formats/clip.js";
import { button, byId, element, notify, notifyFailure } from "./dom.js";
import type { Songs } from "./songs.js";
import type { Speaker } from "./speaker.js";
import type { Thread } from "./thread.js";

const OFFERED = 4;
const NAME = "doorbell.trk";

export function offerDoorbell(songs: Songs, speaker: Speaker, thread: Thread): void {
  const rowOf = ({ text, origin, durationUs }: Clip, index: number): HTMLElement => {
    const hear = (): void =>
      void speaker
        .playWhole({ text, name: NAME })
        .catch((error) => notifyFailure("There is no sound", error));
    const choose = (): void => {
      songs.open({ name: NAME, text, isForDrawing: true });
      notify(`Made a doorbell from ${origin}.`);
    };
    const number = index + 1;
    return element(
      "li",
      {},
      Object.assign(button("Hear", hear), { ariaLabel: `Hear passage ${number}` }),
      Object.assign(button("Use", choose), { ariaLabel: `Use passage ${number}` }),
      `${lengthText(durationUs)}, from ${origin}`,
    );
  };
  const offer = async (): Promise<void> => {
    const clips = await thread.ask("clips", songs.song, OFFERED);
    notify("Choose a passage.", element("ol", { id: "passages" }, ...clips.map(rowOf)));
  };
  byId("doorbell").onclick = (): void =>
    void offer().catch((error) => notifyFailure("No doorbell was made", error));
}
