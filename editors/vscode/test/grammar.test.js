// The grammar, on the engine that VS Code uses.

const assert = require("node:assert/strict");
const fs = require("node:fs");
const path = require("node:path");
const { before, test } = require("node:test");
const oniguruma = require("vscode-oniguruma");
const textmate = require("vscode-textmate");
const { SIGNS } = require("../signs");

const ROOT = path.join(__dirname, "../../..");
const read = (file) => fs.readFileSync(path.join(ROOT, file), "utf8");

let grammar;

before(async () => {
  await oniguruma.loadWASM(fs.readFileSync(require.resolve("vscode-oniguruma/release/onig.wasm")));
  const registry = new textmate.Registry({
    onigLib: Promise.resolve(oniguruma),
    loadGrammar: async () => JSON.parse(read("editors/vscode/paw.tmLanguage.json")),
  });
  grammar = await registry.loadGrammar("source.paw");
});

// Each piece of `text` that is not blank, with its innermost scope, and whether a region is left open.
function tokenize(text) {
  let state = textmate.INITIAL;
  const tokens = text.split("\n").flatMap((line) => {
    const result = grammar.tokenizeLine(line, state);
    state = result.ruleStack;
    return result.tokens.map(({ startIndex, endIndex, scopes }) => ({
      text: line.slice(startIndex, endIndex).trim(),
      scope: scopes.at(-1).replace(/\.paw$/, ""),
    }));
  });
  return { tokens: tokens.filter((token) => token.text), isOpen: state.depth > 1 };
}

const scopes = (text, word) =>
  tokenize(text).tokens.filter((token) => token.text === word).map((token) => token.scope);

const samples = ["examples", "frontend/std", "benches", "tests/conformance/run", "tests/data", "tests/language"]
  .flatMap((folder) => fs.readdirSync(path.join(ROOT, folder), { recursive: true }).map((name) => path.join(folder, name)))
  .filter((file) => file.endsWith(".paw"));

test("there are samples", () => assert.ok(samples.length > 40));

for (const file of samples) {
  test(`every token of ${file} has a scope, and every item a name`, () => {
    const text = read(file);
    const { tokens, isOpen } = tokenize(text);
    assert.deepEqual(tokens.filter((token) => token.scope === "source"), []);
    assert.ok(!isOpen);
    const named = tokens.filter((token) => /^entity\.name\.(function|type)/.test(token.scope));
    const heads = text.matchAll(/^(?:def|prop|theorem|data|inductive) (?:rec )?([^\s:([]+)/gm);
    assert.deepEqual(named.map((token) => token.text), [...heads].map((head) => head[1]));
  });
}

test("each keyword of the lexer is coloured, but not inside a name", () => {
  const [list] = read("frontend/src/parse/token.rs").match(/^ {4}keywords \{[^}]*\}/m);
  const keywords = [...list.matchAll(/"(\w+)"/g)].map((match) => match[1]);
  assert.ok(keywords.includes("cofix"));
  for (const word of keywords) {
    assert.doesNotMatch(scopes(`(${word})`, word)[0], /^(variable\.other|source)/, word);
    for (const name of [`${word}'`, `${word}é`, `x_${word}`]) {
      assert.deepEqual(scopes(name, name), ["variable.other"]);
    }
  }
});

test("each sign that can be typed is a token, even against a name", () => {
  for (const sign of SIGNS.values()) {
    assert.deepEqual(tokenize(`x${sign}y`).tokens.map((token) => token.text), ["x", sign, "y"]);
    assert.notDeepEqual(scopes(`x${sign}y`, sign), ["source"], sign);
  }
});

test("a word that is not reserved is a keyword only in its place", () => {
  const name = "variable.other";
  const text = `data Tree [T : Type] := leaf
def f (data : Nat -> Nat) (calc : Nat) : Nat :=
  data calc + rec calc { 0 => 0 | S k => k }
theorem rec g (decreasing : Nat) : P (nu X (n := 0), X n) decreasing (decreasing) :=
  calc { decreasing = 0 := p.1 }`;
  assert.deepEqual(scopes(text, "data"), ["storage.type", name, name]);
  assert.deepEqual(scopes(text, "calc"), [name, name, name, "keyword.control"]);
  assert.deepEqual(scopes(text, "decreasing"), [name, "storage.modifier", name, name]);
  assert.deepEqual(scopes(text, ".1"), ["keyword.operator.projection"]);
});

test("block comments nest", () => {
  const text = "/- a /- b -/\ndef -/ def x -- def";
  assert.deepEqual(scopes(text, "def"), ["comment.block", "storage.type"]);
});
