import js from "@eslint/js";
import reactHooks from "eslint-plugin-react-hooks";
import { defineConfig } from "eslint/config";
import ts from "typescript-eslint";

/** Imports point one way: each layer may use only the ones listed for it. */
const LAYERS = {
  scopes: [],
  platform: [],
  guard: ["platform", "scopes"],
  http: ["guard", "platform", "scopes"],
  features: ["http", "guard", "platform", "scopes"],
  server: ["features", "http", "guard", "platform", "scopes"],
};
const NAMES = Object.keys(LAYERS).join("|");

/** @type {(files: string, allowed: string[], options?: object) => import("eslint").Linter.Config} */
const onlyFrom = (files, allowed, options = {}) => ({
  files: [files],
  ignores: ["**/*.test.ts"],
  rules: {
    "@typescript-eslint/no-restricted-imports": [
      "error",
      {
        patterns: [
          {
            regex: `^@/(?!package.json|lib/(${allowed.join("|")})/)`,
            message: "This import points the wrong way.",
            ...options,
          },
          {
            regex: `^(\\.\\./)+(lib|${files.startsWith("lib") ? NAMES : "app"})/`,
            message: "Name another layer as @/lib/…",
          },
        ],
      },
    ],
  },
});

const UNTYPED = ["**/*.test.ts", "tests/**", "e2e/**", "bench/**", "schema/**"];

export default defineConfig(
  { ignores: [".next", "dist", "lib/platform/generated", "next-env.d.ts", "test-results"] },
  js.configs.recommended,
  ts.configs.strictTypeChecked,
  ts.configs.stylisticTypeChecked,
  {
    languageOptions: { parserOptions: { projectService: true } },
    rules: {
      eqeqeq: "error",
      // The type checker does this, and knows the globals.
      "no-undef": "off",
      "@typescript-eslint/no-confusing-void-expression": [
        "error",
        { ignoreArrowShorthand: true, ignoreVoidOperator: true },
      ],
      "@typescript-eslint/restrict-template-expressions": [
        "error",
        { allowNumber: true, allow: [{ from: "lib", name: "URLSearchParams" }] },
      ],
    },
  },
  { files: ["components/**"], extends: [reactHooks.configs.flat.recommended] },
  Object.entries(LAYERS).map(([layer, allowed]) => onlyFrom(`lib/${layer}/**`, allowed)),
  // The console is an API client. It shares the pure scope code, and of the rest only types.
  onlyFrom("components/**", ["scopes"], { allowTypeImports: true }),
  { files: UNTYPED, extends: [ts.configs.disableTypeChecked] },
);
