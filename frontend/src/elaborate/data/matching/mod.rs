//! `case` on a term: its shapes become a tree of eliminations, each of which looks at one constructor.
//!
//! The tree knows more on the way to a body than that body's own shape says. So the equations are
//! only collected on the way down, and a body gets those that its shape asked for.

mod row;
mod sharing;
mod uncovered;

use dashu_int::UBig;
use dlpaw_kernel::deep::grow;
use dlpaw_kernel::index::{Evidence, Form, Node, Tag, Value, Variable};
use dlpaw_kernel::operator::{Comparison, Side};

use self::row::Row;
use super::Place;
use super::construction::{FALSE, TRUE};
use super::elimination::{Entered, Family, Heading, Motive};
use super::equation::Solution;
use super::problem::DataProblem;
use super::shapes::{PAIR, Test};
use crate::core::build::opaque;
use crate::core::{self, Stratum};
use crate::elaborate::binding::Cuts;
use crate::elaborate::expression::Goal;
use crate::elaborate::problem::Result;
use crate::elaborate::state::{Elaborator, Role, Typed, anonymous};
use crate::span::Span;
use crate::syntax::{self, Expression, Identifier, Pattern};

/// A branch as it was written.
type Clause<'s> = (Test, &'s Expression);

/// What one `case` keeps while its tree is built.
struct Matching<'s> {
    subject: Place,
    evidence: Option<&'s Identifier>,
    clauses: &'s [Clause<'s>],
    /// How many ways have led to each clause.
    ways: Vec<usize>,
    /// True while the tree is built with no body that has a goal, to count those.
    is_counting: bool,
    /// A clause whose body is written once, and the cell that suspends it.
    shared: Option<(usize, Place)>,
    /// What the tree has found on the way to here, to describe what no shape takes.
    path: Vec<(Variable, Found)>,
    /// False while a clause that is never taken is checked on its own.
    must_cover: bool,
    span: Span,
}

enum Found {
    Node(Tag, Vec<Place>),
    Number(UBig),
    NotNumber(UBig),
}

impl Elaborator<'_> {
    pub fn case_on_data(&mut self, case: &syntax::Case, goal: Goal, span: Span) -> Result<Typed> {
        let branches = &case.branches;
        let written = branches.motive.as_ref().map(|motive| motive.span);
        if let Some(span) = written.or(branches.aliases.first().map(|alias| alias.span)) {
            return DataProblem::StrayMotive.at(span);
        }
        let subject = self.infer(&case.subject)?;
        if subject.core.stratum == Stratum::Proof {
            return self.inversion(subject, case, goal, span);
        }
        let clauses = branches.list.iter().map(|branch| {
            Ok((
                self.whole_test(&branch.shape, subject.classifier)?,
                &branch.body,
            ))
        });
        let clauses = clauses.collect::<Result<Vec<_>>>()?;
        self.matching(subject, case.evidence.as_ref(), &clauses, goal, span)
    }

    /// `if h : t then p else q  =  case h : t { true => p | false => q }`
    pub fn if_on_bool(&mut self, it: &syntax::If, goal: Goal, span: Span) -> Result<Typed> {
        let bool = self.standard_bool(it.test.span)?;
        let subject = self.check(&it.test, bool.head)?;
        let clauses = [(TRUE, &it.consequent), (FALSE, &it.alternative)];
        let clauses = clauses.map(|(tag, body)| (Test::node(tag, Vec::new()), body));
        self.matching(subject, it.evidence.as_ref(), &clauses, goal, span)
    }

    fn matching(
        &mut self,
        subject: Typed,
        evidence: Option<&Identifier>,
        clauses: &[Clause],
        goal: Goal,
        span: Span,
    ) -> Result<Typed> {
        self.with_cuts(span, |this, cuts| {
            let mut matching = Matching {
                subject: this.place_of(subject, cuts)?,
                evidence,
                clauses,
                ways: vec![0; clauses.len()],
                is_counting: false,
                shared: None,
                path: Vec::new(),
                must_cover: true,
                span,
            };
            let tree = this.whole_tree(&mut matching, goal)?;
            // The copies of a body that recurses by name were all checked before, as one.
            if !this.is_copying_a_body() {
                matching.must_cover = false;
                for clause in 0..clauses.len() {
                    if matching.ways[clause] == 0 {
                        let rows = vec![matching.row(clause)];
                        this.tree(&mut matching, rows, Some(tree.classifier))?;
                    }
                }
            }
            Ok(tree)
        })
    }

    /// The variable that a subject is, or a new one. The parts of a tuple are subjects too.
    fn place_of(&mut self, mut subject: Typed, cuts: &mut Cuts) -> Result<Place> {
        let (span, classifier) = (subject.core.span, subject.classifier);
        let (mut parts, mut is_named) = (Vec::new(), false);
        match &*subject.core.kind.clone() {
            &core::Kind::Variable(variable)
                if !self.data.ghosts.contains_key(&variable)
                    && let Some(place) = self.place_in_scope(variable) =>
            {
                return Ok(place);
            }
            core::Kind::Recall(_) => is_named = true,
            core::Kind::Pair(first, second) => {
                for part in [first, second] {
                    let (core, classifier) = (part.clone(), self.evaluate(&part.classifier)?);
                    parts.push(grow(|| self.place_of(Typed { core, classifier }, cuts))?);
                }
                let (first, second) = (self.held(&parts[0], span)?, self.held(&parts[1], span)?);
                subject = self.paired(first.core, second.core, classifier, span)?;
            }
            _ => {}
        }
        self.unpack(subject, &Pattern::Name(anonymous(span)), cuts)?;
        let place = self.newest_place(0);
        if !is_named {
            self.data.unnamed.insert(place.variable());
        }
        if !parts.is_empty() {
            self.data.known.insert(place.variable(), (PAIR, parts));
        }
        Ok(place)
    }

    pub(super) fn place_in_scope(&self, variable: Variable) -> Option<Place> {
        let local = self.local_of(variable)?;
        Some(Place {
            binder: local.binder.clone(),
            value: self.scope.value(variable)?,
            classifier: local.classifier,
        })
    }

    /// The variable that was bound last, or so many before it.
    pub(super) fn newest_place(&self, before: usize) -> Place {
        let variable = self.locals[self.locals.len() - 1 - before].binder.variable;
        self.place_in_scope(variable).expect("a local is in scope")
    }

    pub(super) fn held(&mut self, place: &Place, span: Span) -> Result<Typed> {
        self.variable(&place.binder, place.classifier, span)
    }

    /// Makes the leftmost test of the first row.
    fn tree(&mut self, matching: &mut Matching, mut rows: Vec<Row>, goal: Goal) -> Result<Typed> {
        self.normaliser.spend(rows.len() as u64)?;
        let depth = matching.path.len();
        let tree = self.scoped(matching.span, |this| {
            let place = match rows.first() {
                None => return this.uncovered(matching, goal),
                Some(first) => match first.next_test() {
                    None => return this.leaf(matching, rows.swap_remove(0), goal),
                    Some(place) => place.clone(),
                },
            };
            if let Some((tag, fields)) = this.data.known.get(&place.variable()).cloned() {
                if let &Node::Alias(_, meaning) = this.normaliser.node(place.value) {
                    this.data.replaced.push((place.value, meaning));
                }
                return this.descend(matching, &rows, (&place, tag, fields), None, goal);
            }
            let mut tests = rows.iter().filter_map(|row| row.test_of(place.variable()));
            match (this.family(place.classifier)?, tests.clone().next()) {
                (None, _) => this.split_pair(matching, &rows, &place, goal),
                (_, Some(Test::Number(number)))
                    if !tests.any(|test| matches!(test, Test::Node(..))) =>
                {
                    this.compare_number(matching, &rows, (&place, number), goal)
                }
                (Some(family), _) => this.split(matching, &rows, (&place, &family), goal),
            }
        });
        matching.path.truncate(depth);
        tree
    }

    fn split(
        &mut self,
        matching: &mut Matching,
        rows: &[Row],
        (place, family): (&Place, &Family),
        goal: Goal,
    ) -> Result<Typed> {
        let mut headings = Vec::new();
        for outline in self.outlines(family) {
            let mut fitting = rows.iter().filter_map(|row| {
                let fields = row
                    .test_of(place.variable())
                    .map(|test| test.fields_at(outline.tag));
                (!matches!(fields, Some(None))).then(|| (row, fields.flatten()))
            });
            // Where one body is all that can follow, the fields go by its names.
            let (first, is_alone) = (fitting.next(), fitting.next().is_none());
            let name = |position: usize| match first.as_ref()?.1.as_ref()?.get(position)? {
                Test::Any(name) if is_alone && &*name.name != "_" => Some(name.clone()),
                _ => None,
            };
            let heading = Heading {
                tag: outline.tag,
                fields: (0..outline.fields.len()).map(name).collect(),
                hypotheses: Vec::new(),
            };
            headings.push((first.map_or(usize::MAX, |(row, _)| row.clause), heading));
        }
        headings.sort_by_key(|(clause, _)| *clause);
        let headings: Vec<_> = headings.into_iter().map(|(_, heading)| heading).collect();
        let (span, subject) = (matching.span, self.held(place, matching.span)?);
        let branch = |this: &mut Self, mut entered: Entered| {
            let found = (place, headings[entered.position].tag, entered.fields);
            this.descend(matching, rows, found, entered.equations.pop(), entered.goal)
        };
        self.eliminate(
            (family, subject),
            Motive::Case(goal),
            &headings,
            branch,
            span,
        )
    }

    fn split_pair(
        &mut self,
        matching: &mut Matching,
        rows: &[Row],
        place: &Place,
        goal: Goal,
    ) -> Result<Typed> {
        let span = matching.span;
        let part = || Pattern::Name(anonymous(span)).into();
        self.with_cuts(span, |this, cuts| {
            let pair = this.held(place, span)?;
            this.unpack(pair, &Pattern::Pair(part(), part(), span), cuts)?;
            let parts = vec![this.newest_place(1), this.newest_place(0)];
            if this.data.unnamed.contains(&place.variable()) {
                this.data.unnamed.extend(parts.iter().map(Place::variable));
            }
            this.descend(matching, rows, (place, PAIR, parts), None, goal)
        })
    }

    /// A numeral may be large, so it is compared and not taken apart.
    fn compare_number(
        &mut self,
        matching: &mut Matching,
        rows: &[Row],
        (place, number): (&Place, &UBig),
        goal: Goal,
    ) -> Result<Typed> {
        let span = matching.span;
        let (left, right) = (self.held(place, span)?, self.numeral(number.clone(), span)?);
        let test = self.decide(Comparison::Equal, left.core, right.core)?;
        let branch = |this: &mut Self, side: Side, first: Goal| {
            let evidence = this.newest_place(0);
            let equation = (evidence.variable(), evidence.classifier);
            let mut fitting = Vec::new();
            for mut row in rows.iter().cloned() {
                match (row.test_of(place.variable()), side) {
                    (Some(Test::Number(own)), _) if (own == number) != (side == Side::Left) => {
                        continue;
                    }
                    (Some(_), Side::Left) => row.pass(place, Vec::new(), Some(equation)),
                    _ => {}
                }
                fitting.push(row);
            }
            let found = side.pick(Found::Number as fn(_) -> _, Found::NotNumber)(number.clone());
            matching.path.push((place.variable(), found));
            let body = this.tree(matching, fitting, first.or(goal));
            matching.path.pop();
            body
        };
        self.branch_on(test, &anonymous(span), Role::Scaffold, branch, span)
    }

    /// Goes on with the rows that fit a constructor of some fields.
    fn descend(
        &mut self,
        matching: &mut Matching,
        rows: &[Row],
        (place, tag, fields): (&Place, Tag, Vec<Place>),
        equation: Option<(Variable, Value)>,
        goal: Goal,
    ) -> Result<Typed> {
        self.note_parts(place, tag, &fields)?;
        let mut fitting = Vec::new();
        for mut row in rows.iter().cloned() {
            match row
                .test_of(place.variable())
                .map(|test| test.fields_at(tag))
            {
                Some(None) => continue,
                Some(Some(tests)) => {
                    row.pass(place, fields.iter().cloned().zip(tests).collect(), equation)
                }
                None => {}
            }
            fitting.push(row);
        }
        matching
            .path
            .push((place.variable(), Found::Node(tag, fields)));
        let body = self.tree(matching, fitting, goal);
        matching.path.pop();
        body
    }

    fn leaf(&mut self, matching: &mut Matching, row: Row, goal: Goal) -> Result<Typed> {
        let (span, (test, body)) = (matching.span, &matching.clauses[row.clause]);
        matching.ways[row.clause] += 1;
        if let Some(goal) = goal.filter(|_| matching.is_counting) {
            return self.unknown("_".into(), goal, span);
        }
        if let Some((_, cell)) = matching.shared.as_ref().filter(|it| it.0 == row.clause) {
            return self.recall(&cell.binder, cell.classifier, span);
        }
        let mut solution = Solution::default();
        let mut equations = Vec::new();
        for &(place, equation) in &row.passed {
            equations.extend(equation);
            if let Some(equation) = equation.filter(|_| !self.data.unnamed.contains(&place)) {
                self.solve_equation(equation, &mut solution, span)?;
            }
        }
        equations.iter().for_each(|equation| self.learn(*equation));
        let body = self.with_cuts(span, |this, cuts| {
            this.name_places(&row, cuts)?;
            if let Some(name) = matching.evidence {
                let subject = &matching.subject;
                let shape = this.shape_value(matching, subject, test)?;
                let formula =
                    this.normaliser
                        .build(Form::Equal(subject.classifier, subject.value, shape));
                // An `arith` that follows from no shape would have no rule by name or by need.
                let is_trivial =
                    equations.is_empty() && this.normaliser.convertible(subject.value, shape)?;
                let proof = match is_trivial {
                    true => this.node(core::Kind::Refl, formula, opaque(Evidence::Refl), name.span),
                    false => this.consequence(&equations, formula, name.span),
                }?;
                this.unpack(proof, &Pattern::Name(name.clone()), cuts)?;
            }
            this.expression(body, goal)
        })?;
        self.under_solution(solution, body)
    }

    /// Binds the variables of a shape that are not fields by those names already.
    fn name_places(&mut self, row: &Row, cuts: &mut Cuts) -> Result<()> {
        for (place, test) in &row.pending {
            let Test::Any(name) = test else { continue };
            let is_named = self
                .local(&name.name)
                .is_some_and(|local| local.span == name.span);
            if &*name.name != "_" && !is_named {
                let value = self.held(place, name.span)?;
                self.unpack(value, &Pattern::Name(name.clone()), cuts)?;
                let named = self.newest_place(0);
                self.note_synonym(place, &named);
                if self
                    .local_of(place.variable())
                    .is_some_and(|local| local.role == Role::Scaffold || &*local.binder.name == "_")
                {
                    self.data.replaced.push((place.value, named.value));
                }
            }
        }
        Ok(())
    }

    /// A shape as a term, in the places that the tree has found for its variables.
    fn shape_value(&mut self, matching: &Matching, place: &Place, test: &Test) -> Result<Value> {
        let (tag, tests, fields) = match (test, matching.found(place.variable())) {
            (Test::Number(number), _) => return Ok(self.normaliser.numeral(number.clone())),
            (Test::Node(tag, tests), Some(fields)) => (*tag, tests, fields),
            _ => return Ok(place.value),
        };
        let fields = fields.iter().zip(tests.iter());
        let fields = fields.map(|(field, test)| grow(|| self.shape_value(matching, field, test)));
        let fields = fields.collect::<Result<Box<[_]>>>()?;
        let form = match self.family(place.classifier)? {
            None => Form::Pair(fields[0], fields[1]),
            Some(Family::Natural) => Form::Successor(fields[0]),
            Some(Family::Declared(data)) => Form::Construct {
                fields,
                schema: data.schema,
                item: data.item,
                tag,
            },
        };
        Ok(self.normaliser.build(form))
    }
}

impl Matching<'_> {
    fn row(&self, clause: usize) -> Row {
        Row {
            clause,
            pending: [(self.subject.clone(), self.clauses[clause].0.clone())].into(),
            passed: Vec::new(),
        }
    }

    fn found(&self, place: Variable) -> Option<&[Place]> {
        self.path.iter().find_map(|(one, found)| match found {
            Found::Node(_, fields) if *one == place => Some(&**fields),
            _ => None,
        })
    }
}
