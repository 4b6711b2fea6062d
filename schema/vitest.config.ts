import { defineConfig } from "vitest/config";
import base from "../vitest.config.ts";

// No time limit on the whole, since a deep run may take hours. Each request has one.
export default defineConfig({ ...base, test: { ...base.test, include: ["schema/*.test.ts"], testTimeout: 0 } });
