//! The start of a built program: it makes its arguments from the run's input, and passes them.
//!
//! The input is a row of naturals, the first of which stand for the arguments. A natural stands for
//! itself. A pair or a constructor stands for the position of a record: the tag, if there is one,
//! and then what stands for each part. Ordinary code builds the values, so the optimiser is as free
//! to lay them out as any others.

use dashu_int::UBig;
use dlpaw_kernel::deep::{Shared, grow};
use rustc_hash::FxHashMap;

use crate::Layout;
use crate::untyped::Comparison::Equal;
use crate::untyped::{
    Atom, Body, Exit, Function, Label, Operation, Operator, Statement, Supply, Tag, Test, Variable,
    atoms,
};

/// A built program has code for input below each of these. Below the first a product of two naturals
/// fits a word, and below the second a sum does. Neither is a power of two, as Cranelift would make
/// a mask of the remainder by it, and apply that again at each use.
pub const BOUNDS: [Option<u64>; 3] = [Some((1 << 31) - 1), Some((1 << 61) - 1), None];

/// What the entry is applied to.
#[derive(Clone, Copy, Default)]
pub struct Input<'a> {
    pub parameters: &'a [Layout],
    /// The code is only for input below this. It then needs no more tests of tags or for overflow
    /// than code for literal arguments does.
    pub bound: Option<u64>,
}

/// The position of the first of [`BOUNDS`] that all the input is below.
pub fn least_bound(input: &[UBig]) -> usize {
    let is_reached = |&&bound: &&u64| input.iter().any(|natural| *natural >= UBig::from(bound));
    BOUNDS.iter().flatten().take_while(is_reached).count()
}

/// `halt (main () a₁ … aₙ)`, after the functions that it adds to `out`.
pub fn start(
    main: Variable,
    input: Input<'_>,
    halt: Label,
    supply: &mut Supply,
    out: &mut Vec<Statement>,
) -> Exit {
    let mut decoder = Decoder {
        supply,
        bound: input.bound,
        functions: Vec::new(),
        known: FxHashMap::default(),
    };
    let (mut joins, mut next) = (Vec::new(), halt);
    for (position, layout) in input.parameters.iter().enumerate().rev() {
        let [function, argument] = [(); 2].map(|()| decoder.supply.variable());
        let call = Exit::Call(function.into(), vec![argument.into()], next);
        let reader = decoder.reader(layout);
        let body = decoder.read(
            reader,
            Atom::Natural(position.into()),
            argument,
            call.into(),
        );
        next = decoder.supply.label();
        joins.push(Statement::join(next, vec![function], body));
    }
    out.extend(decoder.functions.into_iter().chain(joins));
    Exit::Call(main.into(), Vec::new(), next)
}

struct Decoder<'a> {
    supply: &'a mut Supply,
    bound: Option<u64>,
    /// Each calls only itself and those before it.
    functions: Vec<Statement>,
    /// The reader of each layout so far, by its address.
    known: FxHashMap<*const Layout, Variable>,
}

impl Decoder<'_> {
    /// The function from the position of a record to its value. A natural needs none.
    fn reader(&mut self, layout: &Layout) -> Option<Variable> {
        if let Some(&known) = self.known.get(&std::ptr::from_ref(layout)) {
            return Some(known);
        }
        let [variable, record] = [(); 2].map(|()| self.supply.variable());
        let returns = self.supply.label();
        let body = match layout {
            Layout::Natural => return None,
            Layout::Pair(first, second) => {
                let readers = [first, second].map(|part| grow(|| self.reader(part)));
                self.record(record, 0, &readers, Operation::Tuple, returns)
            }
            Layout::Data(data) => grow(|| self.data(data, variable, record, returns)),
            // A function in a field: no input has a constructor with one.
            _ => Body::default(),
        };
        self.known.insert(layout, variable);
        self.functions.push(Statement::Function(Function {
            variable,
            name: "argument".into(),
            parameters: vec![record],
            returns,
            results: 1,
            body: Shared::new(body),
        }));
        Some(variable)
    }

    fn data(
        &mut self,
        data: &[Vec<Option<Shared<Layout>>>],
        itself: Variable,
        record: Variable,
        next: Label,
    ) -> Body {
        let found = self.supply.variable();
        let mut body = Body::default();
        for (number, fields) in data.iter().enumerate().rev() {
            let readers = fields.iter().map(|field| match field {
                None => Some(itself),
                Some(layout) => self.reader(layout),
            });
            let readers: Vec<_> = readers.collect();
            let has_fields = !readers.is_empty();
            let construct = |fields| Operation::Construct(Tag { has_fields, number }, fields);
            let arm = self.record(record, 1, &readers, construct, next);
            let test = Test::Compare(Equal, found.into(), Atom::Natural(number.into()));
            body = Exit::branch(test, arm, body).into();
        }
        let read = Statement::Let(found, Operation::Input(record.into()));
        Body::new(vec![read], body.exit)
    }

    /// Gives `next` what `make` makes of the parts that begin `skipped` places into the record.
    fn record(
        &mut self,
        record: Variable,
        skipped: usize,
        readers: &[Option<Variable>],
        make: impl FnOnce(Vec<Atom>) -> Operation,
        next: Label,
    ) -> Body {
        let (parts, whole) = (self.supply.variables(readers.len()), self.supply.variable());
        let made = Statement::Let(whole, make(atoms(&parts)));
        let mut body = Body::new(vec![made], Exit::Jump(next, vec![whole.into()]));
        for (index, (&reader, &part)) in readers.iter().zip(&parts).enumerate().rev() {
            let (position, distance) = (self.supply.variable(), UBig::from(skipped + index));
            let sum = Operation::Arithmetic(Operator::Add, record.into(), Atom::Natural(distance));
            body = self.read(reader, position.into(), part, body);
            body.statements.insert(0, Statement::Let(position, sum));
        }
        body
    }

    /// Binds the value that the natural at `position` stands for, and goes on with `rest`.
    fn read(
        &mut self,
        reader: Option<Variable>,
        position: Atom,
        value: Variable,
        rest: Body,
    ) -> Body {
        let (mut natural, next) = (self.supply.variable(), self.supply.label());
        let mut statements = vec![Statement::Let(natural, Operation::Input(position))];
        if let Some(bound) = self.bound {
            // This changes nothing, but shows the bound to the analysis of ranges.
            let bound = Atom::Natural(bound.into());
            let bounded = Operation::Arithmetic(Operator::Remainder, natural.into(), bound);
            natural = self.supply.variable();
            statements.push(Statement::Let(natural, bounded));
        }
        statements.push(Statement::join(next, vec![value], rest));
        let exit = match reader {
            Some(reader) => Exit::Call(reader.into(), vec![natural.into()], next),
            None => Exit::Jump(next, vec![natural.into()]),
        };
        Body::new(statements, exit)
    }
}
