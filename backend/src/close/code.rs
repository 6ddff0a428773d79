//! Converts one piece of code into a function of the closure IR.

use dlpaw_runtime::layout::TAGS;
use rustc_hash::FxHashMap;

use super::{Access, Closer, Code};
use crate::ir::{self, BlockId, Callee, Comparison, Kind, Operand, Property, Target};
use crate::untyped::{Atom, Binding, Body, Exit, Label, Operation, Statement, Tag, Test, Variable};

pub fn entry<'a>(closer: &'a Closer<'a>, body: &'a Body) -> ir::Function {
    Builder::new(closer, ir::Function::new("entry", Kind::Control)).finish(body)
}

pub fn convert<'a>(closer: &'a Closer<'a>, name: Binding) -> ir::Function {
    let code = &closer.codes[&name];
    let mut builder = Builder::new(closer, ir::Function::new(&*code.name, code.kind));
    let captures = code.captures.iter();
    let captures = captures.map(|&capture| builder.define(capture)).collect();
    if code.access == Access::Lifted {
        builder.function.parameters = captures;
    } else {
        let closure = builder.define(name);
        builder.function.environment = Some(ir::Environment { closure, captures });
    }
    let parameters = code.parameters.iter().copied().map(Binding::Variable);
    let continuation = code.returns.filter(|_| code.kind == Kind::Control);
    for parameter in parameters.chain(continuation.map(Binding::Label)) {
        let variable = builder.define(parameter);
        builder.function.parameters.push(variable);
    }
    builder.returns = code.returns.filter(|_| code.kind != Kind::Control);
    builder.finish(code.body)
}

struct Builder<'a> {
    closer: &'a Closer<'a>,
    function: ir::Function,
    values: FxHashMap<Binding, Operand>,
    blocks: FxHashMap<Label, BlockId>,
    /// The continuation of a pure function.
    returns: Option<Label>,
    /// Blocks that are still empty, with what goes in them.
    pending: Vec<(BlockId, &'a Body)>,
    current: BlockId,
}

impl<'a> Builder<'a> {
    fn new(closer: &'a Closer<'a>, function: ir::Function) -> Self {
        Builder {
            closer,
            function,
            values: FxHashMap::default(),
            blocks: FxHashMap::default(),
            returns: None,
            pending: Vec::new(),
            current: ir::Function::ENTRY,
        }
    }

    fn finish(mut self, body: &'a Body) -> ir::Function {
        self.pending.push((ir::Function::ENTRY, body));
        while let Some((block, body)) = self.pending.pop() {
            self.current = block;
            (body.statements.iter()).for_each(|statement| self.statement(statement));
            self.function.blocks[block].exit = self.exit(&body.exit);
        }
        self.function
    }

    fn statement(&mut self, statement: &'a Statement) {
        match statement {
            Statement::Let(variable, operation) => {
                let value = self.operation(operation);
                self.values.insert(Binding::Variable(*variable), value);
            }
            Statement::Function(function) | Statement::Cell(function) => {
                self.allocate(Binding::Variable(function.variable));
            }
            Statement::Join(join) if self.code(Binding::Label(join.label)).is_some() => {
                self.allocate(Binding::Label(join.label));
            }
            Statement::Join(join) => {
                let block = self.block(&join.body);
                let parameters = join.parameters.iter().copied().map(Binding::Variable);
                let parameters = parameters.map(|parameter| self.define(parameter)).collect();
                self.function.blocks[block].parameters = parameters;
                self.blocks.insert(join.label, block);
            }
            Statement::CountThrow => self.emit(ir::Statement::CountThrow),
        }
    }

    fn allocate(&mut self, name: Binding) {
        let code = &self.closer.codes[&name];
        if code.is_allocated() {
            let captures = self.captures(code);
            let object = self.object(code, captures);
            self.values.insert(name, object.into());
        }
    }

    fn object(&mut self, code: &Code, captures: Vec<Operand>) -> ir::Variable {
        self.bind(match (code.access, code.kind) {
            (Access::Cell, Kind::Control) => ir::Operation::Cell(code.id, captures),
            (Access::Cell, Kind::Pure { .. }) => ir::Operation::Thunk(code.id, captures),
            (Access::Closure | Access::Lifted, _) => ir::Operation::Closure(code.id, captures),
        })
    }

    fn operation(&mut self, operation: &Operation) -> Operand {
        let operation = match operation {
            Operation::Arithmetic(operator, left, right) => {
                ir::Operation::Arithmetic(*operator, self.atom(left), self.atom(right))
            }
            // A trip through the heap hides the number from the code generator too.
            Operation::Opaque(number) => {
                let cell = self.bind(ir::Operation::Filled(Operand::Natural(number.clone())));
                ir::Operation::Force(cell.into())
            }
            Operation::Tuple(fields) => ir::Operation::Tuple(self.atoms(fields)),
            Operation::Field(tuple, position) => ir::Operation::Field(self.atom(tuple), *position),
            Operation::Input(position) => ir::Operation::Input(self.atom(position)),
            Operation::Construct(tag, _) if !tag.has_fields => return number(*tag),
            Operation::Construct(tag, fields) => {
                let own = shares_header(*tag).then(|| number(*tag));
                let fields = own.into_iter().chain(self.atoms(fields)).collect();
                ir::Operation::Construct(tag.number.min(TAGS - 1), fields)
            }
            Operation::Payload(tag, subject, position) => {
                let position = position + usize::from(shares_header(*tag));
                ir::Operation::Field(self.atom(subject), position)
            }
            Operation::Filled(content) => ir::Operation::Filled(self.atom(content)),
        };
        self.bind(operation).into()
    }

    fn exit(&mut self, exit: &'a Exit) -> ir::Exit {
        match exit {
            Exit::Jump(label, arguments) => {
                let arguments = self.atoms(arguments);
                self.jump(*label, arguments)
            }
            Exit::Call(Atom::Variable(callee), arguments, label) => {
                self.call(*callee, arguments, *label)
            }
            Exit::Force(Atom::Variable(variable), label) => {
                let cell = self.value(Binding::Variable(*variable));
                let value = self.bind(match self.closer.effects.is_pure(*variable) {
                    true => ir::Operation::Force(cell),
                    false => ir::Operation::ForceClassical(cell),
                });
                self.jump(*label, vec![value.into()])
            }
            Exit::Branch(test, arms) => {
                let targets = arms.each_ref().map(|arm| self.block(arm).into());
                self.branch(test, targets)
            }
            Exit::Halt(result) => ir::Exit::Halt(self.atom(result)),
            Exit::Call(..) | Exit::Force(..) | Exit::Unreachable => ir::Exit::Unreachable,
        }
    }

    fn branch(&mut self, test: &Test, [then, otherwise]: [Target; 2]) -> ir::Exit {
        let (comparison, left, right) = match test {
            Test::Compare(comparison, left, right) => {
                (*comparison, self.atom(left), self.atom(right))
            }
            Test::Is(tag, subject) if !tag.has_fields => {
                (Comparison::Equal, self.atom(subject), number(*tag))
            }
            Test::Is(tag, subject) if shares_header(*tag) => {
                let own = ir::Operation::Field(self.atom(subject), 0);
                (Comparison::Equal, self.bind(own).into(), number(*tag))
            }
            Test::Is(tag, subject) => {
                return ir::Exit::Test {
                    property: Property::Tag(tag.number),
                    subject: self.atom(subject),
                    then,
                    otherwise,
                };
            }
        };
        ir::Exit::Branch {
            comparison,
            left,
            right,
            then,
            otherwise,
        }
    }

    fn jump(&mut self, label: Label, arguments: Vec<Operand>) -> ir::Exit {
        let name = Binding::Label(label);
        if label == Label::NEVER {
            ir::Exit::Unreachable
        } else if self.returns == Some(label) {
            ir::Exit::Return(arguments)
        } else if let Some(&block) = self.blocks.get(&label) {
            ir::Exit::Jump(Target { block, arguments })
        } else {
            let (callee, arguments) = self.callee(name, self.code(name), arguments);
            ir::Exit::TailCall(callee, arguments)
        }
    }

    fn call(&mut self, function: Variable, arguments: &[Atom], label: Label) -> ir::Exit {
        let name = Binding::Variable(function);
        let code = self.closer.known_function(function);
        let mut arguments = self.atoms(arguments);
        // Only code that never runs can disagree with the one function that reaches it.
        if code.is_some_and(|code| code.parameters.len() != arguments.len()) {
            return ir::Exit::Unreachable;
        }
        if let Some(cell) = self.closer.scan.makers.get(&function) {
            let cell = self.make(*cell, &self.closer.codes[&name], &arguments);
            return self.jump(label, vec![cell.into()]);
        }
        if !self.closer.effects.is_pure(function) {
            arguments.push(match label {
                Label::NEVER => Operand::Unit,
                _ => self.value(Binding::Label(label)),
            });
            let (callee, arguments) = self.callee(name, code, arguments);
            return ir::Exit::TailCall(callee, arguments);
        }

        let flow = self.closer.flow.as_ref();
        let results = flow.map_or(1, |flow| flow.arity(label));
        if label == Label::NEVER || code.is_some_and(|code| code.kind != Kind::Pure { results }) {
            return ir::Exit::Unreachable;
        }
        let (mut callee, arguments) = self.callee(name, code, arguments);
        if let Callee::Unknown(closure) = &callee
            && let Some(codes) =
                self.closer
                    .candidates(function, Kind::Pure { results }, arguments.len())
        {
            callee = Callee::Among(codes, closure.clone());
        }
        if self.returns == Some(label) {
            return ir::Exit::TailCall(callee, arguments);
        }
        let results: Vec<_> = (0..results).map(|_| self.function.variable()).collect();
        let values = results.iter().copied().map(Operand::Variable).collect();
        self.emit(ir::Statement::Call {
            results,
            callee,
            arguments,
        });
        self.jump(label, values)
    }

    /// Makes a stream's next cell in place of a call, which no inlining could remove.
    fn make(&mut self, cell: Variable, maker: &Code, arguments: &[Operand]) -> ir::Variable {
        let cell = &self.closer.codes[&Binding::Variable(cell)];
        let captures = cell.captures.iter().map(|&capture| {
            let mut parameters = maker.parameters.iter();
            match parameters.position(|&parameter| capture == Binding::Variable(parameter)) {
                Some(position) => arguments[position].clone(),
                None => self.value(capture),
            }
        });
        let captures = captures.collect();
        self.object(cell, captures)
    }

    /// How to call a function or a continuation, and with which arguments.
    fn callee(
        &mut self,
        name: Binding,
        code: Option<&Code>,
        arguments: Vec<Operand>,
    ) -> (Callee, Vec<Operand>) {
        match code {
            Some(code) if code.access == Access::Lifted => {
                let all = [self.captures(code), arguments].concat();
                (Callee::Function(code.id), all)
            }
            Some(code) => (Callee::Known(code.id, self.value(name)), arguments),
            None => (Callee::Unknown(self.value(name)), arguments),
        }
    }

    fn captures(&mut self, code: &Code) -> Vec<Operand> {
        let captures = code.captures.iter();
        captures.map(|&capture| self.value(capture)).collect()
    }

    fn atoms(&mut self, atoms: &[Atom]) -> Vec<Operand> {
        atoms.iter().map(|atom| self.atom(atom)).collect()
    }

    fn atom(&mut self, atom: &Atom) -> Operand {
        match atom {
            Atom::Variable(variable) => self.value(Binding::Variable(*variable)),
            Atom::Natural(number) => Operand::Natural(number.clone()),
            Atom::Unit => Operand::Unit,
        }
    }

    fn value(&mut self, name: Binding) -> Operand {
        match self.values.get(&name) {
            Some(value) => value.clone(),
            None => self.object(&self.closer.codes[&name], Vec::new()).into(),
        }
    }

    fn code(&self, name: Binding) -> Option<&'a Code<'a>> {
        self.closer.codes.get(&name)
    }

    fn define(&mut self, name: Binding) -> ir::Variable {
        let variable = self.function.variable();
        self.values.insert(name, variable.into());
        variable
    }

    fn block(&mut self, body: &'a Body) -> BlockId {
        let block = self.function.block(0);
        self.pending.push((block, body));
        block
    }

    fn bind(&mut self, operation: ir::Operation) -> ir::Variable {
        let variable = self.function.variable();
        self.emit(ir::Statement::Let(variable, operation));
        variable
    }

    fn emit(&mut self, statement: ir::Statement) {
        let block = &mut self.function.blocks[self.current];
        block.statements.push(statement);
    }
}

fn number(tag: Tag) -> Operand {
    (tag.number as u64).into()
}

/// Whether a header has no tag left for the constructor, so that its first field is its number.
fn shares_header(tag: Tag) -> bool {
    tag.number >= TAGS - 1
}
