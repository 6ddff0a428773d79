//! The words of Lean and Rocq that a newcomer is likely to write.

/// What to write in place of a word that is no keyword here.
pub fn advice(word: &str) -> Option<&'static str> {
    Some(match word {
        "rfl" | "eq_refl" | "reflexivity" => "write `refl`",
        "omega" | "lia" | "linarith" | "decide" => "write `arith`",
        "sorry" | "admit" => "leave a hole, which shows its goal: `?name`",
        "trivial" => "the proof of `True` is `()`",
        "absurd" => "`exfalso p` proves anything from `p : False`",
        "nat" => "the type of naturals is `Nat`",
        "by" | "Proof" => {
            "there are no tactics: a proof is a term, such as `arith` or `fun h => h`"
        }
        "have" | "obtain" => "name a step with `let h : A := p in …`, or `let (x, h) := p in …`",
        "match" => "there is no `match … with`: write `case t { 0 => … | S k => … }`",
        _ => return None,
    })
}
