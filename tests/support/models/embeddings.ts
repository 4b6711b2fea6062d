import { gemini } from "./gemini";
import { bearerOf, openAiError } from "./openai-rules";
import { refuseIf, textOf } from "./shared";

const openAi = {
  path: /^(\/openai|\/api)?\/v1\/embeddings$/,
  keyOf: bearerOf,
  error: openAiError,
  textsOf({ input }) {
    refuseIf(input.length > 2048 || input.includes(""), "'$.input' is invalid.");
    return input;
  },
  reply: (_body, vectors) => ({
    data: vectors.map((embedding, index) => ({ index, embedding })),
    usage: { prompt_tokens: vectors.length },
  }),
};

const google = {
  path: /^\/v1beta\/models\/(?<model>[^/]+):(embedContent|batchEmbedContents)$/,
  keyOf: gemini.keyOf,
  error: gemini.error,
  textsOf(body) {
    refuseIf(
      body.requests?.length > 100,
      "BatchEmbedContentsRequest.requests: at most 100 requests can be in one batch",
    );
    return (body.requests ?? [body]).map(({ content }) => textOf(content.parts));
  },
  reply: ({ requests }, vectors) =>
    requests ? { embeddings: vectors.map((values) => ({ values })) } : { embedding: { values: vectors[0] } },
};

export const EMBEDDERS = [openAi, google];
