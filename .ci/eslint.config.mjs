import { readdirSync, readFileSync } from "node:fs";
import js from "@eslint/js";
import globals from "globals";

// The map's scripts are joined into one, so each sees what the others declare.
const folder = "seisregion/report/map/assets";

function seeing(scripts) {
  const declared = scripts
    .map((name) => readFileSync(`${folder}/${name}`, "utf8"))
    .flatMap((code) => [
      ...code.matchAll(/^(?:async function|function\*?|const|let|class) (\w+)/gm),
    ])
    .map(([, name]) => [name, "readonly"]);
  return {
    ...globals.browser,
    ...Object.fromEntries(declared),
    L: "readonly",
    LANGUAGE: "readonly",
  };
}

export default [
  js.configs.recommended,
  {
    // The app's modules also see the map's `dom`, `language` and `wording`.
    files: ["seisregion/webapp/static/*.js"],
    languageOptions: { globals: seeing(["dom.js", "language.js", "wording.js"]) },
    rules: { eqeqeq: ["error", "smart"] },
  },
  {
    files: [`${folder}/*.js`],
    languageOptions: {
      sourceType: "script",
      globals: seeing(readdirSync(folder).filter((name) => name.endsWith(".js"))),
    },
    rules: {
      eqeqeq: ["error", "smart"],
      "no-redeclare": ["error", { builtinGlobals: false }],
      "no-unused-vars": ["error", { vars: "local" }],
    },
  },
];
