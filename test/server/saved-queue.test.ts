import { statSync } from "node:fs";
import { expect, test, vi } from "vitest";
import { SavedQueue } from "../../src/server/saved-queue.js";
import { folderWith } from "../support/cli.js";

// Some network and FUSE file systems sync a file, but not a folder.
vi.mock("node:fs/promises", async (importOriginal) => {
  const real = await importOriginal<typeof import("node:fs/promises")>();
  const open = async (path: string, flags: string) => {
    const file = await real.open(path, flags);
    const refusal = Object.assign(new Error("invalid argument"), { code: "EINVAL" });
    if (statSync(path).isDirectory()) file.sync = () => Promise.reject(refusal);
    return file;
  };
  return { ...real, open };
});

test("a request outlives a restart when only its folder cannot be synced, and is not called safe", async () => {
  const folder = folderWith();
  const warn = vi.fn();
  const request = { id: 1, title: null, priority: 9, song: { name: "alarm" }, parameters: {}, askedMs: 0 };

  const problem = await new SavedQueue(folder, warn).save(request);

  expect(problem).toContain(`cannot save the queue in ${folder}`);
  expect(warn).toHaveBeenCalledOnce();
  expect(new SavedQueue(folder, warn).load().entries).toEqual([request]);
});
