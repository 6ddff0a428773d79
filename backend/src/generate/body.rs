//! Translates one function of the IR, block by block.

use std::slice;

use cranelift_codegen::ir::condcodes::{CondCode, IntCC};
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{self as clif, BlockArg, InstBuilder, Value};
use cranelift_entity::{EntitySet, SecondaryMap};
use dlpaw_runtime::abi::{Service, Shortcut, offset};
use dlpaw_runtime::layout::{self, CONTENT, WORD};
use rustc_hash::FxHashMap;

use super::descent::descents;
use super::emitter::Emitter;
use super::limbs::Limbs;
use super::nest::Nest;
use super::roots::{Reservation, Roots};
use super::version::{Point, Version, ends_stretch};
use super::widths::arithmetic;
use super::{Code, Static, word};
use crate::ir::{
    Block, BlockId, Callee, Exit, Flow, Function, FunctionId, Kind, Operand, Operation, Property,
    Statement, Target, Variable,
};

/// The code that calls come to: the fast version if there is one.
pub(super) fn emit(emitter: &mut Emitter<'_>, id: FunctionId, arguments: &[Value]) {
    let plan = emitter.plan;
    let flow = Flow::of(&plan.program.functions[id]);
    let version =
        Version::fast(plan, id, &flow).unwrap_or_else(|| Version::general(plan, id, &flow));
    let mut body = Body::new(emitter, id, &flow, &version, None);
    body.bind_inputs(id, arguments);
    body.blocks(&flow);
    body.depart(id);
}

/// The general version of a function that has a fast one.
pub(super) fn emit_general(emitter: &mut Emitter<'_>, id: FunctionId) {
    let plan = emitter.plan;
    let flow = Flow::of(&plan.program.functions[id]);
    let fast = Version::fast(plan, id, &flow).expect("only a fast version asks for this one");
    let version = Version::general(plan, id, &flow);
    let mut body = Body::new(emitter, id, &flow, &version, Some(&fast));
    body.arrive(&fast);
    body.blocks(&flow);
}

fn is_cold(block: &Block) -> bool {
    matches!(
        block.exit,
        Exit::Unreachable | Exit::Halt(_) | Exit::TailCall(Callee::Cell(_), _)
    )
}

/// Where to go if a condition holds, and where if not, each with its arguments.
pub(super) type Fork = [(clif::Block, Vec<BlockArg>); 2];

/// What the function is sure to have done by some point.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
enum Checked {
    #[default]
    Nothing,
    /// It has polled or allocated, so if it keeps doing that it will see a request to stop.
    Stop,
    /// It has tested for room on the stack, which polls as well.
    Stack,
}

#[derive(Clone, Copy, Default)]
enum Place {
    #[default]
    Undefined,
    Fixed(Value),
    /// Defined again wherever the collector may have moved it, or the fast version hands it over.
    Moving(cranelift_frontend::Variable),
}

pub(super) struct Body<'a, 'e> {
    pub emitter: &'a mut Emitter<'e>,
    pub version: &'a Version,
    pub roots: Roots,
    /// The variables of one or two words.
    pub untagged: SecondaryMap<Variable, Option<Limbs>>,
    /// The start of the stretch at hand.
    pub stretch: Point,
    /// The blocks by which the fast version leaves each stretch,
    pub departures: FxHashMap<Point, clif::Block>,
    /// and those by which the general one enters it.
    pub arrivals: FxHashMap<Point, clif::Block>,
    function: &'a Function,
    nest: Nest,
    descents: EntitySet<BlockId>,
    places: SecondaryMap<Variable, Place>,
    blocks: SecondaryMap<BlockId, Option<clif::Block>>,
    /// The start of the latest reservation, and how much of it has been used.
    room: Option<(Value, i32)>,
    checked: Checked,
}

impl<'a, 'e> Body<'a, 'e> {
    /// `fast` is the version that this one takes over from, if there is one.
    fn new(
        emitter: &'a mut Emitter<'e>,
        id: FunctionId,
        flow: &Flow,
        version: &'a Version,
        fast: Option<&Version>,
    ) -> Self {
        let plan = emitter.plan;
        let function = &plan.program.functions[id];
        let mut body = Body {
            emitter,
            version,
            roots: Roots::of(plan, function, flow, version, fast),
            untagged: SecondaryMap::new(),
            stretch: Point::new(Function::ENTRY, 0),
            departures: FxHashMap::default(),
            arrivals: FxHashMap::default(),
            function,
            nest: Nest::of(function, flow),
            descents: descents(function, flow),
            places: SecondaryMap::new(),
            blocks: SecondaryMap::new(),
            room: None,
            checked: Checked::Nothing,
        };
        body.declare(flow, fast);
        body
    }

    fn declare(&mut self, flow: &Flow, fast: Option<&Version>) {
        let builder = &mut self.emitter.builder;
        // Code that is entered in the middle has no definition that is sure to come first.
        let all = self.function.variables.keys().filter(|_| fast.is_some());
        for variable in self.roots.handed_over().chain(all) {
            if let Place::Undefined = self.places[variable] {
                let place = builder.declare_var(I64);
                self.places[variable] = Place::Moving(place);
                if self.roots.has_home[variable] {
                    builder.declare_var_needs_stack_map(place);
                }
            }
        }
        for &id in &flow.order[usize::from(fast.is_none())..] {
            let block = builder.create_block();
            for &parameter in &self.function.blocks[id].parameters {
                for _ in 0..self.version.widths.limbs(parameter).max(1) {
                    builder.append_block_param(block, I64);
                }
            }
            self.blocks[id] = Some(block);
        }
    }

    fn blocks(&mut self, flow: &Flow) {
        let mut inherited = SecondaryMap::new();
        for &block in &flow.order {
            self.checked = inherited[block];
            self.block(block, flow);
            for &child in &flow.children[block] {
                inherited[child] = self.checked;
            }
        }
    }

    /// Captures are loaded at once, so that the closure need not stay alive.
    fn bind_inputs(&mut self, id: FunctionId, arguments: &[Value]) {
        let (closure, parameters) =
            arguments.split_at(arguments.len() - self.function.parameters.len());
        let mut values = closure.to_vec();
        for index in 0..self.function.captures().len() {
            let field = self.emitter.plan.capture_field(id, index);
            values.push(self.emitter.field(closure[0], field));
        }
        values.extend(parameters);
        self.define_all(self.function.inputs(), &values);
        self.confirm(self.function.inputs());
    }

    fn block(&mut self, id: BlockId, flow: &Flow) {
        let (source, is_loop_header) = (&self.function.blocks[id], flow.is_loop_header(id));
        self.emitter.is_cold =
            id != Function::ENTRY && (is_cold(source) || self.nest.is_detour(id));
        if let Some(block) = self.blocks[id] {
            match is_loop_header {
                true => self.emitter.builder.switch_to_block(block),
                false => self.emitter.open(block),
            }
            let mut words = &self.emitter.builder.block_params(block).to_vec()[..];
            for &parameter in &source.parameters {
                let limbs = self.version.widths.limbs(parameter);
                match limbs {
                    0 => self.define(parameter, words[0]),
                    _ => self.untagged[parameter] = Some(Limbs::new(&words[..limbs])),
                }
                words = &words[limbs.max(1)..];
            }
        }
        let mut points = (0..=source.statements.len()).map(|at| Point::new(id, at));
        let allocates = points.any(|point| self.roots.reservations.contains_key(&point));
        if is_loop_header && !allocates && !self.descents.contains(id) {
            self.poll();
        }
        self.stretch = Point::new(id, 0);
        for (at, statement) in source.statements.iter().enumerate() {
            self.prepare(Point::new(id, at));
            self.statement(statement);
            if ends_stretch(statement) {
                self.stretch = Point::new(id, at + 1);
            }
            self.confirm(statement.definitions().iter().copied());
        }
        self.prepare(Point::new(id, source.statements.len()));
        if flow.children[id]
            .iter()
            .any(|&child| self.nest.has_call(child))
        {
            self.check_stack();
        }
        self.exit(id, &source.exit);
    }

    /// Lets the fast version in, and takes room, if either is done at this point.
    fn prepare(&mut self, point: Point) {
        if let Some(arrival) = self.arrivals.remove(&point) {
            self.emitter.ins().jump(arrival, &[]);
            self.emitter.open(arrival);
        }
        if let Some(reservation) = self.roots.reservations.remove(&point) {
            self.reserve(&reservation);
        }
    }

    fn statement(&mut self, statement: &Statement) {
        if let Some((result, operator, operands)) = arithmetic(statement) {
            return self.arithmetic(result, operator, operands);
        }
        match statement {
            Statement::Let(result, operation) => {
                let value = self.operation(*result, operation);
                self.define(*result, value);
            }
            Statement::Call {
                results,
                callee,
                arguments,
            } => {
                self.check_stack();
                let arguments = self.arguments(callee, arguments);
                let values = match Code::called_by(callee) {
                    Some(known) => {
                        let code = self.emitter.import(known);
                        let call = self.emitter.ins().call(code, &arguments);
                        self.emitter.results(call, results.len())
                    }
                    None => self.emitter.call_closure(&arguments, results.len()),
                };
                self.define_all(results.iter().copied(), &values);
            }
            Statement::Assign {
                object,
                field,
                value,
            } => {
                let [object, field, value] = [object, field, value].map(|each| self.operand(each));
                let address = self.emitter.index(object, field);
                self.emitter.store(address, layout::field_offset(0), value);
            }
            Statement::CountThrow => self.emitter.count(offset::THROWS),
        }
    }

    fn operation(&mut self, result: Variable, operation: &Operation) -> Value {
        match operation {
            Operation::Tuple(fields) => self.allocate(layout::Kind::Tuple as u8, &[], fields),
            Operation::Construct(tag, fields) => {
                self.allocate(layout::constructor(*tag), &[], fields)
            }
            Operation::Input(position) => {
                let (position, context) = (self.operand(position), self.emitter.context());
                let inputs = self.emitter.load(context, offset::INPUTS);
                let address = self.emitter.index(inputs, position);
                self.emitter.load(address, 0)
            }
            Operation::Filled(value) => {
                self.allocate(layout::Kind::Filled as u8, &[], slice::from_ref(value))
            }
            Operation::Field(object, index) => self.field(object, *index),
            Operation::Capture(code, closure, index) => {
                self.field(closure, self.emitter.plan.capture_field(*code, *index))
            }
            Operation::Closure(code, held) => self.closure(*code, held),
            Operation::Thunk(code, held) => {
                // Nothing calls a thunk's adapter, so its place is taken by the code again.
                let entries =
                    vec![Code::Function(*code); self.emitter.plan.capture_field(*code, 0)];
                self.allocate(layout::Kind::Thunk as u8, &entries, held)
            }
            Operation::Cell(code, held) => {
                let suspension = self.closure(*code, held);
                self.make_cell(result, suspension)
            }
            Operation::Force(cell) => self.force(cell),
            Operation::Arithmetic(..) => unreachable!("its result may not be a value"),
            Operation::ForceClassical(_) => unreachable!("lowering replaces it by a test"),
        }
    }

    fn field(&mut self, object: &Operand, index: usize) -> Value {
        let object = self.operand(object);
        self.emitter.field(object, index)
    }

    fn closure(&mut self, code: FunctionId, held: &[Operand]) -> Value {
        let entries = self.emitter.plan.entries(code);
        let kind = self.emitter.plan.closure_kind(code);
        if !held.is_empty() {
            return self.allocate(kind, &entries, held);
        }
        let entries = entries
            .into_iter()
            .map(|entry| self.emitter.symbols.code(entry));
        let closure = Static::Closure(kind, entries.collect());
        self.emitter.static_object(closure)
    }

    fn make_cell(&mut self, result: Variable, suspension: Value) -> Value {
        let (done, cell) = self.emitter.join();
        let (made, declined) = self.emitter.shortcut(Shortcut::MakeCell, &[suspension]);
        self.emitter.jump(done, made);
        self.emitter.open(declined);
        let made = self.serve_across(result, Service::MakeCell, &[suspension]);
        self.emitter.jump(done, made);
        self.emitter.open(done);
        cell
    }

    fn force(&mut self, cell: &Operand) -> Value {
        if !self.emitter.plan.thunks {
            return self.field(cell, CONTENT);
        }
        let cell = self.operand(cell);
        let ready = self.emitter.builder.create_block();
        let (done, value) = self.emitter.join();
        let is_ready = self.emitter.is_ready(cell);
        self.emitter.leave_if(is_ready, ready);
        let checked = self.checked;
        self.check_stack();
        self.checked = checked;
        let computed = self.emitter.run_thunk(cell);
        self.emitter.jump(done, computed);
        self.emitter.open(ready);
        let content = self.emitter.field(cell, CONTENT);
        self.emitter.jump(done, content);
        self.emitter.open(done);
        value
    }

    /// Cranelift lays a branch's second target out first, so that is the one to stay in the loop.
    fn exit(&mut self, id: BlockId, exit: &Exit) {
        let leaves = exit
            .targets()
            .map(|target| self.nest.leaves(id, target.block));
        let swap = leaves.eq([false, true]);
        match exit {
            Exit::Jump(target) => {
                let (block, arguments) = self.target(target);
                self.emitter.ins().jump(block, &arguments);
            }
            Exit::Branch {
                comparison,
                left,
                right,
                then,
                otherwise,
            } => {
                let comparison = if swap {
                    comparison.opposite()
                } else {
                    *comparison
                };
                let fork = self.fork([then, otherwise], swap);
                self.compare(comparison, [left, right], &fork);
            }
            Exit::Test {
                property,
                subject,
                then,
                otherwise,
            } => {
                let holds = self.test(*property, subject, swap);
                let fork = self.fork([then, otherwise], swap);
                self.branch(holds, &fork);
            }
            Exit::TailCall(callee, arguments) => self.tail_call(callee, arguments),
            Exit::Return(results) => {
                let results = self.operands(results);
                self.emitter.give_back(&results);
            }
            Exit::Halt(result) => {
                let result = self.operand(result);
                self.emitter.end(Service::Halt, &[result]);
            }
            Exit::Unreachable => self.emitter.end(Service::Unreachable, &[]),
        }
    }

    fn test(&mut self, property: Property, subject: &Operand, negate: bool) -> Value {
        let plan = self.emitter.plan;
        let same = if negate {
            IntCC::NotEqual
        } else {
            IntCC::Equal
        };
        let has_kind = |body: &mut Self, wanted: u8| {
            let object = body.operand(subject);
            let found = body.emitter.kind(object);
            body.emitter
                .ins()
                .icmp_imm_u(same, found, i64::from(wanted))
        };
        match property {
            Property::Ready => {
                let cell = self.operand(subject);
                let ready = self.emitter.is_ready(cell);
                self.emitter.ins().icmp_imm_u(same.complement(), ready, 0)
            }
            Property::Tag(tag) => has_kind(self, layout::constructor(tag)),
            Property::Code(code) if plan.tags.contains_key(&code) => {
                has_kind(self, plan.closure_kind(code))
            }
            Property::Code(code) => {
                let found = self.field(subject, plan.code_field(plan.program.functions[code].kind));
                let wanted = self.emitter.address(Code::Function(code));
                self.emitter.ins().icmp(same, found, wanted)
            }
        }
    }

    fn tail_call(&mut self, callee: &Callee, arguments: &[Operand]) {
        if self.checked == Checked::Nothing {
            self.poll();
        }
        let arguments = self.arguments(callee, arguments);
        let Some(code) = Code::called_by(callee) else {
            return (self.emitter).tail_call_closure(&arguments, self.function.kind);
        };
        let code = self.emitter.import(code);
        self.emitter.ins().return_call(code, &arguments);
    }

    fn fork(&mut self, targets: [&Target; 2], swap: bool) -> Fork {
        [swap, !swap].map(|second| self.target(targets[usize::from(second)]))
    }

    pub fn branch(&mut self, condition: Value, [then, otherwise]: &Fork) {
        (self.emitter.ins()).brif(condition, then.0, &then.1, otherwise.0, &otherwise.1);
    }

    fn target(&mut self, target: &Target) -> (clif::Block, Vec<BlockArg>) {
        let block = self.blocks[target.block].expect("nothing jumps to the entry");
        let (parameters, mut arguments) =
            (&self.function.blocks[target.block].parameters, Vec::new());
        for (&parameter, argument) in parameters.iter().zip(&target.arguments) {
            match self.version.widths.limbs(parameter) {
                0 => arguments.push(self.operand(argument)),
                count => {
                    let number = self.limbs(argument);
                    arguments.extend(self.emitter.words(number, count));
                }
            }
        }
        (block, arguments.into_iter().map(BlockArg::from).collect())
    }

    /// A control function is alone on the stack, so it always has room.
    pub fn check_stack(&mut self) {
        if self.checked < Checked::Stack && self.function.kind != Kind::Control {
            self.emitter.check_stack();
            self.checked = Checked::Stack;
        }
    }

    pub fn poll(&mut self) {
        self.emitter.poll();
        self.checked = self.checked.max(Checked::Stop);
    }

    pub fn reserve(&mut self, reservation: &Reservation) {
        let bytes = reservation.bytes as u64;
        let (full, (done, start)) = (self.emitter.cold_block(), self.emitter.join());
        let context = self.emitter.context();
        let top = self.emitter.load(context, offset::TOP);
        let limit = self.emitter.load(context, offset::LIMIT);
        let end = self.emitter.ins().iadd_imm_s(top, bytes.cast_signed());
        self.emitter.store(context, offset::TOP, end);
        let is_full = self
            .emitter
            .ins()
            .icmp(IntCC::UnsignedGreaterThan, end, limit);
        (self.emitter.ins()).brif(is_full, full, &[], done, &[top.into()]);

        self.emitter.open(full);
        let wanted = self.emitter.small(bytes);
        let top = self.serve(Service::Collect, &[wanted], &reservation.roots);
        self.emitter.jump(done, top);

        self.emitter.open(done);
        self.room = Some((start, 0));
        self.checked = self.checked.max(Checked::Stop);
    }

    fn allocate(&mut self, kind: u8, code: &[Code], held: &[Operand]) -> Value {
        let mut fields: Vec<Value> = code
            .iter()
            .map(|&code| self.emitter.address(code))
            .collect();
        fields.extend(self.operands(held));
        self.initialise(kind, &fields)
    }

    /// Writes the next object of the latest reservation.
    pub fn initialise(&mut self, kind: u8, fields: &[Value]) -> Value {
        let (start, used) = self.room.expect("an allocation follows its reservation");
        self.room = Some((start, used + ((fields.len() + 1) * WORD) as i32));
        self.emitter.initialise(start, used, kind, fields)
    }

    /// Calls the runtime for the statement that defines `result`.
    pub fn serve_across(
        &mut self,
        result: Variable,
        service: Service,
        operands: &[Value],
    ) -> Value {
        let roots = self.roots.across.remove(&result).unwrap_or_default();
        self.serve(service, operands, &roots)
    }

    fn serve(&mut self, service: Service, operands: &[Value], roots: &[Variable]) -> Value {
        let mut values = operands.to_vec();
        values.extend(roots.iter().map(|&root| self.operand(&root.into())));
        self.emitter.serve(service, &values);
        for (index, &root) in roots.iter().enumerate() {
            let moved = self.emitter.register(operands.len() + index);
            self.define(root, moved);
        }
        self.emitter.register(0)
    }

    pub fn define(&mut self, variable: Variable, value: Value) {
        match self.places[variable] {
            Place::Moving(place) => self.emitter.builder.def_var(place, value),
            Place::Undefined | Place::Fixed(_) => {
                self.places[variable] = Place::Fixed(value);
                if self.roots.has_home[variable] {
                    self.emitter.builder.declare_value_needs_stack_map(value);
                }
            }
        }
    }

    fn define_all(&mut self, variables: impl Iterator<Item = Variable>, values: &[Value]) {
        for (variable, &value) in variables.zip(values) {
            self.define(variable, value);
        }
    }

    pub fn operand(&mut self, operand: &Operand) -> Value {
        match (operand, word(operand)) {
            (Operand::Variable(variable), _) => match self.places[*variable] {
                Place::Fixed(value) => value,
                Place::Moving(place) => self.emitter.builder.use_var(place),
                Place::Undefined => {
                    self.boxed(self.untagged[*variable].expect("a definition dominates its uses"))
                }
            },
            (Operand::Natural(big), None) => {
                self.emitter.static_object(Static::Natural(big.clone()))
            }
            (Operand::Hole, _) => self.emitter.constant(layout::HOLE),
            (_, small) => self.emitter.small(small.unwrap_or(0)),
        }
    }

    fn operands(&mut self, operands: &[Operand]) -> Vec<Value> {
        operands
            .iter()
            .map(|operand| self.operand(operand))
            .collect()
    }

    fn arguments(&mut self, callee: &Callee, arguments: &[Operand]) -> Vec<Value> {
        let path = match callee {
            Callee::Skip(path) => Some(path.number().into()),
            _ => None,
        };
        let all = callee.closure().into_iter().chain(arguments).chain(&path);
        all.map(|operand| self.operand(operand)).collect()
    }
}
