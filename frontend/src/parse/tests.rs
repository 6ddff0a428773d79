use super::*;
use crate::diagnostic::Code;
use crate::source::{Colour, Sources};
use crate::syntax::{Infix, Kind};

fn parsed(text: &str) -> Result<Expression, Box<Diagnostic>> {
    expression(FileId(0), text)
}

/// The tree of an expression, with the spans left out.
fn tree(text: &str) -> String {
    let debug = format!("{:?}", parsed(text).expect(text));
    let debug = debug.replace("is_parenthesised: true", "is_parenthesised: false");
    let mut pieces = debug.split("Span {");
    let first = pieces.next().into_iter();
    first
        .chain(pieces.map(|piece| piece.split_once('}').unwrap().1))
        .collect()
}

#[test]
fn operators_group_as_their_parentheses_say() {
    for (bare, grouped) in [
        ("a -> b -> c", "a -> (b -> c)"),
        (r"a /\ b \/ c /\ d -> e", r"((a /\ b) \/ (c /\ d)) -> e"),
        (r"a /\ b /\ c", r"a /\ (b /\ c)"),
        (r"~a = b /\ ~~c", r"(~(a = b)) /\ (~(~c))"),
        ("a - b - c + d", "((a - b) - c) + d"),
        ("a + b * c % d <= S e", "(a + ((b * c) % d)) <= (S e)"),
        ("prf a n m", "((prf a) n) m"),
        ("throw k a b", "(throw k a) b"),
        ("subst [x => A] p q r", "(subst [x => A] p q) r"),
        ("subst p q r", "(subst p q) r"),
        ("f arith [p] x", "(f (arith [p])) x"),
        ("(a, b, c)", "(a, (b, c))"),
        ("let (a, b, _) := p in q", "let (a, (b, _)) := p in q"),
        (
            r"a /\ forall x : T, b -> c",
            r"a /\ (forall x : T, (b -> c))",
        ),
        (
            "rec n { | 0 => f | S k, r => g } x + 1",
            "((rec n { 0 => f | S k, r => g }) x) + 1",
        ),
        ("a -> b <-> c -> d", "(a -> b) <-> (c -> d)"),
        ("a + b :: c :: d = e", "((a + b) :: (c :: d)) = e"),
        ("f p.2.1 (g x).1", "f (fst (snd p)) (fst (g x))"),
        ("f ⟨a, ⟨b, c⟩⟩", "f (a, b, c)"),
        ("fun ⟨a, b⟩ => a", "fun (a, b) => a"),
        ("forall x y, A", "forall (x : _) (y : _), A"),
        ("f a {x := t} b", "((f a) {x := t}) b"),
        ("f (g) [a] [] [[b]]", "(((f g) ([a])) ([])) ([([b])])"),
        ("case p {x := t} { }", "case (p {x := t}) { }"),
        (
            "case l { c x :: S y :: z => 0 }",
            "case l { (c x) :: ((S y) :: z) => 0 }",
        ),
        (
            "mu k => << f || fun x => x :: (a :: b) :: [] :: [] >>",
            "mu k => << f || (fun x => x) :: (a :: b) :: ([]) :: [] >>",
        ),
        ("rec calc { 0 => 0 }", "rec (calc) { 0 => 0 }"),
        (
            "case f calc return P calc { inl a => g calc { a = b := p } }",
            "case (f calc) return (P calc) { inl a => g (calc { | a = b := p }) }",
        ),
        ("1_000 /- a /- nested -/ comment -/ -- and a line", "1000"),
    ] {
        assert_eq!(tree(bare), tree(grouped), "{bare}");
    }
    assert_ne!(tree("a - b - c"), tree("a - (b - c)"));
}

#[test]
fn unicode_signs_are_their_ascii_spellings() {
    for (unicode, ascii) in [
        (
            "∀x:ℕ,∃y:ℕ,x≤y∧x≥y∨¬x≠y→⊤→⊥",
            r"forall x : Nat, exists y : Nat, x <= y /\ x >= y \/ ~x != y -> True -> False",
        ),
        ("νX(n:ℕ:=0),X n", "nu X (n : Nat := 0), X n"),
        (
            "λa=>μk=>⟨a‖0·μ̃b=>⟨b‖[]⟩⟩",
            "fun a => mu k => << a || 0 :: mu~ b => << b || [] >>>>",
        ),
    ] {
        assert_eq!(tree(unicode), tree(ascii));
    }
}

#[test]
fn spans_take_in_parentheses() {
    let sum = parsed(" (a) + (b, c) ").unwrap();
    let Kind::Infix(Infix::Operate(_), _, right) = &*sum.kind else {
        panic!("not a sum: {sum:?}");
    };
    assert_eq!((sum.span.start, sum.span.end), (1, 13));
    assert_eq!((right.span.start, right.span.end), (7, 13));
}

fn deep_texts(depth: usize) -> [String; 13] {
    let around = |open: &str, inner, close: &str| open.repeat(depth) + inner + &close.repeat(depth);
    [
        around("(", "0", ")"),
        around("S (", "0", ")"),
        around("", "0", " + 1"),
        around("A -> ", "A", ""),
        around("", "f", " x"),
        around("let x := 0 in ", "x", ""),
        around("mu k => << ", "p", " || k >>"),
        around("0 :: ", "l", ""),
        around("", "p", ".2"),
        around("[", "", "]"),
        format!("case l {{ {} => 0 }}", around("_ :: ", "_", "")),
        format!("({})", around("0, ", "0", "")),
        format!("let {} := p in q", around("(", "a", ", b)")),
    ]
}

#[test]
fn ten_thousand_levels_parse() {
    for text in deep_texts(10_000) {
        assert!(parsed(&text).is_ok(), "{}", &text[..30]);
    }
}

#[test]
fn deeper_trees_are_refused_as_a_limit() {
    for text in deep_texts(MAX_DEPTH + 1) {
        let code = parsed(&text).map(drop).unwrap_err().code;
        assert_eq!(code, Code::Limit, "{}", &text[..30]);
    }
}

#[test]
fn chains_that_nest_add_up_to_the_limit() {
    let link = " + 1".repeat(MAX_DEPTH / 2);
    let text = format!("((0{link}){link}){link}");
    assert_eq!(parsed(&text).map(drop).unwrap_err().code, Code::Limit);
}

#[test]
fn parsing_resumes_at_the_next_declaration() {
    let text = "import std.nat\ndef a : Nat := (1\ndef b (prop : Nat) : Nat := 2\n\
                def c : Nat := 3\nlemma d : True := ()\nimport \"e.paw\" prop F := True";
    assert_eq!(
        outline(text),
        r#"Standard("nat"); broken a; broken b; broken c d; File("e.paw"); F"#
    );
    assert_eq!(
        outline("data T := a | b (x : ) | c def rec f : := 1 theorem rec g : A := p"),
        "broken T a b c; broken f; g"
    );
}

fn outline(text: &str) -> String {
    let entries = file(FileId(0), text).map(|declaration| match declaration {
        Declaration::Import(import) => format!("{:?}", import.module),
        Declaration::Item(item) => item.name.name.to_string(),
        Declaration::Broken { names, .. } => {
            let names: Vec<_> = names.iter().map(|name| &*name.name).collect();
            format!("broken {}", names.join(" "))
        }
    });
    entries.collect::<Vec<_>>().join("; ")
}

#[test]
fn data_and_inductive_start_an_item_only_before_a_head() {
    for (text, items) in [
        (
            "def a := f x data T [U : Type] := c | d data V := e",
            "a; T; V",
        ),
        (
            "inductive P (n : Nat) := r {k} : P k inductive Q := s : Q",
            "P; Q",
        ),
        ("def data := f data inductive x", "data"),
        ("theorem t : data x := p", "t"),
        ("def a := let h : f inductive P (x) := p in h", "a"),
        ("prop A := nu X (n : data T := 0), X n", "A"),
        ("theorem t : let x := 0 in data x := p data T := c", "t; T"),
    ] {
        assert_eq!(outline(text), items);
    }
}

#[test]
fn decreasing_is_a_name_outside_the_head_of_a_recursive_theorem() {
    let text = "theorem rec decreasing : decreasing f decreasing n := g decreasing";
    let Some(Declaration::Item(item)) = file(FileId(0), text).next() else {
        panic!("it does not parse");
    };
    let parts = item.parts().into_iter();
    let parts = parts.map(|part| &text[part.span.start as usize..part.span.end as usize]);
    assert!(parts.eq(["decreasing f", "n", "g decreasing"]));
    assert_eq!(outline("theorem t : P decreasing := p"), "t");
}

#[test]
fn only_parentheses_end_a_chain_of_factors() {
    let count = |text| parsed(text).unwrap().factors().len();
    assert_eq!(["((A) * B * C)", "(A * B) * C", "A"].map(count), [3, 2, 1]);
}

#[test]
fn only_text_that_breaks_off_is_unfinished() {
    for text in ["def f : Nat :=", "(1,", "let x := 1 in", "1 /- note"] {
        assert!(is_unfinished(text), "{text}");
    }
    for text in ["", "def f : Nat := 1", "1 + 1", "1 )", "def 3"] {
        assert!(!is_unfinished(text), "{text}");
    }
}

#[test]
fn messages_name_the_fault_and_the_remedy() {
    let texts = [
        "theorem t : exists x : Nat, x = 1 := (1, refl\n\ndef d : Nat := 0",
        "def d : Nat :=\n  let x := 1\n  let y := 2 in y",
        "def d : Nat := if 1 < 2 then 3",
        "def d : Nat := if 1 < 2 /\\ 2 < 3 then 2 else 3",
        "def d : Nat := 5 − 3",
        "def d : Nat := 5 \u{200b}+ 3",
        "def d : Nat := -1",
        "def d : Nat := 1.5",
        "def d : Nat := 2x",
        "def d : Nat = 2",
        "def rec d (n : Nat) := 2",
        "def d (in : Nat) : Nat := 2",
        "def d (f : Nat -> Nat) : Nat := f S 0",
        "def d : Nat -> Nat := fun x : Nat => x",
        "def d : Nat -> Nat := S",
        "def d (n : Nat) : Nat := rec n { 0 => 1 S k => 2 }",
        "def d (n : Nat) : Nat := case n { a, b => 1 }",
        "prop P := forall (x), x = x",
        "prop P := 1 < 2 < 3",
        "prop P := 1 == 1",
        "prop P := True <=> True",
        "theorem t : a < c := calc { a < b := p _ < c := q }",
        "theorem t : a < c := calc { f a := p }",
        "data Tree (T : Type) := leaf",
        "data Tree := leaf | node Tree Tree",
        "data Tree = leaf | node",
        "inductive Even : Nat -> Prop where\n  | zero : Even 0",
        "prop P := True && True",
        "prop P := True.",
        "theorem t : True := mu k => << () || k",
        "theorem t : True := ()\nlemma l : True := ()",
        "/- open /- nested -/",
        "theorem t : True := h.3",
        "theorem t : True := have h : True := () in h",
        "def d : Nat := match n with\n  | 0 => 1",
        "theorem t : True := ⟨() ‖ k⟩",
        "theorem t : True := case p { inl a => a | inr (inl b) => b }",
        "import choice",
        "import \"other.paw",
    ];
    let mut sources = Sources::default();
    let mut shown = Vec::new();
    for text in texts {
        let id = sources.add("a.paw", text);
        let faults = file(id, text).filter_map(|declaration| match declaration {
            Declaration::Broken { diagnostic, .. } => Some(diagnostic),
            _ => None,
        });
        let [fault] = &faults.collect::<Vec<_>>()[..] else {
            panic!("not exactly one error: {text}");
        };
        shown.push(sources.render(fault, Colour::Plain));
    }
    insta::assert_snapshot!(shown.join("\n\n"));
}
