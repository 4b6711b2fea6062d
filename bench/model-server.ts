// The scripted model. To `stall` it says one word, and the second only once it has been told `release`.
import { latch, obedient, startModel } from "../tests/support/model";

const released = latch();

async function* stalling() {
  yield "Half ";
  await released;
  yield "whole";
}

function script(request) {
  if (request.message === "release") released.open();
  return request.message === "stall" ? { pieces: stalling() } : obedient(request);
}

const { url } = await startModel(script, { remember: false });
console.log(`ready ${JSON.stringify({ url })}`);
