//! Where values flow, by unification (Steensgaard's analysis), in almost linear time.
//!
//! Two variables are in one class if a value can pass from one to the other. Whatever makes or
//! takes apart the values of a class must agree on how they are laid out, and nothing else need.
//! A class is much like a simple type, but a schema that is used at two types mixes them.

use cranelift_entity::{EntityRef, PrimaryMap, SecondaryMap, entity_impl};

use crate::untyped::{Atom, Exit, Function, Label, Operation, Program, Statement, Tag, Variable};

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Class(u32);
entity_impl!(Class);

/// A place in the values of a class, which holds values of another.
#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Slot {
    Field(usize),
    Payload(Tag, usize),
    Content,
    Parameter(usize),
    Result(usize),
}

/// What makes the values of a class, apart from [`Atom::Unit`], which may stand for any.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum Source {
    #[default]
    Nothing,
    Tuples,
    Constructors,
    /// Only this definition of a function.
    Function(Variable),
    /// Naturals, cells, several functions, or a mixture.
    Other,
}

#[derive(Default)]
pub struct Flow {
    /// The first classes are those of the variables, in order.
    nodes: PrimaryMap<Class, Node>,
    /// The class of each value that a continuation takes.
    ports: SecondaryMap<Label, Vec<Class>>,
    printed: SecondaryMap<Class, bool>,
}

struct Node {
    parent: Class,
    members: u32,
    source: Source,
    slots: Vec<(Slot, Class)>,
}

impl Flow {
    pub fn of(program: &Program) -> Flow {
        let mut flow = Flow::default();
        for _ in 0..program.supply.variable_count() {
            flow.fresh();
        }
        let mut results = Vec::new();
        for body in program.body.bodies() {
            (body.statements.iter()).for_each(|statement| flow.statement(statement));
            flow.exit(&body.exit, &mut results);
        }
        while let Some(class) = results.pop() {
            let class = flow.find(class);
            if !std::mem::replace(&mut flow.printed[class], true) {
                results.extend(flow.slots(class).map(|(_, held)| held));
            }
        }
        flow
    }

    pub fn class(&self, variable: Variable) -> Class {
        self.find(Class::new(variable.index()))
    }

    pub fn source(&self, class: Class) -> Source {
        self.nodes[class].source
    }

    /// Whether its values can be part of the result, which is read by its shape.
    pub fn is_printed(&self, class: Class) -> bool {
        self.printed[class]
    }

    pub fn slots(&self, class: Class) -> impl Iterator<Item = (Slot, Class)> {
        let slots = self.nodes[class].slots.iter();
        slots.map(|&(slot, held)| (slot, self.find(held)))
    }

    pub fn slot(&self, class: Class, slot: Slot) -> Option<Class> {
        let found = self.nodes[class].slots.iter().find(|held| held.0 == slot);
        found.map(|&(_, held)| self.find(held))
    }

    pub fn ports(&self, label: Label) -> impl Iterator<Item = Class> {
        self.ports[label].iter().map(|&port| self.find(port))
    }

    /// How many values a continuation takes.
    pub fn arity(&self, label: Label) -> usize {
        self.ports[label].len()
    }

    fn statement(&mut self, statement: &Statement) {
        match statement {
            Statement::Let(variable, operation) => self.operation(self.class(*variable), operation),
            Statement::Function(function) => {
                let results = (0..function.results).map(Slot::Result);
                self.function(function, Source::Function(function.variable), results);
            }
            Statement::Cell(cell) => self.function(cell, Source::Other, [Slot::Content]),
            Statement::Join(join) => {
                let parameters = join.parameters.iter();
                self.ports[join.label] = parameters.map(|&found| self.class(found)).collect();
            }
            Statement::CountThrow => {}
        }
    }

    fn function(
        &mut self,
        found: &Function,
        source: Source,
        ports: impl IntoIterator<Item = Slot>,
    ) {
        let class = self.class(found.variable);
        self.add_source(class, source);
        for (position, &parameter) in found.parameters.iter().enumerate() {
            self.store(class, Slot::Parameter(position), &parameter.into());
        }
        let ports = ports.into_iter().map(|slot| self.open(class, slot));
        self.ports[found.returns] = ports.collect();
    }

    fn operation(&mut self, result: Class, operation: &Operation) {
        match operation {
            Operation::Arithmetic(..) | Operation::Opaque(_) | Operation::Input(_) => {
                self.add_source(result, Source::Other);
            }
            Operation::Tuple(fields) => {
                self.add_source(result, Source::Tuples);
                for (position, field) in fields.iter().enumerate() {
                    self.store(result, Slot::Field(position), field);
                }
            }
            Operation::Construct(tag, fields) => {
                self.add_source(result, Source::Constructors);
                for (position, field) in fields.iter().enumerate() {
                    self.store(result, Slot::Payload(*tag, position), field);
                }
            }
            Operation::Filled(content) => {
                self.add_source(result, Source::Other);
                self.store(result, Slot::Content, content);
            }
            Operation::Field(tuple, position) => self.load(tuple, Slot::Field(*position), result),
            Operation::Payload(tag, subject, position) => {
                self.load(subject, Slot::Payload(*tag, *position), result);
            }
        }
    }

    fn exit(&mut self, exit: &Exit, results: &mut Vec<Class>) {
        let ports = exit.label().map(|&label| self.ports[label].clone());
        let ports = ports.into_iter().flatten();
        match exit {
            Exit::Jump(_, arguments) => {
                (arguments.iter().zip(ports)).for_each(|(value, port)| self.feed(value, port));
            }
            Exit::Call(callee @ Atom::Variable(function), arguments, _) => {
                for (position, argument) in arguments.iter().enumerate() {
                    self.store(self.class(*function), Slot::Parameter(position), argument);
                }
                for (position, port) in ports.enumerate() {
                    self.load(callee, Slot::Result(position), port);
                }
            }
            Exit::Force(cell, _) => ports.for_each(|port| self.load(cell, Slot::Content, port)),
            Exit::Halt(result) => results.extend(result.variable().map(|found| self.class(found))),
            Exit::Call(..) | Exit::Branch(..) | Exit::Unreachable => {}
        }
    }

    fn store(&mut self, holder: Class, slot: Slot, value: &Atom) {
        let held = self.open(holder, slot);
        self.feed(value, held);
    }

    fn load(&mut self, holder: &Atom, slot: Slot, result: Class) {
        if let Some(holder) = holder.variable() {
            let held = self.open(self.class(holder), slot);
            self.unify(held, result);
        }
    }

    fn feed(&mut self, value: &Atom, class: Class) {
        match value {
            Atom::Variable(variable) => self.unify(self.class(*variable), class),
            Atom::Natural(_) => self.add_source(class, Source::Other),
            Atom::Unit => {}
        }
    }

    /// The class in a slot, which is made if the slot is new.
    fn open(&mut self, holder: Class, slot: Slot) -> Class {
        let holder = self.find(holder);
        self.slot(holder, slot).unwrap_or_else(|| {
            let held = self.fresh();
            self.nodes[holder].slots.push((slot, held));
            held
        })
    }

    fn add_source(&mut self, class: Class, source: Source) {
        let class = self.find(class);
        let known = &mut self.nodes[class].source;
        *known = match (*known, source) {
            (only, Source::Nothing) | (Source::Nothing, only) => only,
            (first, second) if first == second => first,
            _ => Source::Other,
        };
    }

    fn unify(&mut self, first: Class, second: Class) {
        let mut pending = vec![(first, second)];
        while let Some((first, second)) = pending.pop() {
            let mut roots = [self.find(first), self.find(second)];
            roots.sort_by_key(|&root| self.nodes[root].members);
            let [child, root] = roots;
            if child == root {
                continue;
            }
            self.nodes[child].parent = root;
            self.nodes[root].members += self.nodes[child].members;
            self.add_source(root, self.nodes[child].source);
            for (slot, held) in std::mem::take(&mut self.nodes[child].slots) {
                match self.slot(root, slot) {
                    Some(other) => pending.push((held, other)),
                    None => self.nodes[root].slots.push((slot, held)),
                }
            }
        }
    }

    /// Union by size keeps the path logarithmic.
    fn find(&self, mut class: Class) -> Class {
        while self.nodes[class].parent != class {
            class = self.nodes[class].parent;
        }
        class
    }

    fn fresh(&mut self) -> Class {
        self.nodes.push(Node {
            parent: self.nodes.next_key(),
            members: 1,
            source: Source::Nothing,
            slots: Vec::new(),
        })
    }
}
