// Colours Cg with the tokeniser that VS Code uses.

import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { test } from "node:test";
import oniguruma from "vscode-oniguruma";
import textmate from "vscode-textmate";

const require = createRequire(import.meta.url);

test("the grammar tells the parts of a declaration apart", async () => {
  await oniguruma.loadWASM(readFileSync(require.resolve("vscode-oniguruma/release/onig.wasm")));
  const registry = new textmate.Registry({
    onigLib: Promise.resolve(oniguruma),
    loadGrammar: async () => require("../syntaxes/cg.tmLanguage.json"),
  });
  const grammar = await registry.loadGrammar("source.cg");
  const line = "uniform half3x3 m2 : TEXCOORD1 = f(0.5h, v2.x); // if";
  const coloured = grammar.tokenizeLine(line).tokens.filter(({ scopes }) => scopes.length > 1);
  assert.deepEqual(
    coloured.map(({ startIndex, endIndex, scopes }) => [line.slice(startIndex, endIndex), scopes[1]]),
    [
      ["uniform", "storage.modifier.cg"],
      ["half3x3", "storage.type.cg"],
      ["TEXCOORD1", "support.variable.semantic.cg"],
      ["=", "keyword.operator.cg"],
      ["f", "entity.name.function.cg"],
      ["0.5h", "constant.numeric.cg"],
      ["// if", "comment.line.double-slash.cg"],
    ],
  );
});
