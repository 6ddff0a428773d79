//! Keeps tuples and constructors in registers.
//!
//! A variable whose class holds only small tuples, or only small constructors, becomes one variable
//! for each of its *leaves*: in parameters, in results and in the fields of other objects. The leaves
//! of a constructor are its number, and then the fields of every constructor of its class. A value
//! that is only ever `()` has no leaf at all. Leaves are packed into one flat tuple where there is
//! room for just one word, which is in a cell.

use std::ops::{Range, RangeBounds};

use cranelift_entity::{EntitySet, SecondaryMap};
use dlpaw_kernel::deep::{Shared, grow};

use super::flow::{Class, Flow, Slot, Source};
use crate::untyped::{
    Atom, Body, Comparison, Exit, Function, Label, Operation, Program, Statement, Supply, Tag,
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
        // The class of a recursive type contains itself. So may that of a schema used at two types.
        let is_cyclic = !self.open.insert(class);
        let width = match self.flow.source(class) {
            _ if is_cyclic || self.flow.is_printed(class) => None,
            Source::Function(_) | Source::Other => None,
            Source::Nothing => Some(0),
            Source::Tuples => Some(grow(|| self.leaves(class, ..))),
            Source::Constructors => Some(1 + grow(|| self.leaves(class, ..))),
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

    /// How many leaves there are in some slots of a class.
    fn leaves(&mut self, class: Class, slots: impl RangeBounds<Slot>) -> usize {
        let chosen = self
            .flow
            .slots(class)
            .filter(|(slot, _)| slots.contains(slot));
        chosen.map(|(_, held)| self.width(Some(held))).sum()
    }

    /// Where a field starts: among the leaves of a spread value, or else in its object.
    fn offset(&mut self, class: Class, field: Slot) -> usize {
        match (field, self.of(class)) {
            (Slot::Payload(tag, _), Layout::Word) => {
                self.leaves(class, Slot::Payload(tag, 0)..field)
            }
            (Slot::Payload(..), Layout::Spread(_)) => 1 + self.leaves(class, ..field),
            _ => self.leaves(class, ..field),
        }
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
            Operation::Input(position) => Operation::Input(self.word(position)),
            Operation::Tuple(fields) => {
                let mut leaves = self.fill(class, Slot::Field, fields);
                if layout != Layout::Word || leaves.is_empty() {
                    leaves.resize(width, Atom::Unit);
                    return leaves;
                }
                Operation::Tuple(leaves)
            }
            Operation::Construct(tag, fields) => {
                let mut leaves = self.fill(class, |at| Slot::Payload(*tag, at), fields);
                if layout != Layout::Word {
                    let start = self.layouts.offset(class, Slot::Payload(*tag, 0));
                    let mut all = vec![Atom::Unit; width];
                    all[0] = number(*tag);
                    all.splice(start..start + leaves.len(), leaves);
                    return all;
                }
                // It stays an object, since its tests read a header.
                leaves.resize(leaves.len().max(tag.has_fields.into()), Atom::Unit);
                Operation::Construct(*tag, leaves)
            }
            Operation::Filled(content) => {
                let content = self.spread(content, self.flow.slot(class, Slot::Content));
                Operation::Filled(self.pack(content, out))
            }
            Operation::Field(Atom::Variable(holder), position) => {
                return self.read(*holder, Slot::Field(*position), width, out);
            }
            Operation::Payload(tag, Atom::Variable(holder), position) => {
                return self.read(*holder, Slot::Payload(*tag, *position), width, out);
            }
            Operation::Field(..) | Operation::Payload(..) => return vec![Atom::Unit; width],
        };
        vec![self.bind(boxed, out)]
    }

    fn read(&mut self, holder: Variable, field: Slot, width: usize, out: &mut Out) -> Vec<Atom> {
        let class = self.flow.class(holder);
        let start = self.layouts.offset(class, field);
        let (range, object) = (start..start + width, self.word(&holder.into()));
        match (self.layouts.of(class), field) {
            (Layout::Spread(_), _) => self.part(holder, range),
            (Layout::Word, Slot::Payload(tag, _)) => {
                let reads = range.map(|at| Operation::Payload(tag, object.clone(), at));
                reads.map(|read| self.bind(read, out)).collect()
            }
            (Layout::Word, _) => self.load(&object, range, out),
        }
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
            Test::Is(tag, subject) => {
                let class = subject.variable().map(|found| self.flow.class(found));
                match class.map(|class| self.layouts.of(class)) {
                    Some(Layout::Word) => Test::Is(*tag, self.word(subject)),
                    _ => Test::Compare(Comparison::Equal, self.word(subject), number(*tag)),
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
    fn fill(&mut self, class: Class, slot: impl Fn(usize) -> Slot, values: &[Atom]) -> Vec<Atom> {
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

    /// The first leaf, which is all of a word and the number of a constructor.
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
            _ => self.load(&word, 0..width, out),
        }
    }

    fn load(&mut self, tuple: &Atom, fields: Range<usize>, out: &mut Out) -> Vec<Atom> {
        let fields = fields.map(|at| Operation::Field(tuple.clone(), at));
        fields.map(|field| self.bind(field, out)).collect()
    }

    fn bind(&mut self, operation: Operation, out: &mut Out) -> Atom {
        let variable = self.supply.variable();
        out.push(Statement::Let(variable, operation));
        variable.into()
    }
}

fn number(tag: Tag) -> Atom {
    Atom::Natural(tag.number.into())
}
