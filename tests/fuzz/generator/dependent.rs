//! Dependent types: goals with free variables and ghosts, `wit` and `prf` under binders, and motives that
//! mention their subject.

use super::code::{Code, code};
use super::formula::{Formula, Type};
use super::open::{Open, Text};
use super::statement::{Statement, effect};
use super::{Budget, Generator, Rule, rule};

/// Proofs of an open formula.
pub const RULES: [Rule<Open, Code>; 5] = [
    rule("open constructor", 6, Generator::open_constructor),
    rule("witness by conversion", 6, Generator::respelt),
    rule("witness taken back", 8, Generator::retraction),
    rule("bound from another", 30, Generator::transport),
    rule("bound by a lemma", 5, Generator::raised),
];

pub const MAKING: [Rule<(), Statement>; 5] = [
    rule("let an open goal", 4, Generator::open_goal),
    rule("dependent fix", 4, Generator::dependent_fix),
    rule("dependent case", 30, Generator::dependent_case),
    rule("dependent subst", 3, Generator::dependent_subst),
    rule("dependent lemma", 2, Generator::dependent_lemma),
];

pub const USING: [Rule<(), Statement>; 3] = [
    rule("let a dependent pair", 4, Generator::unpack),
    rule("let an instance", 4, Generator::instance),
    rule("call a bluff", 4, Generator::call_a_bluff),
];

impl Generator {
    /// A formula that mentions the atom `focus`.
    pub fn about(&mut self, focus: &str, depth: usize) -> Formula {
        let term: Text = match self.random.u8(..6) {
            0 => format!("(S {focus})").into(),
            1 | 2 => format!("({focus} + {})", self.index()).into(),
            _ => focus.into(),
        };
        let Some(depth) = depth.checked_sub(1) else {
            return Formula::from(match self.random.u8(..5) {
                0 | 1 => Open::Above(term),
                2 | 3 => Open::Exactly(term),
                _ => Open::Bluff(term, self.random.usize(1..3)),
            });
        };
        let name: Text = self.fresh("z").into();
        let both = format!("({term} + {name})");
        match self.random.u8(..15) {
            0 => self.about(&term, depth).and(self.about(focus, depth)),
            1 => Formula::Or(
                self.about(&term, depth).into(),
                self.about(focus, depth).into(),
            ),
            2 => self.about(&term, depth).lazy(),
            3 => self.about(&term, depth).revisable(),
            4 | 5 => Open::Each(name, self.about(&both, depth)).into(),
            6 | 7 => Open::Chosen(name, self.about(&both, depth)).into(),
            9..12 => Open::Ghostly(name, self.about(&both, depth)).into(),
            8 => Open::Counting(name.clone(), term, self.about(&name, depth)).into(),
            _ => {
                let (premise, inside) = match self.random.u8(..4) {
                    0 => (Formula::Ordered, format!("(wit (prf {name}) + {term})")),
                    1 => (Formula::Guess.lazy(), format!("(wit {name} + {term})")),
                    _ => (self.about(&term, 0), format!("(wit {name})")),
                };
                Open::Given(name, premise, self.about(&inside, depth)).into()
            }
        }
    }

    /// A natural, as an atom. It is too small to hold a formula, and so to mention a schema.
    pub fn index(&mut self) -> Text {
        let size = self.random.usize(..2);
        let term = code!("#", self.natural(size)).text();
        match self.chance(6) {
            true => format!("(wit (raise {term} ({term}, arith)))").into(),
            false => term.into(),
        }
    }

    /// A variable, and a formula about it that has a proof within `budget`.
    pub fn family(&mut self, budget: Budget) -> (Text, Formula) {
        let name = self.fresh("z");
        loop {
            let depth = self.random.usize(..=2).min(self.random.usize(..=2));
            let formula = self.about(&name, depth);
            if !budget.is_nef || formula.has_nef_proof() {
                return (name.into(), formula);
            }
        }
    }

    /// A NEF proof as an atom, with no more in it than an index may have.
    fn subject(&mut self, formula: &Formula) -> String {
        match self.place(Budget::classical(0).nef(), |found| found == formula) {
            Some(place) => format!("({} : {formula})", place.code.text()),
            None => format!("({} : {formula})", formula.simplest()),
        }
    }

    fn open_constructor(&mut self, goal: &Open, budget: Budget) -> Option<Code> {
        let inner = budget.share(1);
        Some(match goal {
            Open::Above(bound) => code!("({bound} + #, arith)", self.natural(inner.size.min(2))),
            Open::Exactly(_) | Open::Bluff(..) => Code::new(goal.simplest(), Vec::new()),
            Open::Chosen(name, body) => {
                let witness = self.index();
                code!(
                    "({witness}, $)",
                    self.proof(&body.at(name, &witness), inner)
                )
            }
            Open::Each(name, body) | Open::Given(name, _, body) => self.repeated(|this| {
                let parameter = match goal {
                    Open::Given(_, premise, _) => this.bind_proof(premise),
                    _ => this.bind_term(&Type::Nat),
                };
                let body = this.proof(&body.at(name, &parameter), Budget::classical(inner.size));
                code!("fun {parameter} => $", body)
            }),
            // The ghost's function is a real one, and may do something before it takes the next.
            Open::Ghostly(name, body) => self.repeated(|this| {
                let inner = Budget::classical(inner.size);
                let rest = |this: &mut Self| {
                    let known = this.bind_term(&Type::Nat);
                    let proof = this.proof(&body.at(name, &known), inner);
                    code!("fun ({known}, e) => subst [{name} => {body}] e #", proof)
                };
                let rest = match inner.size > 0 && this.chance(50) {
                    true => this.after_statement(inner.share(2), rest),
                    false => rest(this),
                };
                code!("fun {{_}} => $", rest)
            }),
            Open::Counting(name, start, head) => self.repeated(|this| {
                let (call, index) = (this.fresh("b"), this.bind_term(&Type::Nat));
                let head = this.proof(&head.at(name, &index), inner);
                code!(
                    "cofix {call} ({index} := {start}) => ($, {call} (S {index}))",
                    head
                )
            }),
        })
    }

    /// A witness that only conversion shows to be right.
    fn respelt(&mut self, goal: &Open, _: Budget) -> Option<Code> {
        let Open::Exactly(value) = goal else {
            return None;
        };
        let other = self.index();
        Some(match self.random.u8(..5) {
            0 => code!("((fun (y : Nat) => y) {value}, refl)"),
            1 => code!("(wit (prf (({other}, {value}, ()) : exists u v : Nat, True)), refl)"),
            2 => {
                code!("let l : Lazy[Number] := cofix _ (_ := 0) => ({value}, ()) in (wit l, refl)")
            }
            3 => code!("(rec 2 {{ 0 => {value} | S _, r => r }}, refl)"),
            _ => code!(
                "let (y, _) : Number := case (inr () : True \\/ True) \
                 {{ inl _ => ({other}, ()) | inr _ => ({value}, ()) }} in (y, refl)"
            ),
        })
    }

    /// Any witness at all, and a way back if its evidence is asked for.
    fn retraction(&mut self, goal: &Open, budget: Budget) -> Option<Code> {
        let (test, cells) = match goal {
            Open::Above(bound) => (format!("{bound} <= y"), 0),
            Open::Exactly(value) => (format!("y = {value}"), 0),
            Open::Bluff(value, cells) => (format!("y = {value}"), *cells),
            _ => return None,
        };
        (self.may_backtrack(budget) && (budget.size > 0 || cells > 0)).then(|| {
            let (k, delay) = (self.fresh("k"), "cofix _ (_ := 0) => ".repeat(cells));
            let right = self.proof(&goal.clone().into(), budget.share(2).nef());
            code!(
                "catch {k} => let y := $ in (y, {delay}if h : {test} then h else throw {k} #)",
                self.natural(0),
                right,
            )
        })
    }

    fn transport(&mut self, goal: &Open, budget: Budget) -> Option<Code> {
        let bound_of = |formula: &Formula| match formula.open()? {
            Open::Above(bound) | Open::Exactly(bound) => Some(bound.clone()),
            _ => None,
        };
        let Open::Above(bound) = goal else {
            return None;
        };
        let other = self.place(budget, |formula| bound_of(formula).is_some())?;
        let (known, place) = (bound_of(&other.formula)?, other.code);
        let opened = match other.is_nef && self.chance(50) {
            true => code!("(wit #, arith [prf #])", place.clone(), place),
            false => code!("let (y, _) := $ in (y, arith)", place),
        };
        Some(code!(
            "if {bound} <= {known} then $ else ({bound}, arith)",
            opened
        ))
    }

    fn raised(&mut self, goal: &Open, budget: Budget) -> Option<Code> {
        let Open::Above(bound) = goal else {
            return None;
        };
        let lower = self.proof(&goal.clone().into(), budget.share(2));
        Some(code!("let (y, _) := raise {bound} # in (y, arith)", lower))
    }

    fn open_goal(&mut self, (): &(), budget: Budget) -> Option<Statement> {
        let ((name, family), index) = (self.family(budget), self.index());
        self.proved(&family.at(&name, &index), budget)
    }

    fn dependent_fix(&mut self, (): &(), budget: Budget) -> Option<Statement> {
        let ((name, family), count) = (self.family(budget), code!("#", self.count(0)).text());
        let base = self.proof(&family.at(&name, "0"), budget.share(3));
        let branches = self.repeated(|this| {
            let below = this.bind_term(&Type::Nat);
            let hypothesis = this.bind_proof(&family.at(&name, &below));
            let step = this.proof(&family.at(&name, &format!("(S {below})")), budget.share(1));
            code!(
                "{{\n| 0 => $\n| S {below}, {hypothesis} => $ }}",
                base,
                step
            )
        });
        let (formula, value) = match self.chance(50) {
            true => (
                family.at(&name, &count),
                code!("fix {count} as {name} return {family} $", branches),
            ),
            false => (
                Open::Chosen(name, family).into(),
                code!("let n := {count} in (n, fix n $)", branches),
            ),
        };
        Some(self.stated(&formula, value, budget))
    }

    /// The goal is about a number that says which side the subject is on.
    fn dependent_case(&mut self, (): &(), budget: Budget) -> Option<Statement> {
        let subject = self.place(budget.nef(), |formula| matches!(formula, Formula::Or(..)))?;
        let Formula::Or(left, right) = &subject.formula else {
            return None;
        };
        let ((name, family), [one, other]) = (self.family(budget), [(); 2].map(|()| self.index()));
        let at_side = |subject: &str| {
            let arms = format!("inl _ => ({one}, ()) | inr _ => ({other}, ())");
            family.at(
                &name,
                &format!("(wit (case {subject} {{ {arms} }} : Number))"),
            )
        };
        let [(a, first), (b, second)] = [(left, &one), (right, &other)].map(|(payload, index)| {
            let goal = family.at(&name, index);
            self.scoped(|this| (this.bind_proof(payload), this.proof(&goal, budget.share(2))))
        });
        let (subject, alias) = (code!("#", subject.code).text(), self.fresh("c"));
        let motive = at_side(&alias);
        let value = code!(
            "case {subject} as {alias} return {motive} {{\n| inl {a} => $\n| inr {b} => $ }}",
            first,
            second,
        );
        Some(self.stated(&at_side(&subject), value, budget))
    }

    fn dependent_subst(&mut self, (): &(), budget: Budget) -> Option<Statement> {
        let ((name, family), from) = (self.family(budget), self.index());
        let to = format!("({from} + {} % 2)", self.index());
        let (before, after) = (family.at(&name, &from), family.at(&name, &to));
        let value = code!(
            "if e : {from} = {to}\nthen subst [{name} => {family}] e #\nelse $",
            self.proof(&before, budget.share(2)),
            self.proof(&after, budget.share(2)),
        );
        Some(self.stated(&after, value, budget))
    }

    /// A theorem whose statement looks inside its argument.
    fn dependent_lemma(&mut self, (): &(), budget: Budget) -> Option<Statement> {
        (!budget.is_nef).then_some(())?;
        let name = self.fresh("lemma");
        let (x, p, premise, conclusion) = self.apart(|this| {
            let x = this.bind_term(&Type::Nat);
            let premise = this.about(&x, 0);
            let p = this.bind_proof(&premise);
            let conclusion = this.about(&format!("(wit {p})"), 1);
            let item = code!(
                "theorem {name} ({x} : Nat) ({p} : {premise}) : {conclusion} :=\n$",
                this.proof(&conclusion, budget.share(1)),
            );
            this.declare(&name, item);
            (x, p, premise, conclusion)
        });
        let index = self.index();
        let argument = self.subject(&premise.at(&x, &index));
        let formula = conclusion.at(&x, &index).at(&p, &argument);
        Some(self.stated(&formula, code!("{name} {index} {argument}"), budget))
    }

    fn unpack(&mut self, (): &(), budget: Budget) -> Option<Statement> {
        let pair = self.place(budget, |it| matches!(it.open(), Some(Open::Chosen(..))))?;
        let Some(Open::Chosen(name, body)) = pair.formula.open() else {
            return None;
        };
        if pair.is_nef && self.chance(50) {
            let formula = body.at(name, &code!("(wit #)", pair.code.clone()).text());
            return Some(self.stated(&formula, code!("prf #", pair.code), budget));
        }
        let witness = self.bind_term(&Type::Nat);
        let proof = self.bind_proof(&body.at(name, &witness));
        Some(Statement {
            pattern: format!("({witness}, {proof})"),
            value: pair.code,
            is_nef: pair.is_nef,
        })
    }

    fn instance(&mut self, (): &(), budget: Budget) -> Option<Statement> {
        let is_function = |it: &Formula| {
            matches!(
                it.open(),
                Some(Open::Each(..) | Open::Given(..) | Open::Ghostly(..))
            )
        };
        let function = self.place(budget, |formula| !budget.is_nef && is_function(formula))?;
        let (name, argument, body) = match function.formula.open()? {
            Open::Each(name, body) => (name, self.index(), body),
            Open::Given(name, premise, body) => (name, self.subject(premise).into(), body),
            Open::Ghostly(name, body) => {
                let index = self.index();
                let known = Formula::from(Open::Exactly(index.clone()));
                let (head, proof) = (function.code, self.proof(&known, budget.share(2)));
                let value = match self.chance(50) {
                    true => code!("# {{{name} := {index}}} #", head, proof),
                    false => code!("# ($ : {known})", head, proof),
                };
                return Some(self.stated(&body.at(name, &index), value, budget));
            }
            _ => return None,
        };
        let value = code!("# {argument}", function.code);
        Some(self.stated(&body.at(name, &argument), value, budget))
    }

    fn call_a_bluff(&mut self, (): &(), budget: Budget) -> Option<Statement> {
        let is_bluff = |it: &Formula| matches!(it.open(), Some(Open::Bluff(..)));
        let bluff = self.place(budget, |formula| !budget.is_nef && is_bluff(formula))?;
        let Some(Open::Bluff(value, _)) = bluff.formula.open() else {
            return None;
        };
        let call = code!(
            "let (y, l) := $ in let _ : y = {value} := l in ()",
            bluff.code
        );
        Some(effect(call))
    }
}
