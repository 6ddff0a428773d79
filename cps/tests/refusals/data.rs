//! Forged declarations, constructors, eliminations, ghosts and replacements.

use dlpaw_kernel::index::{self, Constructor, Field, Tag};
use dlpaw_kernel::operator::{Operator, Side};
use dlpaw_kernel::target::{Elimination, Hypothesis};

use super::*;

const TYPES: &str = "
data Bit := off | on
data Chain := stop | link (rest : Chain)
inductive Even (n : Nat) := zero : Even 0 | step (k : Nat) (e : Even k) : Even (S (S k))
";

fn about_types(theorem: &str) -> (Kernel, Item) {
    honest(&format!("{TYPES}{theorem}"))
}

/// An empty kernel, and the declaration that `text` is.
fn declaration(text: &str) -> (Kernel, Item) {
    let (mut kernel, _) = honest(text);
    let item = kernel.item(ItemId(0)).clone();
    kernel.truncate(0);
    (kernel, item)
}

/// A declaration with one constructor, whose classifier is a function of what is declared.
fn declaring(item: &Item, classifier: impl Fn(Index) -> Index, fields: &[Field]) -> Item {
    let itself = item.signature.declaration.as_ref().unwrap().itself.clone();
    let constructor = Constructor {
        name: "make".into(),
        classifier: classifier(Index::variable(itself.variable)),
        fields: fields.to_vec(),
    };
    let declaration = index::Declaration {
        itself,
        constructors: vec![constructor],
        is_list: false,
    };
    let mut item = item.clone();
    item.signature.declaration = Some(declaration.into());
    item
}

fn arrow(domain: Index, range: Index) -> Index {
    Index::form(Form::Arrow(domain, range))
}

fn implies(premise: Index, conclusion: Index) -> Index {
    Index::form(Form::Forall(
        premise,
        Abstraction::new([binder(300)], conclusion),
    ))
}

fn nat() -> Index {
    Index::form(Form::Nat)
}

fn falsehood() -> Index {
    Index::form(Form::False)
}

/// An item whose body is an elimination, after `change`.
fn eliminating(item: &Item, change: impl FnOnce(&mut Elimination)) -> Item {
    let body = TermKind::clone(item.body.as_ref().unwrap());
    let TermKind::Primitive(Primitive::Eliminate(mut elimination)) = body else {
        panic!("{body:?} is no elimination")
    };
    change(&mut elimination);
    with_body(
        item,
        TermKind::Primitive(Primitive::Eliminate(elimination)).into(),
    )
}

#[track_caller]
fn lacks(kernel: &Kernel, item: Item, what: &str) {
    let reason = refusal(kernel, item);
    assert!(
        matches!(reason, Reason::Expected(text) if text == what),
        "{reason}"
    );
}

#[track_caller]
fn differs(kernel: &Kernel, item: Item, what: &str) {
    let reason = refusal(kernel, item);
    assert!(
        matches!(reason, Reason::Mismatch(text) if text == what),
        "{reason}"
    );
}

const POSITIVE: &str = "a constructor with positive fields";
const FLAGS: [Field; 3] = [Field::Plain, Field::Recursive(0), Field::Recursive(1)];

#[test]
fn a_type_occurs_in_its_fields_only_as_the_whole() {
    let (kernel, item) = declaration("data D := make (rest : D)");
    let with_field = |field: fn(Index) -> Index, flag| {
        declaring(
            &item,
            |itself| arrow(field(itself.clone()), itself),
            &[flag],
        )
    };
    let whole = with_field(|itself| itself, Field::Recursive(0));
    kernel.clone().accept(whole).unwrap();
    let inside: [fn(Index) -> Index; 4] = [
        |itself| arrow(itself, nat()),
        |itself| arrow(nat(), itself),
        |itself| Index::form(Form::Product(nat(), itself)),
        |itself| Index::form(Form::Ghost(itself)),
    ];
    for field in inside {
        for flag in FLAGS {
            lacks(&kernel, with_field(field, flag), POSITIVE);
        }
    }
}

#[test]
fn a_predicate_is_never_left_of_an_arrow() {
    let (kernel, item) = declaration("inductive P := make (again : True -> P) : P");
    let with_premise = |premise: fn(Index) -> Index, flag| {
        declaring(
            &item,
            |itself| implies(premise(itself.clone()), itself),
            &[flag],
        )
    };
    let right = with_premise(|itself| implies(falsehood(), itself), Field::Recursive(1));
    kernel.clone().accept(right).unwrap();
    let left: [fn(Index) -> Index; 3] = [
        |itself| implies(itself, falsehood()),
        |itself| implies(itself.clone(), itself),
        |itself| implies(implies(itself, falsehood()), falsehood()),
    ];
    for premise in left {
        for flag in FLAGS {
            lacks(&kernel, with_premise(premise, flag), POSITIVE);
        }
    }
}

#[test]
fn a_constructor_ends_in_what_is_declared_and_says_truly_what_is_recursive() {
    let (kernel, item) = declaration("data D := make (n : Nat) (rest : D)");
    let classifier = |itself: Index| arrow(nat(), arrow(itself.clone(), itself));
    let [plain, recursive, quantified] = FLAGS;
    let honest = declaring(&item, classifier, &[plain, recursive]);
    kernel.clone().accept(honest).unwrap();
    let forged: [&[Field]; 4] = [
        &[recursive, recursive],
        &[plain, plain],
        &[plain, quantified],
        &[plain],
    ];
    for flags in forged {
        lacks(&kernel, declaring(&item, classifier, flags), POSITIVE);
    }
    let to_nat = declaring(&item, |itself| arrow(itself, nat()), &[recursive]);
    lacks(&kernel, to_nat, POSITIVE);
}

#[test]
fn a_ghost_does_not_run() {
    let (kernel, item) =
        honest("theorem t {g : Nat} (n : Nat) : exists x : Nat, True := catch k => (n, ())");
    let [ghost, number] = [0, 1].map(|position| parameter(&item, position));
    let witness = |value: Value| send(1, Value::Pair(value.into(), Value::Unit.into()));
    let computed = |operand| {
        let sum = Primitive::Operate(Operator::Add, operand, Value::Numeral(1u8.into()));
        let rest = TermKind::Receive(binder(201), witness(Value::Variable(Variable(201))));
        apply(
            instantiate(TermKind::Primitive(sum).into(), Type::Bottom),
            rest.into(),
        )
    };
    for using in [&witness as &dyn Fn(Value) -> Term, &computed] {
        let using = |value| with_body(&item, lambda(1, using(value)));
        kernel
            .clone()
            .accept(using(Value::Variable(number)))
            .unwrap();
        differs(&kernel, using(Value::Variable(ghost)), "classifiers");
        let erased = using(Value::Ghost(Index::variable(number)));
        lacks(&kernel, erased, "a value that fits its classifier");
    }
}

#[test]
fn a_ghost_is_not_taken_apart() {
    let (kernel, item) =
        about_types("theorem t {g : Bit} (b : Bit) : True := fix b { off => () | on => () }");
    let forged = eliminating(&item, |it| it.subject = parameter(&item, 0));
    lacks(&kernel, forged, "data or a derivation");
}

#[test]
fn a_pure_does_not_look_inside_a_derivation() {
    // Were this NEF, its witness would tell apart two proofs that conversion holds equal.
    let (kernel, item) = about_types(
        "theorem t (n : Nat) (e : Even n) : exists x : Nat, True :=
           fix e { zero => (0, ()) | step _ _ => (1, ()) }",
    );
    let number = |witness| {
        Index::form(Form::Pair(
            numeral(witness),
            Index::form(Form::Opaque(Evidence::Unit)),
        ))
    };
    let mut forged = eliminating(&item, |it| {
        let under =
            |count, body| Abstraction::new(Vec::from_iter((310..).take(count).map(binder)), body);
        it.denotation = Some(vec![under(0, number(0)), under(3, number(1))]);
        for (witness, branch) in (0u8..).zip(&mut it.branches) {
            let pair = Value::Pair(Value::Numeral(witness.into()).into(), Value::Unit.into());
            branch.body = pure(send(100, pair));
        }
    });
    forged.signature.definition = Some(number(0));
    lacks(&kernel, forged, "no `Pure` that looks inside a derivation");
}

#[test]
fn every_constructor_has_a_branch_that_fits_it() {
    let (kernel, item) =
        about_types("theorem t (c : Chain) : True := fix c { stop => () | link _, ih => ih }");
    let uncounted: [fn(&mut Elimination); 3] = [
        |it| drop(it.branches.pop()),
        |it| it.branches.push(it.branches[0].clone()),
        |it| drop(it.denotation.as_mut().unwrap().pop()),
    ];
    for change in uncounted {
        lacks(
            &kernel,
            eliminating(&item, change),
            "one branch for each constructor",
        );
    }
    let unfit: [fn(&mut Elimination); 5] = [
        |it| it.branches.swap(0, 1),
        |it| it.branches[0].fields.push(binder(400)),
        |it| it.branches[0].hypotheses = it.branches[1].hypotheses.clone(),
        |it| it.branches[1].hypotheses[0].field = 1,
        |it| it.branches[1].hypotheses[0].arity = 1,
    ];
    for change in unfit {
        lacks(
            &kernel,
            eliminating(&item, change),
            "a branch that fits its constructor",
        );
    }
}

#[test]
fn the_hypothesis_of_a_field_is_no_value_until_it_is_recalled() {
    let (kernel, item) =
        about_types("theorem t (c : Chain) : True := fix c { stop => () | link _, ih => ih }");
    let forged = eliminating(&item, |it| {
        let hypothesis = it.branches[1].hypotheses[0].binder.variable;
        it.branches[1].body = pure(send(100, Value::Variable(hypothesis)));
    });
    assert!(matches!(refusal(&kernel, forged), Reason::Unbound(_)));
}

#[test]
fn a_branch_has_the_equations_of_its_subject_or_hypotheses_and_not_both() {
    let (kernel, item) = about_types(
        "theorem t (c : Chain) (n : Nat) : c = c := case c { stop => refl | link _ => refl }",
    );
    // A hypothesis runs the branches again, for another subject.
    let both = eliminating(&item, |it| {
        let (binder, field, arity) = (binder(400), 0, 0);
        it.branches[1].hypotheses.push(Hypothesis {
            binder,
            field,
            arity,
        });
    });
    lacks(&kernel, both, "no equation in an induction");
    // At run time, an equation that the kernel had not bound would hide `n`.
    let surplus = eliminating(&item, |it| it.equations.push(binder(parameter(&item, 1).0)));
    lacks(&kernel, surplus, "a branch that fits its constructor");
}

#[test]
fn a_constructor_has_its_own_type_and_conclusion() {
    let (kernel, item) =
        about_types("theorem t (b : Bit) (e : Even 0) : Even 2 := catch k => step 0 e");
    let [bit, even] = [0, 1].map(|position| Value::Variable(parameter(&item, position)));
    let number = |number: u8| Value::Numeral(number.into());
    let giving = |tag, fields: &[&Value]| {
        let fields: Vec<_> = fields.iter().copied().cloned().collect();
        with_body(
            &item,
            lambda(1, send(1, Value::Construct(Tag(tag), fields.into()))),
        )
    };
    kernel
        .clone()
        .accept(giving(1, &[&number(0), &even]))
        .unwrap();
    differs(&kernel, giving(0, &[]), "conclusions");
    differs(&kernel, giving(1, &[&number(1), &even]), "classifiers");
    differs(&kernel, giving(1, &[&bit, &even]), "classifiers");
    lacks(
        &kernel,
        giving(1, &[&number(0)]),
        "one value for each field",
    );
    let undeclared = refusal(&kernel, giving(2, &[]));
    assert!(matches!(undeclared, Reason::Index(Fault::IllFormed(_))));

    let (kernel, item) = about_types("def t : Nat := 0");
    let constant = pure(send(100, Value::Construct(Tag(0), Vec::new().into())));
    lacks(
        &kernel,
        with_body(&item, constant),
        "a declared type or predicate",
    );
}

#[test]
fn a_replacement_needs_its_evidence_and_ends_with_its_body() {
    let (kernel, item) =
        honest("theorem t (n : Nat) (h : n = 0) (i : n = n) : n = 0 := catch k => h");
    let [holds, other] = [1, 2].map(|position| Value::Variable(parameter(&item, position)));
    let replacing = |evidence: &Value, body| -> Term {
        TermKind::Replace {
            evidence: evidence.clone(),
            equation: item.signature.classifier.clone(),
            side: Side::Left,
            body,
        }
        .into()
    };
    let by = |evidence| with_body(&item, lambda(1, replacing(evidence, send(1, Value::Refl))));
    kernel.clone().accept(by(&holds)).unwrap();
    differs(&kernel, by(&Value::Refl), "sides of a `refl`");
    differs(&kernel, by(&other), "classifiers");

    // λk. (replace h in λk₂. k refl : Comp(True)) (λ_. k V), where only the first `refl` is right.
    let afterwards = |value| {
        let inner = replacing(&holds, lambda(2, send(1, Value::Refl)));
        let inner = TermKind::Ascribe(inner, Type::Comp(Index::form(Form::True)));
        let rest = TermKind::Receive(binder(201), send(1, value));
        with_body(&item, lambda(1, apply(inner.into(), rest.into())))
    };
    kernel.clone().accept(afterwards(holds.clone())).unwrap();
    differs(&kernel, afterwards(Value::Refl), "sides of a `refl`");
}

#[test]
fn a_branch_does_not_inherit_the_equation_of_another() {
    let (kernel, item) =
        about_types("theorem t (b : Bit) : b = b := case b { off => refl | on => refl }");
    let stolen = eliminating(&item, |it| {
        it.branches[1].body = it.branches[0].body.clone()
    });
    differs(&kernel, stolen, "classifiers");
}

#[test]
fn a_refused_item_leaves_no_replacement_to_the_next() {
    let (mut kernel, item) = honest("theorem t (n : Nat) (h : n = 0) : n = 0 := catch k => h");
    let replace = TermKind::Replace {
        evidence: Value::Variable(parameter(&item, 1)),
        equation: item.signature.classifier.clone(),
        side: Side::Left,
        body: send(1, Value::Unit),
    };
    kernel
        .accept(with_body(&item, lambda(1, replace.into())))
        .unwrap_err();
    let mut unfounded = with_body(&item, lambda(1, send(1, Value::Refl)));
    unfounded.signature.parameters.pop();
    let reason = kernel.accept(unfounded).unwrap_err().reason;
    assert!(matches!(reason, Reason::Mismatch("sides of a `refl`")));
}
