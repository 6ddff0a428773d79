//! From the lowered closure IR to machine code, through Cranelift.
//!
//! Functions use Cranelift's `tail` convention, with the closure, if there is one, as the first
//! argument. The pinned register holds the runtime's context.

mod arithmetic;
mod body;
mod boundary;
mod departure;
mod descent;
mod emitter;
mod limbs;
mod nest;
mod pointers;
mod ranges;
mod roots;
mod skip;
mod stubs;
mod symbols;
mod version;
mod wide;
mod widths;

use cranelift_codegen::control::ControlPlane;
use cranelift_codegen::ir::{Function as Clif, UserFuncName};
use cranelift_codegen::isa::TargetIsa;
use cranelift_codegen::{CodegenError, Context};
use cranelift_frontend::{FunctionBuilder, FunctionBuilderContext};
use cranelift_module::FuncId;
use dlpaw_runtime::layout::{self, SMALL_LIMIT, TAGS};
use rustc_hash::FxHashMap;

use crate::ir::{Callee, Exit, FunctionId, Kind, Operand, Operation, Program, Property, Statement};
use emitter::Emitter;
use pointers::Pointers;
pub(crate) use symbols::{Code, Static, Symbols};

/// What holds for the whole of one translation.
pub(crate) struct Plan<'a> {
    pub program: &'a Program,
    statistics: bool,
    /// Whether a control function calls unknown code, so that a pure closure needs an adapter.
    adapters: bool,
    thunks: bool,
    /// Whether some literal is from 2^62 to 2^64, which suggests that other naturals will be.
    has_word_literal: bool,
    /// The closures that code tests for have the headers of constructors, while there are any
    /// left, so that the test needs no address.
    tags: FxHashMap<FunctionId, usize>,
    pointers: Pointers,
}

/// The value of a numeral that fits two words.
fn literal(operand: &Operand) -> Option<u128> {
    match operand {
        Operand::Natural(number) => u128::try_from(number).ok(),
        Operand::Variable(_) | Operand::Unit | Operand::Hole => None,
    }
}

/// The value of a literal that is small.
fn word(operand: &Operand) -> Option<u64> {
    match operand {
        Operand::Natural(number) => u64::try_from(number)
            .ok()
            .filter(|&word| word < SMALL_LIMIT),
        Operand::Unit => Some(0),
        Operand::Variable(_) | Operand::Hole => None,
    }
}

impl<'a> Plan<'a> {
    pub fn new(program: &'a Program, statistics: bool) -> Self {
        let (mut adapters, mut thunks, mut has_word_literal) = (false, false, false);
        let mut tags = FxHashMap::default();
        for function in program.functions.values() {
            for block in function.blocks.values() {
                if let Exit::Test {
                    property: Property::Code(code),
                    ..
                } = block.exit
                    && let next @ ..TAGS = tags.len()
                {
                    tags.entry(code).or_insert(next);
                }
                adapters |= function.kind == Kind::Control
                    && matches!(
                        block.exit,
                        Exit::TailCall(Callee::Unknown(_) | Callee::Cell(_), _)
                    );
                thunks |= (block.statements.iter())
                    .any(|statement| matches!(statement, Statement::Let(_, Operation::Thunk(..))));
                let operands = block.statements.iter().flat_map(Statement::operands);
                let is_near_word = |number| (u128::from(SMALL_LIMIT)..=1 << 64).contains(&number);
                has_word_literal |= (operands.chain(block.exit.operands()))
                    .any(|operand| literal(operand).is_some_and(is_near_word));
            }
        }
        Plan {
            program,
            statistics,
            adapters,
            thunks,
            has_word_literal,
            tags,
            pointers: Pointers::of(program),
        }
    }

    /// The code that comes before a closure's captures. A control function calls the first entry,
    /// and a pure call takes the last.
    pub fn entries(&self, id: FunctionId) -> Vec<Code> {
        let function = &self.program.functions[id];
        match function.kind {
            Kind::Pure { results } if self.adapters => {
                let parameters = function.parameters.len();
                vec![
                    Code::Adapter {
                        parameters,
                        results,
                    },
                    Code::Function(id),
                ]
            }
            Kind::Pure { .. } | Kind::Control => vec![Code::Function(id)],
        }
    }

    /// The low byte of a closure's header.
    fn closure_kind(&self, id: FunctionId) -> u8 {
        let tag = self.tags.get(&id);
        tag.map_or(layout::Kind::Closure as u8, |&tag| layout::constructor(tag))
    }

    /// The field of a closure or thunk that holds the code for a call of this kind.
    fn code_field(&self, kind: Kind) -> usize {
        usize::from(self.adapters && kind != Kind::Control)
    }

    fn capture_field(&self, id: FunctionId, index: usize) -> usize {
        self.code_field(self.program.functions[id].kind) + 1 + index
    }
}

/// How far to take each function.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Product {
    MachineCode,
    /// Machine code with its text.
    Assembly,
}

/// Compiles all the code that a run needs, [`Code::Start`] first, and shows each piece to `receive`.
pub(crate) fn generate(
    plan: &Plan<'_>,
    target: &dyn TargetIsa,
    product: Product,
    mut receive: impl FnMut(FuncId, Code, &Context),
) -> Result<Symbols, CodegenError> {
    let mut symbols = Symbols::default();
    let mut context = Context::new();
    let mut scratch = FunctionBuilderContext::new();
    let host = target.default_call_conv();
    symbols.code(Code::Start);
    let mut id = FuncId::from_u32(0);
    while let Some(&code) = symbols.codes.get(id) {
        context.clear();
        context.set_disasm(product == Product::Assembly);
        let name = UserFuncName::user(0, id.as_u32());
        context.func = Clif::with_name_signature(name, code.signature(plan.program, host));
        let builder = FunctionBuilder::new(&mut context.func, &mut scratch);
        let (mut emitter, arguments) = Emitter::start(builder, plan, host, &mut symbols);
        match code {
            Code::Start => boundary::start(&mut emitter, &arguments),
            Code::Gate => boundary::gate(&mut emitter),
            Code::Function(function) => body::emit(&mut emitter, function, &arguments),
            Code::General(function) => body::emit_general(&mut emitter, function),
            Code::Adapter { results, .. } => stubs::adapter(&mut emitter, &arguments, results),
            Code::Enter => stubs::enter(&mut emitter, &arguments),
            Code::Update => stubs::update(&mut emitter, &arguments),
            Code::Skip => skip::skip(&mut emitter, &arguments),
            Code::SkipToRow => skip::skip_to_row(&mut emitter, &arguments),
            Code::SkipSlowly => skip::skip_slowly(&mut emitter, &arguments),
            Code::View => skip::view(&mut emitter, &arguments),
        }
        emitter.finish(target.frontend_config());
        let compiled = context.compile(target, &mut ControlPlane::default());
        compiled.map_err(|error| error.inner)?;
        receive(id, code, &context);
        id = FuncId::from_u32(id.as_u32() + 1);
    }
    Ok(symbols)
}
