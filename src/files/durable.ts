/** Writing that survives a power cut, and does not hold up a song that is playing. */
import { open, rename, rm } from "node:fs/promises";

/** The file is replaced whole or not at all. Follow it with `syncFolder`. */
export async function writeDurably(path: string, temporary: string, text: string): Promise<void> {
  try {
    await writeSynced(temporary, text);
    await rename(temporary, path);
  } catch (error) {
    await rm(temporary, { force: true });
    throw error;
  }
}

/** A new name is safe only once its folder is. Windows cannot sync one. */
export async function syncFolder(folder: string): Promise<void> {
  if (process.platform !== "win32") await writeSynced(folder, null);
}

async function writeSynced(path: string, text: string | null): Promise<void> {
  const file = await open(path, text === null ? "r" : "w");
  try {
    if (text !== null) await file.writeFile(text);
    await file.sync();
  } finally {
    await file.close();
  }
}
