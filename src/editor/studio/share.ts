/** Takes the song elsewhere: as a link, or as a download. */
import { AIY_FILE, trackNameOf } from "../../base/file-names.js";
import { linkTo } from "../../base/link.js";
import { byId, element, notify, notifyFailure } from "./dom.js";
import type { Thread } from "./thread.js";
import type { SongText } from "./worker/jobs.js";

const FORMATS = ["trk", "wave", "wav", "mid", "rtttl"] as const;
/** This computer, a private network, or a name with no dot. */
const NEARBY_HOST =
  /^(127\.|10\.|192\.168\.|169\.254\.|172\.(1[6-9]|2\d|3[01])\.|0\.0\.0\.0$|\[(::1?\]|f[cde])|[^.[]*$)|\.(local|localhost|lan|home|home\.arpa|internal)\.?$/i;

export function offerSharing(song: () => SongText, thread: Thread, isServed: boolean): void {
  byId("share").onclick = (): void =>
    void share(song(), isServed).catch((error) => notifyFailure("There is no link", error));
  for (const format of FORMATS)
    byId(`download-${format}`).onclick = (): void =>
      void download(song(), format, thread).catch((error) => notifyFailure("Nothing to download", error));
}

async function share({ text, name }: SongText, isServed: boolean): Promise<void> {
  // A link has no file name to tell AIY's dialect by.
  const dialect = AIY_FILE.test(name) && !/^\s*dialect\b/im.test(text) ? "dialect aiy\n" : "";
  const link = await linkTo(location.origin + location.pathname, dialect + text);
  // Only a secure page has a clipboard.
  const isCopied = await Promise.resolve()
    .then(() => navigator.clipboard.writeText(link))
    .then(
      () => true,
      () => false,
    );
  const field = element("input", { value: link, readOnly: true, ariaLabel: "The link" });
  const reach =
    isServed || NEARBY_HOST.test(location.hostname)
      ? " Other people cannot open this address. They can paste the link into their own studio, or play it with trkc run 'LINK'."
      : "";
  notify(`${isCopied ? "The link is copied" : "Copy this link"}. It holds the whole song.${reach}`, field);
  field.select();
}

async function download(song: SongText, format: (typeof FORMATS)[number], thread: Thread): Promise<void> {
  const { blob, lost } =
    format === "trk" ? { blob: new Blob([song.text]), lost: null } : await thread.ask("file", song, format);
  const name = format === "trk" ? song.name : trackNameOf(song.name).replace(/trk$/, format);
  const href = URL.createObjectURL(blob);
  element("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
  if (lost) notify(`Downloaded ${name}, but ${lost}.`);
}
