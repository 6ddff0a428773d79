//! The instruction sequences that the runtime's layout and calling convention dictate.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{I8, I64};
use cranelift_codegen::ir::{
    AbiParam, Block, ExtFuncData, ExternalName, FuncRef, GlobalValueData, Inst, InstBuilder,
    MemFlagsData, TrapCode, UserExternalName, Value,
};
use cranelift_codegen::isa::{CallConv, TargetFrontendConfig};
use cranelift_frontend::{FuncInstBuilder, FunctionBuilder};
use dlpaw_runtime::abi::{Request, Service, Shortcut, offset};
use dlpaw_runtime::layout::{
    self, CONTENT, HEADER_OFFSET, POINTER_TAG, READY, WORD, field_offset, header,
};
use rustc_hash::FxHashMap;

use super::symbols::{RESULT_REGISTERS, procedure, signature};
use super::{Code, Plan, Static, Symbols};
use crate::ir::Kind;

/// Aligned and never trapping. No load is `readonly` or `can_move`, since objects move: Cranelift
/// must not carry one across a call.
const MEMORY: MemFlagsData = MemFlagsData::trusted();

pub(super) struct Emitter<'a> {
    pub builder: FunctionBuilder<'a>,
    pub plan: &'a Plan<'a>,
    pub symbols: &'a mut Symbols,
    /// Whether the blocks that are opened now are to be laid out at the end.
    pub is_cold: bool,
    /// The convention of C functions.
    host: CallConv,
    imports: FxHashMap<Code, FuncRef>,
    /// The shared blocks that end the run.
    endings: Vec<(Service, Block)>,
}

impl<'a> Emitter<'a> {
    /// Opens the entry block, and gives the function's arguments.
    pub fn start(
        mut builder: FunctionBuilder<'a>,
        plan: &'a Plan<'a>,
        host: CallConv,
        symbols: &'a mut Symbols,
    ) -> (Self, Vec<Value>) {
        let entry = builder.create_block();
        builder.append_block_params_for_function_params(entry);
        let arguments = builder.block_params(entry).to_vec();
        let mut emitter = Emitter {
            builder,
            plan,
            symbols,
            is_cold: false,
            host,
            imports: FxHashMap::default(),
            endings: Vec::new(),
        };
        emitter.open(entry);
        (emitter, arguments)
    }

    pub fn finish(mut self, target: TargetFrontendConfig) {
        for (service, block) in std::mem::take(&mut self.endings) {
            self.open(block);
            self.end(service, &[]);
        }
        self.builder.seal_all_blocks();
        self.builder.finalize(target);
    }

    pub fn ins(&mut self) -> FuncInstBuilder<'_, 'a> {
        self.builder.ins()
    }

    /// Goes on in a block that has all its predecessors.
    pub fn open(&mut self, block: Block) {
        if self.is_cold {
            self.builder.set_cold_block(block);
        }
        self.builder.seal_block(block);
        self.builder.switch_to_block(block);
    }

    pub fn cold_block(&mut self) -> Block {
        let block = self.builder.create_block();
        self.builder.set_cold_block(block);
        block
    }

    /// A block with one parameter, and the parameter.
    pub fn join(&mut self) -> (Block, Value) {
        let block = self.builder.create_block();
        (block, self.builder.append_block_param(block, I64))
    }

    pub fn jump(&mut self, block: Block, argument: Value) {
        self.ins().jump(block, &[argument.into()]);
    }

    /// Leaves for `elsewhere` if the condition holds, and otherwise goes on.
    pub fn leave_if(&mut self, condition: Value, elsewhere: Block) {
        let next = self.builder.create_block();
        self.ins().brif(condition, elsewhere, &[], next, &[]);
        self.open(next);
    }

    pub fn constant(&mut self, word: u64) -> Value {
        self.ins().iconst(I64, word.cast_signed())
    }

    pub fn small(&mut self, number: u64) -> Value {
        self.constant(number << 1)
    }

    pub fn import(&mut self, code: Code) -> FuncRef {
        *self.imports.entry(code).or_insert_with(|| {
            let name = UserExternalName::new(0, self.symbols.code(code).as_u32());
            let function = &mut *self.builder.func;
            let data = ExtFuncData {
                name: ExternalName::user(function.declare_imported_user_function(name)),
                signature: function.import_signature(code.signature(self.plan.program, self.host)),
                colocated: true,
                patchable: false,
            };
            function.import_function(data)
        })
    }

    pub fn address(&mut self, code: Code) -> Value {
        let reference = self.import(code);
        self.ins().func_addr(I64, reference)
    }

    pub fn static_object(&mut self, object: Static) -> Value {
        let name = UserExternalName::new(1, self.symbols.data(object).as_u32());
        let name = self.builder.func.declare_imported_user_function(name);
        let symbol = self.builder.create_global_value(GlobalValueData::Symbol {
            name: ExternalName::user(name),
            offset: POINTER_TAG.cast_signed().into(),
            colocated: true,
            tls: false,
        });
        self.ins().symbol_value(I64, symbol)
    }

    pub fn load(&mut self, base: Value, offset: i32) -> Value {
        self.ins().load(I64, MEMORY, base, offset)
    }

    pub fn store(&mut self, base: Value, offset: i32, value: Value) {
        self.ins().store(MEMORY, value, base, offset);
    }

    pub fn field(&mut self, object: Value, index: usize) -> Value {
        self.load(object, field_offset(index))
    }

    /// The address that is so many words above `base`. The count is a small natural.
    pub fn index(&mut self, base: Value, count: Value) -> Value {
        let distance = self.ins().imul_imm_u(count, WORD as i64 / 2);
        self.ins().iadd(base, distance)
    }

    /// Fetched anew for each sequence, so that it takes up no other register in between.
    pub fn context(&mut self) -> Value {
        self.ins().get_pinned_reg(I64)
    }

    /// Writes an object `at` bytes above `base`, where room has been taken.
    pub fn initialise(&mut self, base: Value, at: i32, kind: u8, fields: &[Value]) -> Value {
        let at = at + POINTER_TAG as i32;
        let header = self.constant(layout::counting(kind, fields.len()));
        self.store(base, at + HEADER_OFFSET, header);
        for (index, &field) in fields.iter().enumerate() {
            self.store(base, at + field_offset(index), field);
        }
        self.ins().iadd_imm_s(base, i64::from(at))
    }

    /// Non-zero if the value is an object.
    pub fn is_object(&mut self, value: Value) -> Value {
        self.ins().band_imm_u(value, POINTER_TAG.cast_signed())
    }

    /// The low byte of the header.
    pub fn kind(&mut self, object: Value) -> Value {
        self.ins().load(I8, MEMORY, object, HEADER_OFFSET)
    }

    pub fn has_kind(&mut self, object: Value, kind: layout::Kind) -> Value {
        let found = self.kind(object);
        self.ins().icmp_imm_u(IntCC::Equal, found, kind as i64)
    }

    /// Non-zero if the cell has its value.
    pub fn is_ready(&mut self, cell: Value) -> Value {
        let kind = self.kind(cell);
        self.ins().band_imm_u(kind, i64::from(READY))
    }

    /// `arguments` starts with the closure.
    pub fn call_closure(&mut self, arguments: &[Value], results: usize) -> Vec<Value> {
        let kind = Kind::Pure { results };
        let code = self.field(arguments[0], self.plan.code_field(kind));
        let signature = self
            .builder
            .import_signature(signature(arguments.len(), kind));
        let call = self.ins().call_indirect(signature, code, arguments);
        self.results(call, results)
    }

    /// Those of the call that was just made.
    pub fn results(&mut self, call: Inst, count: usize) -> Vec<Value> {
        let mut results = self.builder.inst_results(call).to_vec();
        results.extend(self.take_over(count.saturating_sub(RESULT_REGISTERS)));
        results
    }

    pub fn give_back(&mut self, results: &[Value]) {
        let (first, rest) = results.split_at(results.len().min(RESULT_REGISTERS));
        self.hand_on(rest);
        self.ins().return_(first);
    }

    /// Leaves words in the runtime's surplus, for the code that runs next.
    pub fn hand_on(&mut self, words: &[Value]) {
        self.symbols.surplus = self.symbols.surplus.max(words.len());
        let mut surplus = None;
        for (index, &word) in words.iter().enumerate() {
            let base = *surplus.get_or_insert_with(|| self.surplus());
            self.store(base, (index * WORD) as i32, word);
        }
    }

    pub fn take_over(&mut self, count: usize) -> Vec<Value> {
        let mut surplus = None;
        let word = |index| {
            let base = *surplus.get_or_insert_with(|| self.surplus());
            self.load(base, (index * WORD) as i32)
        };
        (0..count).map(word).collect()
    }

    fn surplus(&mut self) -> Value {
        let context = self.context();
        self.load(context, offset::SURPLUS)
    }

    pub fn tail_call_closure(&mut self, arguments: &[Value], kind: Kind) {
        let code = self.field(arguments[0], self.plan.code_field(kind));
        let signature = self
            .builder
            .import_signature(signature(arguments.len(), kind));
        self.ins().return_call_indirect(signature, code, arguments);
    }

    /// Runs a thunk and overwrites it with its value. The thunk must be in the stack maps.
    pub fn run_thunk(&mut self, thunk: Value) -> Value {
        self.count(offset::THUNKS_FORCED);
        let running = self.constant(header(layout::Kind::Thunk, 1));
        self.store(thunk, HEADER_OFFSET, running);
        let value = self.call_closure(&[thunk], 1)[0];
        let filled = self.constant(header(layout::Kind::Filled, 1));
        self.store(thunk, HEADER_OFFSET, filled);
        self.store(thunk, field_offset(CONTENT), value);
        self.barrier(thunk);
        value
    }

    fn barrier(&mut self, object: Value) {
        let context = self.context();
        let start = self.load(context, offset::NURSERY_START);
        let bytes = self.load(context, offset::NURSERY_BYTES);
        let distance = self.ins().isub(object, start);
        let is_old = self
            .ins()
            .icmp(IntCC::UnsignedGreaterThanOrEqual, distance, bytes);
        let (old, done) = (self.cold_block(), self.builder.create_block());
        self.ins().brif(is_old, old, &[], done, &[]);
        self.open(old);
        self.serve(Service::Remember, &[object]);
        self.ins().jump(done, &[]);
        self.open(done);
    }

    pub fn count(&mut self, counter: i32) {
        if self.plan.statistics {
            let context = self.context();
            let before = self.load(context, counter);
            let after = self.ins().iadd_imm_s(before, 1);
            self.store(context, counter, after);
        }
    }

    /// Ends the run if it has been told to stop.
    pub fn poll(&mut self) {
        let limit = self.stack_limit();
        let is_raised = self.ins().icmp_imm_s(IntCC::SignedLessThan, limit, 0);
        let ending = self.ending(Service::Poll);
        self.leave_if(is_raised, ending);
    }

    /// Polls, and also ends the run if the stack is full.
    pub fn check_stack(&mut self) {
        let (limit, stack) = (self.stack_limit(), self.ins().get_stack_pointer(I64));
        let is_beyond = self.ins().icmp(IntCC::UnsignedLessThan, stack, limit);
        let ending = self.ending(Service::Poll);
        self.leave_if(is_beyond, ending);
    }

    /// Cranelift neither reuses nor hoists the load, since it takes each fetch of the context for
    /// a new address. An atomic one would cost an instruction more.
    fn stack_limit(&mut self) -> Value {
        let context = self.context();
        self.load(context, offset::STACK_LIMIT)
    }

    /// Calls the runtime. Results and moved roots are then read with [`Emitter::register`].
    pub fn serve(&mut self, service: Service, values: &[Value]) {
        self.request(service, values);
        let gate = self.import(Code::Gate);
        self.ins().call(gate, &[]);
    }

    /// The same where no value is needed afterwards. It has no register to save, so it skips the gate.
    pub fn serve_last(&mut self, service: Service, values: &[Value]) {
        self.request(service, values);
        self.call_runtime();
    }

    /// Gives the result, and goes on if there is one. The block is where to go on otherwise.
    pub fn shortcut(&mut self, shortcut: Shortcut, operands: &[Value]) -> (Value, Block) {
        let context = self.context();
        let code = self.load(context, offset::shortcut(shortcut));
        let mut signature = procedure(1 + operands.len(), self.host);
        signature.returns.push(AbiParam::new(I64));
        let signature = self.builder.import_signature(signature);
        let arguments = [&[context], operands].concat();
        let call = self.ins().call_indirect(signature, code, &arguments);
        let result = self.builder.inst_results(call)[0];
        let (done, declined) = (self.builder.create_block(), self.cold_block());
        self.ins().brif(result, done, &[], declined, &[]);
        self.open(done);
        (result, declined)
    }

    fn request(&mut self, service: Service, values: &[Value]) {
        let context = self.context();
        for (index, &value) in values.iter().enumerate() {
            self.store(context, offset::register(index), value);
        }
        let registers = values.len();
        let request = self.constant(Request { service, registers }.encode());
        self.store(context, offset::REQUEST, request);
    }

    /// The collector will not look in the frame of the function at hand.
    pub fn call_runtime(&mut self) {
        let context = self.context();
        let serve = self.load(context, offset::SERVE);
        let frame = self.ins().get_frame_pointer(I64);
        let signature = self.builder.import_signature(procedure(2, self.host));
        self.ins()
            .call_indirect(signature, serve, &[context, frame]);
    }

    pub fn register(&mut self, index: usize) -> Value {
        let context = self.context();
        self.load(context, offset::register(index))
    }

    /// Asks for a service that does not return.
    pub fn end(&mut self, service: Service, values: &[Value]) {
        self.serve(service, values);
        self.ins().trap(TrapCode::unwrap_user(1));
    }

    /// The block that asks for such a service.
    pub fn ending(&mut self, service: Service) -> Block {
        if let Some(&(_, block)) = self.endings.iter().find(|known| known.0 == service) {
            return block;
        }
        let block = self.cold_block();
        self.endings.push((service, block));
        block
    }
}
