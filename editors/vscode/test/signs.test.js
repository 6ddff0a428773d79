const assert = require("node:assert/strict");
const { test } = require("node:test");
const { replacement } = require("../signs");

// The line that results from typing `keys` one at a time.
function typing(keys) {
  let line = "";
  for (const key of keys) {
    const found = replacement(line, key);
    line += key;
    if (found) line = line.slice(0, found.start) + found.sign + line.slice(found.end);
  }
  return line;
}

test("a name becomes its sign once it has ended", () => {
  assert.equal(typing(String.raw`\forall n : \N, \not(n \le 0) \to \bot `), "∀ n : ℕ, ¬(n ≤ 0) → ⊥ ");
  assert.equal(typing(String.raw`\<a, b\>`), "⟨a, b⟩");
  assert.equal(typing(String.raw`\mutilde \neg\top `), "μ̃ ¬⊤ ");
});

test("the ASCII connectives and unknown names are left alone", () => {
  for (const line of [String.raw`A /\to \/ B`, String.raw`A /\<< `, String.raw`\total \constructor `]) {
    assert.equal(typing(line), line);
  }
});
