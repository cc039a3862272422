/** One file of V8's compiled code, in the user's cache folder. V8 runs it unchecked, so it is checked here. */
import * as fs from "node:fs";
import { dirname, isAbsolute, join } from "node:path";

const WRITABLE_BY_OTHERS = 0o022;

/** The file holds the source, and then the code twice: comparing bytes takes a tenth of the time of any checksum. */
export class CodeCache {
  constructor(
    private readonly name: string,
    private readonly source: Buffer,
  ) {}

  /** Undefined if there is none that can be trusted. */
  read(): Buffer | undefined {
    try {
      const path = this.path();
      const file = fs.openSync(
        path,
        fs.constants.O_RDONLY | fs.constants.O_NOFOLLOW | fs.constants.O_NONBLOCK,
      );
      const stats = fs.fstatSync(file);
      const bytes =
        stats.isFile() && isPrivate(stats) && isPrivate(fs.statSync(dirname(path))) && fs.readFileSync(file);
      fs.closeSync(file);
      if (!bytes || !bytes.subarray(0, this.source.length).equals(this.source)) return undefined;
      const copies = bytes.subarray(this.source.length);
      const code = copies.subarray(0, copies.length >> 1);
      return code.length > 0 && code.equals(copies.subarray(code.length)) ? code : undefined;
    } catch {
      return undefined;
    }
  }

  /** Whole or not at all. Without a place to write, trkc is only slower to start. */
  write(makeCode: () => Buffer): void {
    let temporary: string | undefined;
    try {
      const path = this.path();
      if (!makePrivateFolder(dirname(path))) return;
      const file = fs.openSync(`${path}.${process.pid}`, "wx", 0o600);
      temporary = `${path}.${process.pid}`;
      const code = makeCode();
      fs.writeFileSync(file, Buffer.concat([this.source, code, code]));
      fs.closeSync(file);
      fs.renameSync(temporary, path);
    } catch {
      if (temporary) fs.rmSync(temporary, { force: true });
    }
  }

  private path(): string {
    return join(cacheFolder(), "trkc", `${this.name}-${process.version}-${process.arch}.cache`);
  }
}

function cacheFolder(): string {
  const { XDG_CACHE_HOME = "", LOCALAPPDATA, HOME } = process.env;
  if (isAbsolute(XDG_CACHE_HOME)) return XDG_CACHE_HOME;
  if (process.platform === "win32" && LOCALAPPDATA) return LOCALAPPDATA;
  const home = HOME || (module.require("node:os") as typeof import("node:os")).homedir();
  return join(home, process.platform === "darwin" ? "Library/Caches" : ".cache");
}

/** Windows has no such owners, and its folder is the user's own. */
function isOurs({ uid }: fs.Stats): boolean {
  return uid === (process.geteuid?.() ?? uid);
}

function isPrivate(stats: fs.Stats): boolean {
  return isOurs(stats) && (process.platform === "win32" || (stats.mode & WRITABLE_BY_OTHERS) === 0);
}

/** Under `sudo`, the home may be another user's, and must not gain files that they cannot remove. */
function makePrivateFolder(folder: string): boolean {
  let existing = folder;
  while (!fs.existsSync(existing)) existing = dirname(existing);
  if (!isOurs(fs.statSync(existing))) return false;
  fs.mkdirSync(folder, { recursive: true, mode: 0o700 });
  return isPrivate(fs.statSync(folder));
}
