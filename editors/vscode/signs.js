// The Unicode signs of the language, under the names that follow a backslash.

const SIGNS = new Map(
  Object.entries({
    "λ": "lambda fun",
    "∀": "forall all",
    "∃": "exists ex",
    "→": "to rightarrow",
    "↔": "iff leftrightarrow",
    "∧": "and wedge",
    "∨": "or vee",
    "¬": "not neg",
    "≤": "le leq",
    "≥": "ge geq",
    "≠": "ne neq",
    "⊤": "top",
    "⊥": "bot",
    "ℕ": "N nat",
    "ν": "nu",
    "μ": "mu",
    "μ̃": "mutilde",
    "⟨": "langle <",
    "⟩": "rangle >",
    "‖": "Vert cut",
    "·": "cdot",
  }).flatMap(([sign, names]) => names.split(" ").map((name) => [name, sign])),
);

// The name being typed at the end of `text`, perhaps empty, and the column of its backslash.
// The backslash of `/\` starts none.
function pending(text) {
  const match = /(?<!\/)\\([A-Za-z]*|[<>])$/.exec(text);
  return match && { start: match.index, name: match[1] };
}

// The columns to replace, and their sign, once `typed` has come after `before` on a line.
// A name is replaced when something other than a letter ends it.
function replacement(before, typed) {
  const isBracket = /^[<>]$/.test(typed) && before.endsWith("\\");
  const found = pending(isBracket ? before + typed : before);
  const sign = found && SIGNS.get(found.name);
  if (!sign || /^[A-Za-z]/.test(typed)) return undefined;
  return { start: found.start, end: found.start + 1 + found.name.length, sign };
}

module.exports = { SIGNS, pending, replacement };
