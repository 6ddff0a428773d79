//! The kernel can fail: each test hands it what a faulty elaborator or translation might produce,
//! beside the honest item that it accepts.

mod data;

use dlpaw_cps::translate;
use dlpaw_frontend::core::{Program, Purity};
use dlpaw_frontend::elaborate::{self, Namespace};
use dlpaw_frontend::parse::{self, Declaration};
use dlpaw_frontend::span::FileId;
use dlpaw_kernel::arith::Certificate;
use dlpaw_kernel::index::{
    Abstraction, Binder, Evidence, Fault, Form, Index, IndexKind, ItemId, Projection, Variable,
};
use dlpaw_kernel::operator::Comparison;
use dlpaw_kernel::target::{
    AnswerVariable, Family, Item, Local, Primitive, Term, TermKind, Type, Value,
};
use dlpaw_kernel::{Kernel, Reason};

#[derive(Default)]
struct Source {
    program: Program,
    namespace: Namespace,
}

impl Source {
    fn add(&mut self, text: &str) {
        for declaration in parse::file(FileId(0), text) {
            let Declaration::Item(item) = declaration else {
                panic!("{text} does not parse")
            };
            let outcome = elaborate::item(&mut self.program, &self.namespace, &item);
            assert_eq!(outcome.diagnostics, []);
            for (member, resolution) in item.members().into_iter().zip(outcome.members) {
                self.namespace.insert(member.name.clone(), resolution);
            }
            self.namespace.insert(item.name.name, outcome.resolution);
        }
    }
}

/// A kernel that has accepted all but the last item of `text`, and that item, which it would accept.
fn honest(text: &str) -> (Kernel, Item) {
    let mut source = Source::default();
    source.add(text);
    let mut kernel = Kernel::default();
    for id in source.program.ids() {
        kernel.accept(translate(&source.program, id)).unwrap();
    }
    let last = kernel
        .item(ItemId(kernel.signatures().len() as u32 - 1))
        .clone();
    kernel.truncate(kernel.signatures().len() - 1);
    (kernel, last)
}

fn refusal(kernel: &Kernel, item: Item) -> Reason {
    let name = item.signature.name.clone();
    let refusal = kernel
        .clone()
        .accept(item)
        .expect_err("the kernel accepted a forgery");
    assert_eq!(refusal.item, name);
    refusal.reason
}

fn with_body(item: &Item, body: Term) -> Item {
    Item {
        body: Some(body),
        ..item.clone()
    }
}

fn parameter(item: &Item, position: usize) -> Variable {
    item.signature.parameters[position].binder.variable
}

fn binder(number: u32) -> Binder {
    Binder {
        variable: Variable(number),
        name: "a".into(),
    }
}

fn numeral(number: u8) -> Index {
    Index::form(Form::Numeral(number.into()))
}

fn lambda(continuation: u32, body: Term) -> Term {
    TermKind::Lambda(Local(continuation), "k".into(), body).into()
}

fn local(continuation: u32) -> Term {
    TermKind::Local(Local(continuation)).into()
}

fn apply(function: Term, argument: Term) -> Term {
    TermKind::Apply(function, argument).into()
}

fn send(continuation: u32, value: Value) -> Term {
    TermKind::Send(local(continuation), value).into()
}

fn call(function: Variable, argument: Value) -> Term {
    TermKind::Primitive(Primitive::Call { function, argument }).into()
}

/// `ΛR. λk. body`, with `k` numbered 100.
fn pure(body: Term) -> Term {
    TermKind::Generalise(AnswerVariable(100), lambda(100, body)).into()
}

fn instantiate(pure: Term, body: Type) -> Term {
    TermKind::Instantiate(
        pure,
        Family {
            binder: binder(200),
            body,
        },
    )
    .into()
}

#[test]
fn herbelins_paradox_fails_with_the_nef_test_bypassed() {
    const CLASSICAL: &str =
        "theorem p : exists x : Nat, x = 1 := catch k => (0, throw k (1, refl))";
    let (mut kernel, classical) = honest(CLASSICAL);

    // Calling `p` NEF, with the witness that it offers first, takes the elaborator to `1 = 0`.
    let mut source = Source::default();
    source.add(CLASSICAL);
    let (mut signature, mut item) = (
        source.program.signature(ItemId(0)).clone(),
        source.program.item(ItemId(0)).clone(),
    );
    let index = Index::form(Form::Pair(
        numeral(0),
        Index::form(Form::Opaque(Evidence::Refl)),
    ));
    signature.definition = Some(index.clone());
    item.body.as_mut().unwrap().purity = Purity::Nef(index);
    source.program.truncate(0);
    source.program.push(signature, item);
    source.add("theorem absurd : 1 = 0 := subst [x => x = 0] (prf p) refl");

    // The kernel takes neither `p` as a `Pure`, nor `absurd` beside the `p` that it does take.
    assert!(matches!(
        refusal(&kernel, translate(&source.program, ItemId(0))),
        Reason::Mismatch(_)
    ));
    kernel.accept(classical).unwrap();
    let absurd = translate(&source.program, ItemId(1));
    assert!(matches!(
        refusal(&kernel, absurd),
        Reason::Index(Fault::IllFormed(_)) | Reason::Expected(_)
    ));
}

#[test]
fn a_pure_may_not_drop_its_continuation() {
    let (kernel, item) = honest("theorem t : True := catch k => ()");
    let truth = Type::Pure(
        Index::form(Form::True),
        Index::form(Form::Opaque(Evidence::Unit)),
    );
    // λk₁. (ΛR. λk₁₀₀. k () : Pure(True, ())) [λ_. ⊥] k₁
    let returning_to = |continuation| {
        let inner = TermKind::Ascribe(pure(send(continuation, Value::Unit)), truth.clone());
        with_body(
            &item,
            lambda(1, apply(instantiate(inner.into(), Type::Bottom), local(1))),
        )
    };
    kernel.clone().accept(returning_to(100)).unwrap();
    assert!(matches!(
        refusal(&kernel, returning_to(1)),
        Reason::Mismatch("types")
    ));
}

#[test]
fn a_pure_must_return_what_its_index_says() {
    let (kernel, item) = honest("def three : Nat := 3");
    let returning = |number: u8| with_body(&item, pure(send(100, Value::Numeral(number.into()))));
    kernel.clone().accept(returning(3)).unwrap();
    assert!(matches!(
        refusal(&kernel, returning(4)),
        Reason::Mismatch("indices")
    ));
}

#[test]
fn the_naive_translation_of_a_dependent_application_is_ill_typed() {
    let (kernel, item) = honest(
        "theorem t [P : Nat -> Prop] (f : forall n : Nat, P n) (g : Nat -> Nat) : P (g 0) := f (g 0)",
    );
    let (function, argument) = (
        parameter(&item, 0),
        call(parameter(&item, 1), Value::Numeral(0u8.into())),
    );
    let called = call(function, Value::Variable(Variable(200)));
    let receive = |body| Term::from(TermKind::Receive(binder(200), body));

    // λk. (⟦q⟧ [λa. Comp(P a)] (λa. f a)) k
    let predicate = Index::variable(item.signature.schema[0].binder.variable);
    let family = Type::Comp(Index::form(Form::Apply(
        predicate,
        Index::variable(Variable(200)),
    )));
    let delimited = apply(
        apply(
            instantiate(argument.clone(), family),
            receive(called.clone()),
        ),
        local(1),
    );
    kernel
        .clone()
        .accept(with_body(&item, lambda(1, delimited)))
        .unwrap();

    // λk. ⟦q⟧ [λ_. ⊥] (λa. f a k)
    let naive = apply(
        instantiate(argument, Type::Bottom),
        receive(apply(called, local(1))),
    );
    assert!(matches!(
        refusal(&kernel, with_body(&item, lambda(1, naive))),
        Reason::Mismatch("classifiers")
    ));
}

/// The `arith` that an item's body returns.
fn arith_of(item: &Item) -> Value {
    let mut term = item.body.clone().unwrap();
    loop {
        term = match &*term {
            TermKind::Generalise(_, body) | TermKind::Lambda(_, _, body) => body.clone(),
            TermKind::Send(_, value) => return value.clone(),
            other => panic!("{other:?} is no plain `arith`"),
        };
    }
}

#[test]
fn a_forged_certificate_fails() {
    let (kernel, true_item) = honest("theorem t (a b : Nat) (h : a < b) : a <= b := arith");
    let Value::Arith {
        goal,
        facts,
        certificate,
    } = arith_of(&true_item)
    else {
        panic!("no arith")
    };
    let returning = |item: &Item, value| with_body(item, pure(send(100, value)));

    let empty = Value::Arith {
        goal: goal.clone(),
        facts: facts.clone(),
        certificate: Certificate {
            steps: Vec::new(),
            ..Certificate::clone(&certificate)
        }
        .into(),
    };
    assert!(matches!(
        refusal(&kernel, returning(&true_item, empty)),
        Reason::Certificate(_)
    ));

    // The same certificate, for the converse.
    let IndexKind::Form(Form::Compare(how, left, right)) = goal.kind() else {
        panic!("no comparison")
    };
    let converse = Index::form(Form::Compare(*how, right.clone(), left.clone()));
    let mut false_item = true_item.clone();
    false_item.signature.classifier = converse.clone();
    let stolen = Value::Arith {
        goal: converse.clone(),
        facts: facts.clone(),
        certificate: certificate.clone(),
    };
    assert!(matches!(
        refusal(&kernel, returning(&false_item, stolen)),
        Reason::Certificate(_)
    ));

    // A right certificate, from a fact that is not what the variable proves.
    let invented = vec![(facts[0].0, converse.clone())];
    let unfounded = Value::Arith {
        goal: converse,
        facts: invented,
        certificate,
    };
    assert!(matches!(
        refusal(&kernel, returning(&false_item, unfounded)),
        Reason::Mismatch("classifiers")
    ));
}

#[test]
fn an_induction_hypothesis_is_no_value_until_it_is_recalled() {
    let (kernel, item) = honest("theorem t (n : Nat) : True := fix n { 0 => () | S k, ih => ih }");
    let TermKind::Primitive(Primitive::Induct(mut induct)) =
        TermKind::clone(item.body.as_ref().unwrap())
    else {
        panic!("no induction");
    };
    induct.step = pure(send(100, Value::Variable(induct.hypothesis.variable)));
    let forged = with_body(&item, TermKind::Primitive(Primitive::Induct(induct)).into());
    assert!(matches!(refusal(&kernel, forged), Reason::Unbound(_)));
}

#[test]
fn a_stream_that_is_not_positive_does_not_unfold() {
    let (kernel, mut item) =
        honest("theorem t : nu X (n : Nat := 0), False -> False := fun a => a");
    // nu X (n : Nat := 0), X n -> False
    let [predicate, point, premise] = [300, 301, 302].map(binder);
    let itself = Index::form(Form::Apply(
        Index::variable(predicate.variable),
        Index::variable(point.variable),
    ));
    let body = Index::form(Form::Forall(
        itself,
        Abstraction::new([premise], Index::form(Form::False)),
    ));
    let curry = Index::form(Form::Nu(
        Index::form(Form::Nat),
        Abstraction::new([predicate, point], body),
    ));
    item.signature.classifier = Index::form(Form::Apply(curry, numeral(0)));
    assert!(matches!(
        refusal(&kernel, item),
        Reason::Index(Fault::IllFormed("a `nu` is not positive"))
    ));
}

#[test]
fn an_index_must_be_in_scope_and_have_a_sort() {
    let (kernel, item) = honest("theorem t : 0 = 0 := refl");
    let reflexive = |side: Index| {
        let mut item = item.clone();
        item.signature.classifier =
            Index::form(Form::Equal(Index::form(Form::Nat), side.clone(), side));
        item
    };
    kernel.clone().accept(reflexive(numeral(1))).unwrap();
    let unbound = reflexive(Index::variable(Variable(7)));
    assert!(matches!(
        refusal(&kernel, unbound),
        Reason::Index(Fault::OutOfScope(_))
    ));
    let applied_numeral = reflexive(Index::form(Form::Apply(numeral(1), numeral(1))));
    assert!(matches!(
        refusal(&kernel, applied_numeral),
        Reason::Index(Fault::IllFormed(_))
    ));
}

#[test]
fn no_formula_depends_on_a_branch() {
    let (kernel, item) = honest("prop P (n : Nat) := True");
    let (nat, truth) = (Index::form(Form::Nat), Index::form(Form::True));
    let lambda = |number, body| {
        let body = Abstraction::new([binder(number)], body);
        Index::form(Form::Lambda(nat.clone(), body))
    };
    // `rec` and `case` on `n`, with this in each branch.
    let choices = |branch: Index| {
        let subject = Index::variable(Variable(300));
        let under = |count| {
            let binders = Vec::from_iter((310..).take(count).map(binder));
            Abstraction::new(binders, branch.clone())
        };
        let test = Form::Decide(Comparison::Equal, subject.clone(), numeral(0));
        let case = Form::Case {
            subject: Index::form(test),
            left: under(1),
            right: under(1),
        };
        let (base, step) = (branch.clone(), under(2));
        [
            Form::Rec {
                subject,
                base,
                step,
            },
            case,
        ]
        .map(Index::form)
    };
    let defined_as = |formula| {
        let mut item = item.clone();
        item.signature.definition = Some(lambda(300, formula));
        item
    };
    let at_zero = |function| Index::form(Form::Apply(function, numeral(0)));
    for function in choices(lambda(301, numeral(1))) {
        let formula = Form::Compare(Comparison::Below, numeral(0), at_zero(function));
        (kernel.clone().accept(defined_as(Index::form(formula)))).unwrap();
    }
    let pair = Index::form(Form::Pair(truth.clone(), numeral(0)));
    let in_pairs = choices(pair).map(|pair| Index::form(Form::Project(Projection::Fst, pair)));
    let predicates = choices(lambda(301, truth.clone())).map(at_zero);
    for formula in [choices(truth), predicates, in_pairs].concat() {
        assert!(matches!(
            refusal(&kernel, defined_as(formula)),
            Reason::Index(Fault::IllFormed("a term or a proof is expected"))
        ));
    }
}

#[test]
fn two_parameters_may_not_be_one_variable() {
    let (kernel, mut item) = honest("theorem t (a b : Nat) : True := ()");
    item.signature.parameters[1] = item.signature.parameters[0].clone();
    assert!(matches!(
        refusal(&kernel, item),
        Reason::Expected("distinct parameters")
    ));
}

#[test]
fn a_theorem_needs_a_proof() {
    let (kernel, item) = honest("theorem t : True := ()");
    assert!(matches!(
        refusal(&kernel, Item { body: None, ..item }),
        Reason::Expected(_)
    ));
}
