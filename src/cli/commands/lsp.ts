import { createRequire } from "node:module";
import { bundledFile } from "../../files/bundled.js";
import { EXIT } from "../failure.js";

/** The server is a file of its own, so that no other command reads it. It goes on until its editor ends it. */
export async function lsp(): Promise<number> {
  createRequire(import.meta.url)(bundledFile("lsp.cjs"));
  return EXIT.done;
}
