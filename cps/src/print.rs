//! The target as text, with its types. A continuation's body starts a new line at the same depth,
//! so a computation reads from top to bottom.

use dlpaw_frontend::core::build::is_dependent;
use dlpaw_frontend::print::Printer as IndexPrinter;
use dlpaw_kernel::deep::grow;
use dlpaw_kernel::index::{
    Abstraction, Binder, Declaration, Index, ItemId, Parameter, Signature, Variable,
};
use dlpaw_kernel::target::{
    AnswerVariable, Corecurse, Family, Induct, Local, Primitive, Term, TermKind, Type, Value,
};
use dlpaw_kernel::{Kernel, Name};
use pretty::{Arena, DocAllocator, DocBuilder};
use rustc_hash::FxHashMap;

const WIDTH: usize = 100;
/// An index repeats the code that it denotes, so a long one is cut short.
const SHOWN_NODES: usize = 80;
/// Deeper terms are indented no further, which keeps the text linear in size.
const DEEPEST_INDENT: usize = 30;

const LEGEND: &str = "\
-- Comp(A)     =  (Πa:A. ⊥) → ⊥              a classical proof
-- Pure(A, v)  =  ∀R. (Πa:A. R a) → R v      a term or a NEF proof, whose result is v
-- m [F]       runs the Pure m with R := F
-- Knowing(K)  =  λa. (⟦A⟧(a) → K) → K       hand  =  λa. λf. f a
--                so in `m [Knowing(K)] hand (λx. M)`, M : K knows that x is m's result
";

type Doc<'a> = DocBuilder<'a, Arena<'a>>;

/// Prints items that the kernel has accepted, with a blank line between them.
pub fn print(kernel: &Kernel, items: impl IntoIterator<Item = ItemId>) -> String {
    let mut indices = IndexPrinter::new(kernel.signatures()).eliding_after(SHOWN_NODES);
    let mut print_item = |id| {
        let (arena, item) = (Arena::new(), kernel.item(id));
        let mut printer = Printer {
            arena: &arena,
            indices: &mut indices,
            signatures: kernel.signatures(),
            locals: FxHashMap::default(),
            answers: FxHashMap::default(),
            depth: 0,
        };
        format!(
            "{}\n",
            printer
                .item(&item.signature, item.body.as_ref())
                .pretty(WIDTH)
        )
    };
    let texts = items.into_iter().map(&mut print_item);
    texts.fold(LEGEND.to_owned(), |text, item| text + "\n" + &item)
}

struct Printer<'a, 'b> {
    arena: &'a Arena<'a>,
    indices: &'a mut IndexPrinter<'b>,
    signatures: &'a [Signature],
    locals: FxHashMap<Local, Name>,
    answers: FxHashMap<AnswerVariable, Name>,
    depth: usize,
}

impl<'a> Printer<'a, '_> {
    fn item(&mut self, signature: &Signature, body: Option<&Term>) -> Doc<'a> {
        let mut heading = vec![self.text(format!("{} :", signature.name))];
        for (parameters, quantifier) in [(&signature.schema, "∀"), (&signature.parameters, "Π")]
        {
            for Parameter { binder, classifier } in parameters {
                let classifier = self.indices.index(classifier);
                let name = self.indices.bind(binder);
                heading.push(self.text(format!("{quantifier}{name} : {classifier}.")));
            }
        }
        let classifier = self.indices.index(&signature.classifier);
        let names = |printer: &Self, parameters: &[Parameter]| {
            parameters
                .iter()
                .map(|parameter| printer.indices.name(parameter.binder.variable))
                .collect::<Vec<_>>()
        };
        let (schema, parameters) = (
            names(self, &signature.schema),
            names(self, &signature.parameters),
        );
        let itself = self.applied(
            &signature.name,
            &schema,
            parameters.iter().map(Name::to_string),
        );
        heading.push(self.text(match (body, &signature.definition) {
            (None, _) => classifier,
            (_, Some(_)) => format!("Pure({classifier}, {itself})"),
            (_, None) => format!("Comp({classifier})"),
        }));
        let body = match (body, &signature.declaration) {
            (Some(body), _) => self.term(body),
            (None, Some(declaration)) => self.declaration(declaration),
            (None, None) => self.arena.text(
                signature
                    .definition
                    .iter()
                    .map(|index| self.indices.index(index))
                    .collect::<String>(),
            ),
        };
        for parameter in signature.schema.iter().chain(&signature.parameters) {
            self.indices.unbind(&parameter.binder);
        }
        let heading = self
            .arena
            .intersperse(heading, self.arena.softline())
            .nest(4);
        heading + " :=" + (self.arena.hardline() + body).nest(2)
    }

    /// Each constructor with its tag, by which terms name it.
    fn declaration(&mut self, declaration: &Declaration) -> Doc<'a> {
        let ([itself], lines) = self.under([&declaration.itself], |this| {
            let lines = declaration.tagged().map(|(tag, constructor)| {
                let classifier = this.indices.index(&constructor.classifier);
                this.text(format!("| #{} {} : {classifier}", tag.0, constructor.name))
            });
            lines.collect::<Vec<_>>()
        });
        self.braces(self.text(format!("μ{itself}.")), lines)
    }

    fn text(&self, text: impl Into<String>) -> Doc<'a> {
        self.arena.text(text.into())
    }

    fn applied(
        &self,
        name: &str,
        schema: &[impl std::borrow::Borrow<str>],
        arguments: impl Iterator<Item = String>,
    ) -> String {
        let schema = if schema.is_empty() {
            String::new()
        } else {
            format!("[{}]", schema.join(", "))
        };
        arguments.fold(format!("{name}{schema}"), |text, argument| {
            format!("{text} {argument}")
        })
    }

    /// Prints what is in the scope of some binders, and gives their names.
    fn under<T, const N: usize>(
        &mut self,
        binders: [&Binder; N],
        print: impl FnOnce(&mut Self) -> T,
    ) -> ([Name; N], T) {
        let names = binders.map(|binder| self.indices.bind(binder));
        let printed = print(self);
        binders
            .iter()
            .for_each(|binder| self.indices.unbind(binder));
        (names, printed)
    }

    /// A name that hides no other, for a variable that no index mentions.
    fn named<T>(&mut self, number: u32, stem: &str, print: impl FnOnce(&mut Self, Name) -> T) -> T {
        let binder = Binder {
            variable: Variable(!number),
            name: stem.into(),
        };
        let name = self.indices.bind(&binder);
        let printed = print(self, name);
        self.indices.unbind(&binder);
        printed
    }

    fn indented(&mut self, print: impl FnOnce(&mut Self) -> Doc<'a>) -> Doc<'a> {
        self.depth += 1;
        let doc = print(self).nest(if self.depth <= DEEPEST_INDENT { 2 } else { 0 });
        self.depth -= 1;
        doc
    }

    fn term(&mut self, term: &Term) -> Doc<'a> {
        let line = self.arena.line();
        grow(|| match &**term {
            TermKind::Local(local) => self.text(&*self.locals[local]),
            TermKind::Lambda(local, name, body) => self.named(local.0, name, |this, name| {
                this.locals.insert(*local, name.clone());
                (this.text(format!("λ{name}.")) + line + this.term(body)).group()
            }),
            TermKind::Generalise(answer, body) => self.named(answer.0, "R", |this, name| {
                this.answers.insert(*answer, name.clone());
                this.text(format!("Λ{name}. ")) + this.term(body)
            }),
            TermKind::Receive(binder, body) => {
                let ([name], body) = self.under([binder], |this| this.term(body));
                (self.text(format!("λ{name}.")) + line + body).group()
            }
            TermKind::Apply(function, argument) => {
                if let Some((pure, result)) = knowing(function) {
                    let (pure, result) = (self.head(pure), self.written_type(result, false));
                    let instance =
                        self.indented(|this| line + this.text(format!("[Knowing({result})] hand")));
                    return (pure + instance).group() + " " + self.continuation(argument);
                }
                self.head(function).group() + " " + self.continuation(argument)
            }
            TermKind::Send(function, value) => self.head(function) + " " + self.value(value, true),
            TermKind::Instantiate(pure, family) => {
                self.head(pure) + self.indented(|this| line + this.family(family))
            }
            TermKind::Ascribe(body, written) => {
                let written = self.written_type(written, false);
                let body = self.indented(|this| this.arena.line_() + this.term(body));
                (body + line + self.text(format!(": {written}")))
                    .parens()
                    .group()
            }
            TermKind::Define {
                binder,
                classifier,
                value,
                body,
            } => {
                let (classifier, value) =
                    (self.indices.index(classifier), self.value(value, false));
                let ([name], body) = self.under([binder], |this| this.term(body));
                self.text(format!("let {name} : {classifier} = "))
                    + value
                    + " in"
                    + self.arena.hardline()
                    + body
            }
            TermKind::Split {
                subject,
                first,
                second,
                body,
            } => {
                let subject = self.indices.name(*subject);
                let ([first, second], body) = self.under([first, second], |this| this.term(body));
                (self.text(format!("let ({first}, {second}) = {subject} in")) + line + body).group()
            }
            TermKind::Case {
                subject,
                family,
                left,
                right,
            } => {
                let heading = self.text(format!("case {} ", self.indices.name(*subject)))
                    + self.family(family);
                let branches = [("inl", left), ("inr", right)]
                    .map(|(keyword, (binder, body))| self.branch(keyword, [binder], body));
                self.braces(heading, branches)
            }
            TermKind::Cast {
                equation,
                family,
                body,
            } => {
                self.text(format!("cast {} ", self.indices.name(*equation)))
                    + self.family(family)
                    + self.arena.softline()
                    + self.atom(body)
            }
            TermKind::Replace {
                evidence,
                equation,
                side,
                body,
            } => {
                let (arrow, equation) = (side.pick("→", "←"), self.indices.index(equation));
                self.text(format!("replace {arrow} {equation} by "))
                    + self.value(evidence, true)
                    + " in"
                    + self.arena.hardline()
                    + self.term(body)
            }
            TermKind::Absurd(absurdity) => {
                self.text(format!("absurd {}", self.indices.name(*absurdity)))
            }
            TermKind::Primitive(primitive) => self.primitive(primitive),
        })
    }

    /// The body of `(λa. M)` goes on a line of its own.
    fn continuation(&mut self, term: &Term) -> Doc<'a> {
        let TermKind::Receive(binder, body) = &**term else {
            return self.atom(term);
        };
        let ([name], body) = self.under([binder], |this| this.term(body));
        (self.text(format!("λ{name}.")) + self.arena.hardline() + body).parens()
    }

    fn head(&mut self, term: &Term) -> Doc<'a> {
        match **term {
            TermKind::Apply(..) | TermKind::Instantiate(..) | TermKind::Send(..) => self.term(term),
            _ => self.atom(term),
        }
    }

    fn atom(&mut self, term: &Term) -> Doc<'a> {
        match **term {
            TermKind::Local(_) | TermKind::Ascribe(..) => self.term(term),
            TermKind::Primitive(Primitive::Item { ref arguments, .. }) if arguments.is_empty() => {
                self.term(term)
            }
            _ => self.term(term).parens(),
        }
    }

    fn branch<'t>(
        &mut self,
        keyword: &str,
        binders: impl IntoIterator<Item = &'t Binder> + Clone,
        body: &Term,
    ) -> Doc<'a> {
        let names = binders
            .clone()
            .into_iter()
            .map(|binder| self.indices.bind(binder));
        let names: Vec<_> = names.collect();
        let body = self.indented(|this| this.arena.line() + this.term(body));
        binders
            .into_iter()
            .for_each(|binder| self.indices.unbind(binder));
        let pattern = format!("{keyword} {}", names.join(", "));
        (self.text(format!("| {} =>", pattern.trim())) + body).group()
    }

    fn braces(&self, heading: Doc<'a>, branches: impl IntoIterator<Item = Doc<'a>>) -> Doc<'a> {
        let lines = branches
            .into_iter()
            .map(|branch| self.arena.hardline() + branch);
        heading + " {" + self.arena.concat(lines) + self.arena.hardline() + "}"
    }

    fn primitive(&mut self, primitive: &Primitive) -> Doc<'a> {
        match primitive {
            Primitive::Call { function, argument } => {
                self.text(format!("{} ", self.indices.name(*function))) + self.value(argument, true)
            }
            Primitive::Item {
                item,
                schema,
                arguments,
            } => {
                let schema: Vec<_> = schema
                    .iter()
                    .map(|argument| self.indices.index(argument))
                    .collect();
                let head = self.text(self.applied(
                    &self.signatures[item.position()].name,
                    &schema,
                    std::iter::empty(),
                ));
                arguments.iter().fold(head, |head, argument| {
                    head + " " + self.value(argument, true)
                })
            }
            Primitive::Successor(term) => self.text("S ") + self.value(term, true),
            Primitive::Operate(how, left, right) => {
                self.value(left, true) + format!(" {} ", how.symbol()) + self.value(right, true)
            }
            Primitive::Decide(how, left, right) => {
                self.text("decide ")
                    + self.value(left, true)
                    + format!(" {} ", how.symbol())
                    + self.value(right, true)
            }
            Primitive::Force(cell) => self.text(format!("force {}", self.indices.name(*cell))),
            Primitive::Recall(cell) => self.text(format!("recall {}", self.indices.name(*cell))),
            Primitive::Induct(induct) => {
                let Induct {
                    subject,
                    motive,
                    denotation,
                    base,
                    predecessor,
                    hypothesis,
                    step,
                    equation,
                } = &**induct;
                let keyword = if denotation.is_some() {
                    "induct "
                } else {
                    "classical induct "
                };
                let heading = self.text(keyword)
                    + self.value(subject, true)
                    + format!(" [{}]", self.motive(motive));
                let last = equation.as_ref().unwrap_or(hypothesis);
                let branches = [
                    self.branch("0", equation, base),
                    self.branch("S", [predecessor, last], step),
                ];
                self.braces(heading, branches)
            }
            Primitive::Eliminate(elimination) => {
                let keyword = match elimination.denotation {
                    Some(_) => "eliminate",
                    None => "classical eliminate",
                };
                let (subject, motive) = (
                    self.indices.name(elimination.subject),
                    self.indices.index(&elimination.motive),
                );
                let branches = elimination
                    .branches
                    .iter()
                    .enumerate()
                    .map(|(tag, branch)| {
                        let hypotheses = branch
                            .hypotheses
                            .iter()
                            .map(|hypothesis| &hypothesis.binder);
                        let binders = branch
                            .fields
                            .iter()
                            .chain(hypotheses)
                            .chain(&elimination.equations);
                        self.branch(&format!("#{tag}"), binders, &branch.body)
                    });
                let branches: Vec<_> = branches.collect();
                self.braces(
                    self.text(format!("{keyword} {subject} [{motive}]")),
                    branches,
                )
            }
            Primitive::Corecurse(corecurse) => {
                let Corecurse {
                    seed,
                    stream,
                    denotation,
                    predicate,
                    call,
                    parameter,
                    body,
                } = &**corecurse;
                let keyword = if denotation.is_some() {
                    "corecurse "
                } else {
                    "classical corecurse "
                };
                let heading = self.text(keyword)
                    + self.value(seed, true)
                    + format!(" [{}]", self.indices.index(stream));
                let branch = self.branch("", [predicate, call, parameter], body);
                self.braces(heading, [branch])
            }
        }
    }

    fn value(&mut self, value: &Value, is_atom: bool) -> Doc<'a> {
        let doc = grow(|| match value {
            Value::Variable(variable) => self.text(&*self.indices.name(*variable)),
            Value::Numeral(number) => self.text(number.to_string()),
            Value::Unit => self.text("()"),
            Value::Refl => self.text("refl"),
            Value::Arith { facts, .. } => {
                let facts: Vec<_> = facts
                    .iter()
                    .map(|(variable, _)| self.indices.name(*variable))
                    .collect();
                self.text(self.applied("arith", &facts, std::iter::empty()))
            }
            Value::Pair(first, second) => {
                (self.value(first, false) + ", " + self.value(second, false)).parens()
            }
            Value::Inject(side, payload) => {
                self.text(side.pick("inl ", "inr ")) + self.value(payload, true)
            }
            Value::Construct(tag, fields) => fields
                .iter()
                .fold(self.text(format!("#{}", tag.0)), |doc, field| {
                    doc + " " + self.value(field, true)
                }),
            Value::Ghost(index) => {
                let index = self.indices.index(index);
                self.text(index).braces()
            }
            Value::Fold(payload) => self.text("fold ") + self.value(payload, true),
            Value::Function {
                parameter, body, ..
            } => {
                let ([name], body) = self.under([parameter], |this| {
                    this.indented(|this| this.arena.line() + this.term(body))
                });
                (self.text(format!("fun {name} =>")) + body).group()
            }
        });
        match value {
            Value::Inject(..) | Value::Fold(_) | Value::Function { .. } if is_atom => doc.parens(),
            Value::Construct(_, fields) if is_atom && !fields.is_empty() => doc.parens(),
            _ => doc,
        }
    }

    fn motive(&mut self, motive: &Abstraction) -> String {
        let binder = Binder {
            variable: Variable(u32::MAX / 2),
            name: motive.code.binders[0].name.clone(),
        };
        let body = motive.at([Index::variable(binder.variable)]);
        self.abstraction(&binder, is_dependent(&motive.code), |this| {
            this.indices.index(&body)
        })
    }

    fn family(&mut self, family: &Family) -> Doc<'a> {
        let is_used = mentions(&family.body, family.binder.variable);
        let text = self.abstraction(&family.binder, is_used, |this| {
            this.written_type(&family.body, false)
        });
        self.text(format!("[{text}]"))
    }

    fn abstraction(
        &mut self,
        binder: &Binder,
        is_used: bool,
        body: impl FnOnce(&mut Self) -> String,
    ) -> String {
        let ([name], body) = self.under([binder], body);
        format!("λ{}. {body}", if is_used { &name } else { "_" })
    }

    fn written_type(&mut self, written: &Type, is_domain: bool) -> String {
        let (from, to) = match written {
            Type::Bottom => return "⊥".into(),
            Type::Answer(answer, index) => {
                return format!("{} {}", self.answers[answer], self.indices.atom(index));
            }
            Type::Comp(classifier) => return format!("Comp({})", self.indices.index(classifier)),
            Type::Pure(classifier, index) => {
                return format!(
                    "Pure({}, {})",
                    self.indices.index(classifier),
                    self.indices.index(index)
                );
            }
            Type::Given(classifier, index, result) => (
                format!(
                    "⟦{}⟧({})",
                    self.indices.index(classifier),
                    self.indices.index(index)
                ),
                result,
            ),
            Type::Arrow(from, to) => (self.written_type(from, true), to),
        };
        let arrow = format!("{from} → {}", self.written_type(to, false));
        if is_domain {
            format!("({arrow})")
        } else {
            arrow
        }
    }
}

/// The `m` and the `K` of `m [λa. (⟦A⟧(a) → K) → K] (λa. λf. f a)`, as the translation builds it.
fn knowing(term: &Term) -> Option<(&Term, &Type)> {
    let TermKind::Apply(instance, _) = &**term else {
        return None;
    };
    match &**instance {
        TermKind::Instantiate(
            pure,
            Family {
                body: Type::Arrow(given, result),
                ..
            },
        ) => matches!(**given, Type::Given(..)).then_some((pure, result)),
        _ => None,
    }
}

fn mentions(written: &Type, variable: Variable) -> bool {
    match written {
        Type::Bottom => false,
        Type::Answer(_, index) | Type::Comp(index) => index.mentions(variable),
        Type::Pure(classifier, index) => classifier.mentions(variable) || index.mentions(variable),
        Type::Given(classifier, index, result) => {
            classifier.mentions(variable) || index.mentions(variable) || mentions(result, variable)
        }
        Type::Arrow(from, to) => mentions(from, variable) || mentions(to, variable),
    }
}
