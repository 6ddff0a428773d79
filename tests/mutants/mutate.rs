//! Small random changes to a term of the typed target.

use std::mem::swap;

use dlpaw_frontend::core::build::define;
use dlpaw_kernel::index::{Form, Index, Tag, Variable};
use dlpaw_kernel::operator::{Operator, Side};
use dlpaw_kernel::target::{Elimination, Family, Local, Primitive, Term, TermKind, Type, Value};
use fastrand::Rng;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Mutation {
    ChangeNumeral,
    ChangeOperation,
    ChangeVariable,
    FlipInjection,
    SwapBranches,
    SwapContinuations,
    ChangeInstance,
    DropCast,
    ChangeConstructor,
    SwapFields,
    ChangeGhost,
    /// A ghost where a value must run.
    RunGhost,
    DropBranch,
    /// A hypothesis is claimed for another field, or of another arity.
    MisplaceHypothesis,
    FlipReplacement,
}

pub const MUTATIONS: [Mutation; 15] = [
    Mutation::ChangeNumeral,
    Mutation::ChangeOperation,
    Mutation::ChangeVariable,
    Mutation::FlipInjection,
    Mutation::SwapBranches,
    Mutation::SwapContinuations,
    Mutation::ChangeInstance,
    Mutation::DropCast,
    Mutation::ChangeConstructor,
    Mutation::SwapFields,
    Mutation::ChangeGhost,
    Mutation::RunGhost,
    Mutation::DropBranch,
    Mutation::MisplaceHypothesis,
    Mutation::FlipReplacement,
];

/// `None` if the term has no place for this mutation.
pub fn mutate(term: &Term, mutation: Mutation, random: &mut Rng) -> Option<Term> {
    let walk = |chosen, random: &mut Rng| {
        let mut walk = Walk {
            mutation,
            chosen,
            places: 0,
            variables: vec![],
            locals: vec![],
            random: random.fork(),
        };
        let mut mutant = term.clone();
        walk.term(&mut mutant);
        (mutant, walk.places)
    };
    let (_, places) = walk(usize::MAX, random);
    (places > 0).then(|| walk(random.usize(..places), random).0)
}

struct Walk {
    mutation: Mutation,
    /// Which of the places that suit the mutation gets it.
    chosen: usize,
    places: usize,
    /// What has been met so far, to draw replacements from.
    variables: Vec<Variable>,
    locals: Vec<Local>,
    random: Rng,
}

impl Walk {
    fn strikes(&mut self, mutation: Mutation) -> bool {
        self.places += usize::from(mutation == self.mutation);
        mutation == self.mutation && self.places - 1 == self.chosen
    }

    /// Replaces `current` by another of `candidates`, if there is one and this is the place.
    fn replace<T: Copy + PartialEq>(
        &mut self,
        mutation: Mutation,
        current: &mut T,
        candidates: Vec<T>,
    ) {
        let others: Vec<_> = candidates
            .into_iter()
            .filter(|other| other != current)
            .collect();
        if !others.is_empty() && self.strikes(mutation) {
            *current = others[self.random.usize(..others.len())];
        }
    }

    fn term(&mut self, term: &mut Term) {
        match term.make_mut() {
            TermKind::Local(local) => {
                self.replace(Mutation::SwapContinuations, local, self.locals.clone())
            }
            TermKind::Lambda(local, _, body) => {
                self.locals.push(*local);
                self.term(body);
                self.locals.pop();
            }
            TermKind::Apply(function, argument) => {
                self.term(function);
                self.term(argument);
            }
            TermKind::Receive(_, body)
            | TermKind::Generalise(_, body)
            | TermKind::Ascribe(body, _)
            | TermKind::Split { body, .. } => {
                self.term(body);
            }
            TermKind::Send(body, value) | TermKind::Define { value, body, .. } => {
                self.value(value);
                self.term(body);
            }
            TermKind::Instantiate(pure, family) => {
                self.term(pure);
                self.family(family);
            }
            TermKind::Case {
                family,
                left,
                right,
                ..
            } => {
                if self.strikes(Mutation::SwapBranches) {
                    swap(left, right);
                }
                self.family(family);
                self.term(&mut left.1);
                self.term(&mut right.1);
            }
            TermKind::Cast { body, .. } | TermKind::Replace { body, .. }
                if self.strikes(Mutation::DropCast) =>
            {
                *term = body.clone();
            }
            TermKind::Replace { side, body, .. } => {
                self.replace(
                    Mutation::FlipReplacement,
                    side,
                    vec![Side::Left, Side::Right],
                );
                self.term(body);
            }
            TermKind::Cast { body, .. } => self.term(body),
            TermKind::Absurd(variable) => self.variable(variable),
            TermKind::Primitive(primitive) => self.primitive(primitive),
        }
    }

    /// Forgets the answer type, or its dependence on the result.
    fn family(&mut self, family: &mut Family) {
        if matches!(family.body, Type::Bottom) || !self.strikes(Mutation::ChangeInstance) {
            return;
        }
        let constant = Index::form(Form::Numeral(self.random.u8(..2).into()));
        let fix = |index: &Index| define(family.binder.clone(), constant.clone(), index.clone());
        family.body = if self.random.bool() {
            Type::Bottom
        } else {
            with_indices(&family.body, &fix)
        };
    }

    fn variable(&mut self, variable: &mut Variable) {
        let recent = self.variables.iter().rev().take(6).copied().collect();
        self.variables.push(*variable);
        self.replace(Mutation::ChangeVariable, variable, recent);
    }

    fn primitive(&mut self, primitive: &mut Primitive) {
        match primitive {
            Primitive::Call { function, argument } => {
                self.variable(function);
                self.value(argument);
            }
            Primitive::Item { arguments, .. } => arguments
                .iter_mut()
                .for_each(|argument| self.value(argument)),
            Primitive::Successor(operand) => self.value(operand),
            Primitive::Operate(operator, left, right) => {
                let operators = vec![
                    Operator::Add,
                    Operator::Subtract,
                    Operator::Multiply,
                    Operator::Remainder,
                ];
                self.replace(Mutation::ChangeOperation, operator, operators);
                self.value(left);
                self.value(right);
            }
            Primitive::Decide(comparison, left, right) => {
                let opposite = vec![comparison.opposite()];
                self.replace(Mutation::ChangeOperation, comparison, opposite);
                self.value(left);
                self.value(right);
            }
            Primitive::Force(cell) | Primitive::Recall(cell) => self.variable(cell),
            Primitive::Induct(induct) => {
                if self.strikes(Mutation::SwapBranches) {
                    swap(&mut induct.base, &mut induct.step);
                }
                self.value(&mut induct.subject);
                self.term(&mut induct.base);
                self.term(&mut induct.step);
            }
            Primitive::Eliminate(elimination) => self.elimination(elimination),
            Primitive::Corecurse(corecurse) => {
                self.value(&mut corecurse.seed);
                self.term(&mut corecurse.body);
            }
        }
    }

    fn elimination(&mut self, elimination: &mut Elimination) {
        let branches = &mut elimination.branches;
        if !branches.is_empty() && self.strikes(Mutation::DropBranch) {
            branches.pop();
            (elimination.denotation.iter_mut()).for_each(|denotation| drop(denotation.pop()));
        }
        if branches.len() > 1 && self.strikes(Mutation::SwapBranches) {
            let one = self.random.usize(1..branches.len());
            branches.swap(one - 1, one);
        }
        self.variable(&mut elimination.subject);
        for branch in branches {
            if branch.fields.len() > 1 && self.strikes(Mutation::SwapFields) {
                let one = self.random.usize(1..branch.fields.len());
                branch.fields.swap(self.random.usize(..one), one);
            }
            for hypothesis in &mut branch.hypotheses {
                let fields = (0..branch.fields.len()).collect();
                self.replace(Mutation::MisplaceHypothesis, &mut hypothesis.field, fields);
                self.replace(
                    Mutation::MisplaceHypothesis,
                    &mut hypothesis.arity,
                    vec![0, 1],
                );
            }
            self.term(&mut branch.body);
        }
    }

    fn value(&mut self, value: &mut Value) {
        match value {
            Value::Variable(variable) if self.strikes(Mutation::RunGhost) => {
                *value = Value::Ghost(Index::variable(*variable));
            }
            Value::Variable(variable) => self.variable(variable),
            Value::Ghost(index) if self.strikes(Mutation::ChangeGhost) => {
                *index = Index::form(Form::Successor(index.clone()));
            }
            Value::Ghost(index) => {
                // These are what a later `ChangeVariable` may put where a variable runs.
                self.variables.extend(index.variables().iter());
            }
            Value::Numeral(number) if self.strikes(Mutation::ChangeNumeral) => {
                *number += self.random.u8(1..4)
            }
            Value::Numeral(_) | Value::Unit | Value::Refl | Value::Arith { .. } => {}
            Value::Construct(tag, fields) => {
                self.replace(Mutation::ChangeConstructor, tag, (0..4).map(Tag).collect());
                let fields = fields.make_mut();
                if fields.len() > 1 && self.strikes(Mutation::SwapFields) {
                    let one = self.random.usize(1..fields.len());
                    fields.swap(self.random.usize(..one), one);
                }
                fields.iter_mut().for_each(|field| self.value(field));
            }
            Value::Pair(first, second) => {
                self.value(first.make_mut());
                self.value(second.make_mut());
            }
            Value::Inject(side, payload) => {
                self.replace(Mutation::FlipInjection, side, vec![Side::Left, Side::Right]);
                self.value(payload.make_mut());
            }
            Value::Fold(payload) => self.value(payload.make_mut()),
            Value::Function { body, .. } => self.term(body),
        }
    }
}

fn with_indices(written: &Type, change: &dyn Fn(&Index) -> Index) -> Type {
    let inside = |part| Box::new(with_indices(part, change));
    match written {
        Type::Bottom => Type::Bottom,
        Type::Answer(answer, index) => Type::Answer(*answer, change(index)),
        Type::Comp(classifier) => Type::Comp(change(classifier)),
        Type::Pure(classifier, index) => Type::Pure(change(classifier), change(index)),
        Type::Given(of, index, result) => Type::Given(change(of), change(index), inside(result)),
        Type::Arrow(from, to) => Type::Arrow(inside(from), inside(to)),
    }
}
