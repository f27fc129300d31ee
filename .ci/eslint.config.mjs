import { readdirSync, readFileSync } from "node:fs";
import js from "@eslint/js";
import globals from "globals";

// The map's scripts are joined into one, so each sees what the others declare.
const folder = "seisregion/report/map/assets";
const declared = readdirSync(folder)
  .filter((name) => name.endsWith(".js"))
  .map((name) => readFileSync(`${folder}/${name}`, "utf8"))
  .flatMap((code) => [...code.matchAll(/^(?:async function|function\*?|const|let|class) (\w+)/gm)])
  .map(([, name]) => [name, "readonly"]);

export default [
  js.configs.recommended,
  {
    files: [`${folder}/*.js`],
    languageOptions: {
      sourceType: "script",
      globals: { ...globals.browser, ...Object.fromEntries(declared), L: "readonly", LANGUAGE: "readonly" },
    },
    rules: {
      eqeqeq: ["error", "smart"],
      "no-redeclare": ["error", { builtinGlobals: false }],
      "no-unused-vars": ["error", { vars: "local" }],
    },
  },
];
