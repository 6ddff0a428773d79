//! The `rec` or `fix` that an item which calls itself stands for.

use dlpaw_kernel::index::{Abstraction, Binder, Form, Index, Parameter, Value, Variable};
use dlpaw_kernel::operator::{Comparison, Operator, Side};

use super::Place;
use super::elimination::{Entered, Family, Heading, Motive, SUCCESSOR};
use super::named::{Callee, Descent, Plan};
use crate::core::{ContextKind, Stratum};
use crate::elaborate::application::Argument;
use crate::elaborate::binding::Cuts;
use crate::elaborate::expression::Goal;
use crate::elaborate::formula::{arrows, bind_all};
use crate::elaborate::problem::Result;
use crate::elaborate::state::{Elaborator, Role, Typed, anonymous};
use crate::span::Span;
use crate::syntax::{Identifier, Pattern};

impl Elaborator<'_> {
    /// `f x y = body` is `rec x { C z, r => fun y => let x := C z in body } y`, with a copy of the
    /// body for each constructor, in which `f z u` is `r u`.
    ///
    /// If calls go deeper, each result first takes the way down as a number, and hands the rest of
    /// it to one of its own results until none is left.
    pub(super) fn by_structure(
        &mut self,
        plan: &Plan,
        position: usize,
        is_deep: bool,
    ) -> Result<Typed> {
        let (span, parameters) = (plan.span, self.recursion().parameters.clone());
        let subject = self.parameter(parameters[position].binder.variable, span)?;
        let family = self.family(subject.classifier)?.expect("it has parts");
        let passed: Vec<_> = plan.varying().filter(|other| *other != position).collect();
        let mut taken: Vec<_> = passed.iter().map(|one| parameters[*one].clone()).collect();
        let mut arguments = self.own_arguments(&taken, span)?;
        let goal = self.evaluate(&plan.result)?;
        let is_theorem = self.stratum(goal)? == Stratum::Proof;
        // A cell would run once, and a call must run each time.
        let waits = is_theorem && passed.is_empty();
        if waits {
            taken.push(self.spare_parameter(Form::True));
            arguments.push(self.unit(span)?);
        }
        if is_deep {
            taken.insert(0, self.spare_parameter(Form::Nat));
            arguments.insert(0, self.numeral(0u8.into(), span)?);
        }
        let motive = match is_theorem {
            true => bind_all(&taken, plan.result.clone(), Form::Forall),
            false => arrows(&taken, plan.result.clone()),
        };
        let motive = Abstraction::new([parameters[position].binder.clone()], motive);
        let headings = self.with_all_hypotheses(&family, span);
        let base = headings
            .iter()
            .map(|one| one.hypotheses.len())
            .max()
            .filter(|_| is_deep);

        let branch = |this: &mut Self, entered: Entered| {
            let descent = Descent::Structural {
                position,
                results: entered.hypotheses.clone(),
                base,
            };
            this.recursion().callee = Some(Callee {
                passed: passed.clone(),
                descent,
            });
            let mut names: Vec<_> = passed
                .iter()
                .map(|one| this.name_again(&parameters[*one], span))
                .collect();
            names.extend(waits.then(|| anonymous(span)));
            names.splice(..0, is_deep.then(|| anonymous(span)));
            let goal = entered.goal.expect("there is a motive");
            this.functions(&names, goal, span, |this, mut bound, _| {
                let way = is_deep.then(|| bound.remove(0));
                let tag = headings[entered.position].tag;
                let body = |this: &mut Self, cuts: &mut Cuts| {
                    let fields = entered
                        .fields
                        .iter()
                        .map(|field| Ok(this.held(field, span)?.core));
                    let mut fields = fields.collect::<Result<Vec<_>>>()?;
                    let whole = match &family {
                        Family::Declared(data) => this.construct(data, tag, fields, span)?,
                        Family::Natural if tag == SUCCESSOR => {
                            this.successor(fields.remove(0), span)?
                        }
                        Family::Natural => this.numeral(0u8.into(), span)?,
                    };
                    let name = this.name_again(&parameters[position], span);
                    this.unpack(whole, &Pattern::Name(name), cuts)?;
                    let whole = this.newest_place(0);
                    this.data
                        .known
                        .insert(whole.variable(), (tag, entered.fields.clone()));
                    let renamed = passed
                        .iter()
                        .copied()
                        .zip(&bound)
                        .chain([(position, &whole)]);
                    this.body_again(plan, renamed)
                };
                let body = |this: &mut Self| this.with_cuts(span, body);
                match way.zip(base).filter(|_| !entered.hypotheses.is_empty()) {
                    Some((way, base)) => {
                        this.go_down((&way, base), &entered.hypotheses, &bound, body, span)
                    }
                    None => body(this),
                }
            })
        };
        let function = self.eliminate(
            (&family, subject),
            Motive::Induction(Some(motive)),
            &headings,
            branch,
            span,
        )?;
        self.apply(
            function,
            arguments.into_iter().map(Argument::Typed).collect(),
        )
    }

    /// `f y = body` with the measure `t` is
    /// `fix S t as n return forall y, t < n -> A { 0 => absurd | S n, ih => fun y _ => body } y arith`,
    /// in which `f u` is `ih u arith`.
    pub(super) fn by_measure(&mut self, plan: &Plan, measure: Typed) -> Result<Typed> {
        let (span, parameters) = (plan.span, self.recursion().parameters.clone());
        let passed: Vec<_> = plan.varying().collect();
        let mut taken: Vec<_> = passed.iter().map(|one| parameters[*one].clone()).collect();
        let mut arguments = self.own_arguments(&taken, span)?;
        let (fuel, size) = (
            self.binder("fuel".into()),
            measure.core.purity.index().expect("terms are NEF").clone(),
        );
        let below = |bound| Form::Compare(Comparison::Below, size.clone(), bound);
        taken.push(self.spare_parameter(below(Index::variable(fuel.variable))));
        let motive = Abstraction::new([fuel], bind_all(&taken, plan.result.clone(), Form::Forall));
        let enough = self.evaluate(&Index::form(below(Index::form(Form::Successor(
            size.clone(),
        )))))?;
        arguments.push(self.consequence(&[], enough, span)?);

        let headings = self.with_all_hypotheses(&Family::Natural, span);
        let branch = |this: &mut Self, entered: Entered| {
            let mut names: Vec<_> = passed
                .iter()
                .map(|one| this.name_again(&parameters[*one], span))
                .collect();
            names.push(anonymous(span));
            this.functions(
                &names,
                entered.goal.expect("there is a motive"),
                span,
                |this, bound, goal| {
                    let ([result], [fuel]) = (&*entered.hypotheses, &*entered.fields) else {
                        let (spent, falsehood) =
                            (&bound[passed.len()], this.normaliser.build(Form::False));
                        let absurdity = this.consequence(
                            &[(spent.variable(), spent.classifier)],
                            falsehood,
                            span,
                        )?;
                        return this.abandon(absurdity, ContextKind::Empty, goal, span);
                    };
                    let descent = Descent::Measured {
                        result: result.clone(),
                        bound: fuel.value,
                    };
                    this.recursion().callee = Some(Callee {
                        passed: passed.clone(),
                        descent,
                    });
                    this.body_again(plan, passed.iter().copied().zip(&bound))
                },
            )
        };
        let fuel = self.successor(measure.core, span)?;
        let function = self.eliminate(
            (&Family::Natural, fuel),
            Motive::Induction(Some(motive)),
            &headings,
            branch,
            span,
        )?;
        self.apply(
            function,
            arguments.into_iter().map(Argument::Typed).collect(),
        )
    }

    /// A natural itself, or the number of constructors in data.
    pub(super) fn size_of(&mut self, parameter: Variable, span: Span) -> Result<Typed> {
        let subject = self.parameter(parameter, span)?;
        let Some(family @ Family::Declared(_)) = self.family(subject.classifier)? else {
            return Ok(subject);
        };
        let headings = self.with_all_hypotheses(&family, span);
        let motive = Abstraction::new([self.binder("_".into())], Index::form(Form::Nat));
        let branch = |this: &mut Self, entered: Entered| {
            let one = this.numeral(1u8.into(), span)?;
            entered.hypotheses.iter().try_fold(one, |sum, result| {
                let result = this.recall(&result.binder, result.classifier, span)?;
                this.operate(Operator::Add, sum.core, result.core, span)
            })
        };
        self.eliminate(
            (&family, subject),
            Motive::Induction(Some(motive)),
            &headings,
            branch,
            span,
        )
    }

    /// `if way = 0 then body else r[(way - 1) % base] ((way - 1) / base) arguments`
    fn go_down(
        &mut self,
        (way, base): (&Place, usize),
        results: &[Place],
        arguments: &[Place],
        body: impl Fn(&mut Self) -> Result<Typed>,
        span: Span,
    ) -> Result<Typed> {
        let (left, zero) = (self.held(way, span)?, self.numeral(0u8.into(), span)?);
        let test = self.decide(Comparison::Equal, left.core, zero.core)?;
        let branch = |this: &mut Self, side, _| match side {
            Side::Left => body(this),
            Side::Right => this.hand_on((way, base), (0, results), arguments, span),
        };
        self.branch_on(test, &anonymous(span), Role::Scaffold, branch, span)
    }

    fn hand_on(
        &mut self,
        (way, base): (&Place, usize),
        (step, results): (usize, &[Place]),
        arguments: &[Place],
        span: Span,
    ) -> Result<Typed> {
        let digit = |this: &mut Self, operator| {
            let (way, one) = (this.held(way, span)?, this.numeral(1u8.into(), span)?);
            let rest = this.operate(Operator::Subtract, way.core, one.core, span)?;
            let base = this.numeral(base.into(), span)?;
            this.operate(operator, rest.core, base.core, span)
        };
        let call = |this: &mut Self| {
            let mut given = vec![digit(this, Operator::Divide)];
            given.extend(arguments.iter().map(|argument| this.held(argument, span)));
            let given = given
                .into_iter()
                .map(|one| one.map(Argument::Typed))
                .collect::<Result<_>>()?;
            let result = this.recall(&results[step].binder, results[step].classifier, span)?;
            this.apply(result, given)
        };
        if step + 1 == results.len() {
            return call(self);
        }
        let (left, right) = (
            digit(self, Operator::Remainder)?,
            self.numeral(step.into(), span)?,
        );
        let test = self.decide(Comparison::Equal, left.core, right.core)?;
        let branch = |this: &mut Self, side, _| match side {
            Side::Left => call(this),
            Side::Right => this.hand_on((way, base), (step + 1, results), arguments, span),
        };
        self.branch_on(test, &anonymous(span), Role::Scaffold, branch, span)
    }

    /// The body, with some parameters bound anew.
    fn body_again<'p>(
        &mut self,
        plan: &Plan,
        renamed: impl Iterator<Item = (usize, &'p Place)>,
    ) -> Result<Typed> {
        let (mut old, mut new): (Vec<Binder>, Vec<Index>) = Default::default();
        for (position, place) in renamed {
            let recursion = self.recursion();
            recursion
                .parts
                .insert(place.variable(), (position, Vec::new()));
            old.push(recursion.parameters[position].binder.clone());
            new.push(Index::variable(place.variable()));
        }
        let goal = self.evaluate(&Abstraction::new(old, plan.result.clone()).at(new))?;
        self.check(plan.body, goal)
    }

    /// `fun names => body`, which is given the parameters and its goal.
    fn functions(
        &mut self,
        names: &[Identifier],
        mut goal: Value,
        span: Span,
        body: impl FnOnce(&mut Self, Vec<Place>, Value) -> Result<Typed>,
    ) -> Result<Typed> {
        let mut layers = Vec::new();
        for name in names {
            let parameter = self.normaliser.arbitrary(goal)?;
            layers.push((
                self.place(name, parameter, Role::Value)?,
                parameter.classifier,
                goal,
            ));
            goal = self.normaliser.range(goal, parameter.value)?;
        }
        let body = body(
            self,
            layers.iter().map(|(place, ..)| place.clone()).collect(),
            goal,
        )?;
        layers
            .into_iter()
            .try_rfold(body, |body, (place, domain, goal)| {
                let domain = self.quote(domain)?;
                self.lambda(place.binder, domain, body.core, goal, span)
            })
    }

    /// A parameter keeps its name, and stays hidden if a later one hid it.
    fn name_again(&self, parameter: &Parameter, span: Span) -> Identifier {
        let Binder { variable, name } = parameter.binder.clone();
        let parameters = self
            .data
            .recursion
            .iter()
            .flat_map(|recursion| &recursion.parameters);
        let mut later = parameters.filter(|other| other.binder.variable > variable);
        let span = self.local_of(variable).map_or(span, |local| local.span);
        match later.any(|other| other.binder.name == name) {
            true => anonymous(span),
            false => Identifier { name, span },
        }
    }

    /// A `rec` on a term. `branch` is given the position of its constructor, with the fields and
    /// then all recursive results as the newest locals.
    pub fn recursion_on(
        &mut self,
        subject: Typed,
        goal: Goal,
        mut branch: impl FnMut(&mut Self, usize, Goal) -> Result<Typed>,
        span: Span,
    ) -> Result<Typed> {
        let Some(family) = self.family(subject.classifier)? else {
            return self.not_eliminable("a natural or data", &subject);
        };
        let motive = goal.map(|goal| self.constant_motive(goal)).transpose()?;
        let headings = self.with_all_hypotheses(&family, span);
        let body = |this: &mut Self, entered: Entered| branch(this, entered.position, entered.goal);
        self.eliminate(
            (&family, subject),
            Motive::Induction(motive),
            &headings,
            body,
            span,
        )
    }

    fn with_all_hypotheses(&self, family: &Family, span: Span) -> Vec<Heading> {
        let mut headings = self.left_out(family, &[]);
        for (heading, outline) in headings.iter_mut().zip(self.outlines(family)) {
            heading.hypotheses = vec![anonymous(span); outline.recursive.len()];
        }
        headings
    }

    fn spare_parameter(&mut self, classifier: Form<Index, Abstraction>) -> Parameter {
        Parameter {
            binder: self.binder("_".into()),
            classifier: Index::form(classifier),
        }
    }

    fn parameter(&mut self, variable: Variable, span: Span) -> Result<Typed> {
        let place = self
            .place_in_scope(variable)
            .expect("a parameter is in scope");
        self.held(&place, span)
    }

    fn own_arguments(&mut self, parameters: &[Parameter], span: Span) -> Result<Vec<Typed>> {
        let argument = |parameter: &Parameter| {
            let variable = self.parameter(parameter.binder.variable, span)?;
            let domain = self.evaluate(&parameter.classifier)?;
            self.coerce(variable, domain)
        };
        parameters.iter().map(argument).collect()
    }
}

impl Plan<'_> {
    fn varying(&self) -> impl Iterator<Item = usize> {
        (0..self.varies.len()).filter(|position| self.varies[*position])
    }
}
