//! Keeps tuples and injections in registers.
//!
//! A variable whose class holds only small tuples, or only injections, becomes one variable for
//! each of its *leaves*: in parameters, in results and in other tuples. An injection has a tag, and
//! then the leaves of both sides. A value that is only ever `()` has no leaf at all. Leaves are
//! packed into one flat tuple where there is room for just one word: in a cell or a boxed injection.

use std::ops::Range;

use cranelift_entity::{EntitySet, SecondaryMap};
use dlpaw_kernel::deep::{Shared, grow};

use super::flow::{Class, Flow, Slot, Source};
use crate::untyped::{
    Atom, Body, Comparison, Exit, Function, Label, Operation, Program, Side, Statement, Supply,
    Test, Variable, atoms,
};

/// A value with more leaves than this stays in the heap.
const WIDEST: usize = 6;

pub fn flatten(program: &mut Program, flow: &Flow) {
    let mut flattener = Flattener {
        layouts: Layouts {
            flow,
            known: SecondaryMap::new(),
            open: EntitySet::new(),
        },
        flow,
        supply: &mut program.supply,
        leaves: SecondaryMap::new(),
    };
    program.body = flattener.body(std::mem::take(&mut program.body));
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Layout {
    /// A natural, or an object in the heap.
    Word,
    Spread(usize),
}

struct Layouts<'a> {
    flow: &'a Flow,
    known: SecondaryMap<Class, Option<Layout>>,
    /// The classes whose layout has been asked for.
    open: EntitySet<Class>,
}

impl Layouts<'_> {
    fn of(&mut self, class: Class) -> Layout {
        if let Some(layout) = self.known[class] {
            return layout;
        }
        // A schema that is used at two types can make a class seem to contain itself.
        let is_cyclic = !self.open.insert(class);
        let width = match self.flow.source(class) {
            _ if is_cyclic || self.flow.is_printed(class) => None,
            Source::Function(_) | Source::Other => None,
            Source::Nothing => Some(0),
            Source::Tuples => Some(grow(|| self.offset(class, usize::MAX))),
            Source::Injections => Some(grow(|| self.payload(class, Side::Right).end)),
        };
        let layout = width.filter(|&width| width <= WIDEST).map(Layout::Spread);
        *self.known[class].get_or_insert(layout.unwrap_or(Layout::Word))
    }

    fn width(&mut self, class: Option<Class>) -> usize {
        match class.map(|class| self.of(class)) {
            Some(Layout::Word) => 1,
            Some(Layout::Spread(width)) => width,
            None => 0,
        }
    }

    fn slot_width(&mut self, class: Class, slot: Slot) -> usize {
        self.width(self.flow.slot(class, slot))
    }

    /// How many leaves of a tuple come before a field.
    fn offset(&mut self, class: Class, field: usize) -> usize {
        let slots = self.flow.slots(class);
        let before = slots.filter(|(slot, _)| matches!(slot, Slot::Field(at) if *at < field));
        before.map(|(_, held)| self.width(Some(held))).sum()
    }

    /// Where the leaves of one side are among those of an injection.
    fn payload(&mut self, class: Class, side: Side) -> Range<usize> {
        let middle = 1 + self.slot_width(class, Slot::Payload(Side::Left));
        let end = middle + self.slot_width(class, Slot::Payload(Side::Right));
        side.pick(1..middle, middle..end)
    }
}

struct Flattener<'a> {
    flow: &'a Flow,
    layouts: Layouts<'a>,
    supply: &'a mut Supply,
    leaves: SecondaryMap<Variable, Vec<Atom>>,
}

type Out = Vec<Statement>;

impl Flattener<'_> {
    fn body(&mut self, body: Body) -> Body {
        let mut out = Vec::new();
        for statement in body.statements {
            self.statement(statement, &mut out);
        }
        let exit = self.exit(body.exit, &mut out);
        Body::new(out, exit)
    }

    fn nested(&mut self, nested: &mut Shared<Body>) {
        let body = Body::take(nested);
        *nested.make_mut() = grow(|| self.body(body));
    }

    fn statement(&mut self, mut statement: Statement, out: &mut Out) {
        match &mut statement {
            Statement::Let(variable, operation) => {
                self.leaves[*variable] = self.operation(self.flow.class(*variable), operation, out);
                return;
            }
            Statement::Function(function) => self.function(function),
            Statement::Cell(cell) => {
                self.function(cell);
                if cell.results != 1 {
                    self.pack_result(cell);
                }
            }
            Statement::Join(join) => {
                join.parameters = self.parameters(&join.parameters);
                self.nested(&mut join.body);
            }
            Statement::CountThrow => {}
        }
        out.push(statement);
    }

    fn function(&mut self, function: &mut Function) {
        self.leaves[function.variable] = vec![function.variable.into()];
        function.parameters = self.parameters(&function.parameters);
        let ports = self.flow.ports(function.returns);
        function.results = ports.map(|port| self.layouts.width(Some(port))).sum();
        self.nested(&mut function.body);
    }

    fn pack_result(&mut self, cell: &mut Function) {
        let leaves = self
            .supply
            .variables(std::mem::replace(&mut cell.results, 1));
        let spread = std::mem::replace(&mut cell.returns, self.supply.label());
        let mut statements = Vec::new();
        let word = self.pack(atoms(&leaves), &mut statements);
        let pack = Body::new(statements, Exit::Jump(cell.returns, vec![word]));
        let statements = &mut cell.body.make_mut().statements;
        statements.insert(0, Statement::join(spread, leaves, pack));
    }

    fn parameters(&mut self, parameters: &[Variable]) -> Vec<Variable> {
        let mut all = Vec::new();
        for &parameter in parameters {
            let width = self.layouts.width(Some(self.flow.class(parameter)));
            let leaves = self.supply.variables(width);
            self.leaves[parameter] = atoms(&leaves);
            all.extend(leaves);
        }
        all
    }

    /// Gives the leaves of the result, which is of this class.
    fn operation(&mut self, class: Class, operation: &Operation, out: &mut Out) -> Vec<Atom> {
        let layout = self.layouts.of(class);
        let width = self.layouts.width(Some(class));
        let boxed = match operation {
            Operation::Arithmetic(operator, left, right) => {
                Operation::Arithmetic(*operator, self.word(left), self.word(right))
            }
            Operation::Opaque(_) => operation.clone(),
            Operation::Tuple(fields) => {
                let mut leaves = self.fill(class, Slot::Field, fields);
                if layout != Layout::Word || leaves.is_empty() {
                    leaves.resize(width, Atom::Unit);
                    return leaves;
                }
                Operation::Tuple(leaves)
            }
            Operation::Inject(side, payload) => {
                let payload = self.spread(payload, self.flow.slot(class, Slot::Payload(*side)));
                if layout != Layout::Word {
                    let mut leaves = vec![Atom::Unit; width];
                    leaves[0] = tag(*side);
                    leaves.splice(self.layouts.payload(class, *side), payload);
                    return leaves;
                }
                Operation::Inject(*side, self.pack(payload, out))
            }
            Operation::Filled(content) => {
                let content = self.spread(content, self.flow.slot(class, Slot::Content));
                Operation::Filled(self.pack(content, out))
            }
            Operation::Field(Atom::Variable(tuple), position) => {
                let holder = self.flow.class(*tuple);
                let start = self.layouts.offset(holder, *position);
                return match self.layouts.of(holder) {
                    Layout::Word => self.load(&self.word(&(*tuple).into()), start, width, out),
                    Layout::Spread(_) => self.part(*tuple, start..start + width),
                };
            }
            Operation::Payload(side, sum @ Atom::Variable(variable)) => {
                let holder = self.flow.class(*variable);
                if self.layouts.of(holder) != Layout::Word {
                    let range = self.layouts.payload(holder, *side);
                    return self.part(*variable, range);
                }
                let word = self.bind(Operation::Payload(*side, self.word(sum)), out);
                return self.unpack(word, width, out);
            }
            Operation::Field(..) | Operation::Payload(..) => return vec![Atom::Unit; width],
        };
        vec![self.bind(boxed, out)]
    }

    fn exit(&mut self, exit: Exit, out: &mut Out) -> Exit {
        match exit {
            Exit::Jump(label, arguments) => {
                let passed = arguments.iter().zip(self.flow.ports(label));
                let leaves = passed.flat_map(|(argument, port)| self.spread(argument, Some(port)));
                Exit::Jump(label, leaves.collect())
            }
            Exit::Call(callee @ Atom::Variable(function), arguments, label) => {
                let leaves = self.fill(self.flow.class(function), Slot::Parameter, &arguments);
                Exit::Call(self.word(&callee), leaves, label)
            }
            Exit::Force(cell @ Atom::Variable(_), label) => {
                Exit::Force(self.word(&cell), self.unpacking(label, out))
            }
            Exit::Branch(test, mut arms) => {
                arms.iter_mut().for_each(|arm| self.nested(arm));
                Exit::Branch(self.test(&test), arms)
            }
            Exit::Halt(result) => Exit::Halt(self.word(&result)),
            Exit::Call(..) | Exit::Force(..) | Exit::Unreachable => Exit::Unreachable,
        }
    }

    fn test(&mut self, test: &Test) -> Test {
        match test {
            Test::Compare(comparison, left, right) => {
                Test::Compare(*comparison, self.word(left), self.word(right))
            }
            Test::IsLeft(sum) => {
                let class = sum.variable().map(|sum| self.flow.class(sum));
                match class.map(|class| self.layouts.of(class)) {
                    Some(Layout::Word) => Test::IsLeft(self.word(sum)),
                    _ => Test::Compare(Comparison::Equal, self.word(sum), tag(Side::Left)),
                }
            }
        }
    }

    /// A continuation that takes the one word of a cell, and gives its leaves to `label`.
    fn unpacking(&mut self, label: Label, out: &mut Out) -> Label {
        let width = self.layouts.width(self.flow.ports(label).next());
        if width == 1 || label == Label::NEVER {
            return label;
        }
        let (word, unpack) = (self.supply.variable(), self.supply.label());
        let mut statements = Vec::new();
        let leaves = self.unpack(word.into(), width, &mut statements);
        let body = Body::new(statements, Exit::Jump(label, leaves));
        out.push(Statement::join(unpack, vec![word], body));
        unpack
    }

    /// The leaves of values that go into the numbered slots of a class.
    fn fill(&mut self, class: Class, slot: fn(usize) -> Slot, values: &[Atom]) -> Vec<Atom> {
        let values = values.iter().enumerate();
        let leaves =
            values.flat_map(|(at, value)| self.spread(value, self.flow.slot(class, slot(at))));
        leaves.collect()
    }

    /// The leaves of a value that flows into the class.
    fn spread(&mut self, value: &Atom, class: Option<Class>) -> Vec<Atom> {
        match value {
            Atom::Variable(variable) => self.leaves[*variable].clone(),
            constant => vec![constant.clone(); self.layouts.width(class)],
        }
    }

    /// Some of the leaves of a variable. It has them, unless no value ever reaches it.
    fn part(&self, variable: Variable, range: Range<usize>) -> Vec<Atom> {
        let leaves = range.map(|position| self.leaves[variable].get(position));
        (leaves.map(|leaf| leaf.cloned().unwrap_or(Atom::Unit))).collect()
    }

    /// The first leaf, which is all of a word and the tag of an injection.
    fn word(&self, value: &Atom) -> Atom {
        match value {
            Atom::Variable(variable) => self.leaves[*variable]
                .first()
                .unwrap_or(&Atom::Unit)
                .clone(),
            constant => constant.clone(),
        }
    }

    fn pack(&mut self, mut leaves: Vec<Atom>, out: &mut Out) -> Atom {
        match leaves.len() {
            0 | 1 => leaves.pop().unwrap_or(Atom::Unit),
            _ => self.bind(Operation::Tuple(leaves), out),
        }
    }

    fn unpack(&mut self, word: Atom, width: usize, out: &mut Out) -> Vec<Atom> {
        match width {
            1 => vec![word],
            _ => self.load(&word, 0, width, out),
        }
    }

    fn load(&mut self, tuple: &Atom, start: usize, width: usize, out: &mut Out) -> Vec<Atom> {
        let fields = (start..start + width).map(|at| Operation::Field(tuple.clone(), at));
        fields.map(|field| self.bind(field, out)).collect()
    }

    fn bind(&mut self, operation: Operation, out: &mut Out) -> Atom {
        let variable = self.supply.variable();
        out.push(Statement::Let(variable, operation));
        variable.into()
    }
}

fn tag(side: Side) -> Atom {
    Atom::natural(side.pick(0, 1))
}
