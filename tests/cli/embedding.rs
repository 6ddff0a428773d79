//! The pairs that Higman's lemma and Kruskal's theorem find, held to a direct test of embedding.

use dlpaw::{Options, Program, Source};

/// The entries of `sequence` at the two positions that `search` finds, as they print.
fn found(example: &str, sequence: &str, length: usize) -> [String; 2] {
    let program: Program = dlpaw::check(&Source::file(example).unwrap()).unwrap();
    let run = |expression: String| program.run(&expression, &Options::new()).unwrap();
    let outcome = run(format!("search {length}"));
    let [i, j] = [0, 1].map(|position| {
        outcome.witnesses()[position]
            .value()
            .parse::<usize>()
            .unwrap()
    });
    assert!(i < j, "{i} is not before {j}");
    [i, j].map(|position| {
        run(format!("{sequence} {length} {position}"))
            .value()
            .to_owned()
    })
}

fn is_subword(small: &str, large: &str) -> bool {
    let mut letters = large.chars();
    (small.chars().filter(char::is_ascii_alphabetic))
        .all(|letter| letters.any(|other| other == letter))
}

struct Tree(Option<Box<[Tree; 2]>>);

impl Tree {
    fn parse(text: &str) -> Tree {
        Tree::read(&mut text.split([' ', '(', ')']).filter(|word| !word.is_empty()))
    }

    fn read<'a>(words: &mut impl Iterator<Item = &'a str>) -> Tree {
        let is_node = words.next().unwrap() == "node";
        Tree(is_node.then(|| Box::new([Tree::read(words), Tree::read(words)])))
    }

    fn embeds_in(&self, large: &Tree) -> bool {
        match (self.0.as_deref(), large.0.as_deref()) {
            (None, _) => true,
            (_, None) => false,
            (Some([a, b]), Some([l, r])) => {
                self.embeds_in(l) || self.embeds_in(r) || (a.embeds_in(l) && b.embeds_in(r))
            }
        }
    }
}

#[test]
fn the_direct_tests_can_fail() {
    assert!(is_subword("[a, b]", "[b, a, a, b]") && !is_subword("[b, a]", "[a, a, b]"));
    let [left, right] =
        ["node (node leaf leaf) leaf", "node leaf (node leaf leaf)"].map(Tree::parse);
    assert!(Tree::parse("node leaf leaf").embeds_in(&left) && !left.embeds_in(&right));
}

#[test]
fn higman_finds_a_word_that_embeds_in_a_later_one() {
    for length in [0, 3, 14, 30] {
        let [small, large] = found("examples/higman.paw", "words", length);
        assert!(is_subword(&small, &large), "{small} is not in {large}");
    }
}

#[test]
fn kruskal_finds_a_tree_that_embeds_in_a_later_one() {
    for length in [0, 2, 5] {
        let [small, large] = found("examples/kruskal.paw", "trees", length);
        assert!(
            Tree::parse(&small).embeds_in(&Tree::parse(&large)),
            "{small} is not in {large}"
        );
    }
}
