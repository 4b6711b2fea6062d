import js from "@eslint/js";
import { defineConfig } from "eslint/config";
import reactHooks from "eslint-plugin-react-hooks";
import ts from "typescript-eslint";
import { architecture } from "./scripts/architecture-rules.js";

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
  architecture,
  { files: UNTYPED, extends: [ts.configs.disableTypeChecked] },
);
