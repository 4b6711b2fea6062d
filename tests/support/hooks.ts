// Runs before each test file. Other modules are loaded once for all the files of a worker.
import { afterAll, afterEach } from "vitest";
import { cleanup, clock } from "./server";

afterAll(() => cleanup.run());
afterEach(clock.reset);
