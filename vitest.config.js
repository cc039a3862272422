import { defineConfig } from "vitest/config";

// The timeouts only catch hangs. Speed is measured in bench/.
export default defineConfig({
  test: { include: ["test/**/*.test.ts"], setupFiles: ["test/support/setup.ts"], testTimeout: Number(process.env.TT ?? 120_000), hookTimeout: 120_000 },
});
