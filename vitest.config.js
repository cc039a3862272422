import { defineConfig } from "vitest/config";

// The timeouts only catch hangs. Speed is measured in bench/.
export default defineConfig({
  test: {
    include: ["test/**/*.test.ts"],
    setupFiles: ["test/support/setup.ts"],
    testTimeout: 120_000,
    hookTimeout: 120_000,
  },
});
