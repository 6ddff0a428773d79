//! Returns into cells, held to the literal rule on random programs that do little else.

use dlpaw_frontend::limits::{Limits, Stopped};
use dlpaw_interpreter::literal::{Granularity, Machine};
use fastrand::Rng;

use crate::support::{Checked, seeds};

/// An offer is a number and a way to take it back. The next offer is the value of the thunk that it
/// was taken back with, which goes on seeing the cells of the world that it came from.
const LEMMAS: &str = r"
prop Number := exists x : Nat, True
prop Offer := exists x : Nat, (True -> Number) /\ ((True -> Number) -> True)
prop Offers := nu X (n : Nat := 0), Offer /\ X 0

theorem offer (first : Nat) (read : True -> Number) : Offer :=
  catch k =>
  let last := fun (y : Nat) (late : True -> Number) => (throw k (y, late, fun _ => ()) : True) in
  let second := fun (y : Nat) (late : True -> Number) => (throw k (y, late, last (y + 7)) : True) in
  (first, read, second (first + 1))
";

struct Generator {
    rng: Rng,
    streams: Vec<String>,
    numbers: Vec<String>,
    /// Covariables that take a `Number`.
    exits: Vec<String>,
    names: u32,
}

impl Generator {
    fn name(&mut self) -> String {
        self.names += 1;
        format!("v{}", self.names)
    }

    /// Depends on every number in scope.
    fn digest(&mut self) -> String {
        let first = self.rng.u32(..100).to_string();
        let mix = |sum, number| format!("({sum} * 31 + {number}) % 1009");
        self.numbers.iter().fold(first, mix)
    }

    fn some_offer(&mut self) -> Option<String> {
        let mut stream = self.rng.choice(&self.streams)?.clone();
        for _ in 0..self.rng.u32(..3) {
            stream = format!("(snd {stream})");
        }
        Some(format!("(fst {stream})"))
    }

    /// Binds the number that `proof` proves, for the statements that are left.
    fn bind(&mut self, proof: String, length: u32, depth: u32) -> String {
        let name = self.name();
        self.numbers.push(name.clone());
        let rest = self.number(length, depth);
        self.numbers.pop();
        format!("let ({name}, _) : Number := {proof} in\n{rest}")
    }

    /// A proof of `Number` with `length` statements, which nest to `depth`.
    fn number(&mut self, length: u32, depth: u32) -> String {
        let Some(length) = length.checked_sub(1) else {
            return format!("({}, ())", self.digest());
        };
        let inner = |this: &mut Self| match depth {
            0 => this.number(0, 0),
            _ => {
                let length = this.rng.u32(..4);
                format!("({})", this.number(length, depth - 1))
            }
        };
        let proof = match (self.rng.u32(..16), self.some_offer()) {
            (0..=1, _) | (_, None) => {
                let (name, first, read) = (self.name(), inner(self), inner(self));
                self.streams.push(name.clone());
                let rest = self.number(length, depth);
                self.streams.pop();
                return format!(
                    "let {name} : Offers := cofix b (n := 0) =>
                       let (x, _) : Number := {first} in (offer x (fun _ => {read}), b 0) in\n{rest}"
                );
            }
            (2..=4, Some(offer)) => format!("(wit {offer}, ())"),
            (5..=6, Some(offer)) => format!("fst (prf {offer}) ()"),
            (7..=12, Some(offer)) => {
                let late = inner(self);
                format!("(let _ := snd (prf {offer}) (fun _ => {late}) in (0, ()))")
            }
            (13, _) => {
                let name = self.name();
                self.exits.push(name.clone());
                let body = inner(self);
                self.exits.pop();
                format!("(catch {name} => {body})")
            }
            (14, _) if let Some(exit) = self.rng.choice(&self.exits).cloned() => {
                // Only some paths leave, so that most loops through this one end.
                let (test, value) = (self.digest(), self.digest());
                format!("(if {test} % 2 = 0 then throw {exit} ({value}, ()) else (0, ()))")
            }
            _ => {
                let (base, step) = (inner(self), inner(self));
                format!("fix 2 {{ 0 => {base} | S _, ih => let (x, _) : Number := {step} in ih }}")
            }
        };
        self.bind(proof, length, depth)
    }
}

fn program(seed: u64) -> String {
    let mut generator = Generator {
        rng: Rng::with_seed(seed),
        streams: Vec::new(),
        numbers: Vec::new(),
        exits: Vec::new(),
        names: 0,
    };
    format!(
        "{LEMMAS}theorem main : Number :=\n{}",
        generator.number(9, 2)
    )
}

#[test]
fn copies_on_demand_agree_with_the_literal_rule() {
    const STEPS: u64 = 20_000;
    let (mut finished, mut nested, mut collected) = (0, 0, 0);
    let seeds = seeds(24);
    for seed in seeds.clone() {
        let text = program(seed);
        let query = Checked::new(&text).query("main");
        let literal = Machine::new(
            &query.loader.program,
            query.entry.item,
            Granularity::BigStep,
        );
        let Some(expected) = literal.run(STEPS).expect("the numbers are small") else {
            continue;
        };
        // The least memory that will do makes collections frequent.
        let within = |bits: u32| {
            query.executable().run(&Limits {
                memory: Some(1 << bits),
                ..Limits::default()
            })
        };
        let outcome = (12..30)
            .map(within)
            .find(|end| !matches!(end, Err(Stopped::Memory)));
        let outcome = outcome
            .expect("a gigabyte will do")
            .expect("no other limit is set");
        assert_eq!(outcome.answer, expected, "seed {seed}:\n{text}");
        finished += 1;
        nested += u64::from(outcome.statistics.nested_stubs > 0);
        collected +=
            u64::from(outcome.statistics.nested_stubs * outcome.statistics.collections > 0);
    }
    let reach = format!("{finished} finish, {nested} nest worlds, {collected} of those collect");
    println!("{reach}");
    assert!(collected * 4 >= seeds.end, "{reach}");
}
