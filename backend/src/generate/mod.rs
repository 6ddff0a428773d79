//! From the lowered closure IR to machine code, through Cranelift.
//!
//! Functions use Cranelift's `tail` convention, with the closure, if there is one, as the first
//! argument. The pinned register holds the runtime's context.

mod arithmetic;
mod body;
mod boundary;
mod emitter;
mod nest;
mod pointers;
mod ranges;
mod roots;
mod stubs;
mod symbols;

use cranelift_codegen::control::ControlPlane;
use cranelift_codegen::ir::{Function as Clif, UserFuncName};
use cranelift_codegen::isa::TargetIsa;
use cranelift_codegen::{CodegenError, Context};
use cranelift_frontend::{FunctionBuilder, FunctionBuilderContext};
use cranelift_module::FuncId;
use dlpaw_runtime::layout::SMALL_LIMIT;

use crate::ir::{Callee, Exit, FunctionId, Kind, Operand, Operation, Program, Statement};
use emitter::Emitter;
use pointers::Pointers;
pub(crate) use symbols::{Code, Static, Symbols};

/// Which naturals the code can compute with.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Naturals {
    /// Only the small. No operation tests a tag, and one that overflows abandons the run.
    Small,
    Unbounded,
}

/// What holds for the whole of one translation.
pub(crate) struct Plan<'a> {
    pub program: &'a Program,
    naturals: Naturals,
    statistics: bool,
    /// Whether a control function calls unknown code, so that a pure closure needs an adapter.
    adapters: bool,
    thunks: bool,
    pointers: Pointers,
}

impl Naturals {
    /// What a run of the program should try first.
    pub fn first_for(program: &Program) -> Naturals {
        let blocks = program
            .functions
            .values()
            .flat_map(|function| function.blocks.values());
        let mut operands = blocks.flat_map(|block| {
            let operands = block.statements.iter().flat_map(Statement::operands);
            operands.chain(block.exit.operands())
        });
        let is_big = |operand| matches!(operand, &Operand::Natural(_)) && word(operand).is_none();
        if operands.any(is_big) {
            Naturals::Unbounded
        } else {
            Naturals::Small
        }
    }
}

/// The value of a literal that is small.
fn word(operand: &Operand) -> Option<u64> {
    match operand {
        Operand::Natural(number) => u64::try_from(number)
            .ok()
            .filter(|&word| word < SMALL_LIMIT),
        Operand::Unit => Some(0),
        Operand::Variable(_) => None,
    }
}

impl<'a> Plan<'a> {
    pub fn new(program: &'a Program, naturals: Naturals, statistics: bool) -> Self {
        let (mut adapters, mut thunks) = (false, false);
        for function in program.functions.values() {
            for block in function.blocks.values() {
                adapters |= function.kind == Kind::Control
                    && matches!(
                        block.exit,
                        Exit::TailCall(Callee::Unknown(_) | Callee::Cell(_), _)
                    );
                thunks |= (block.statements.iter())
                    .any(|statement| matches!(statement, Statement::Let(_, Operation::Thunk(..))));
            }
        }
        Plan {
            program,
            naturals,
            statistics,
            adapters,
            thunks,
            pointers: Pointers::of(program, naturals),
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
            Code::Adapter { results, .. } => stubs::adapter(&mut emitter, &arguments, results),
            Code::Enter => stubs::enter(&mut emitter, &arguments),
            Code::Update => stubs::update(&mut emitter, &arguments),
        }
        emitter.finish(target.frontend_config());
        let compiled = context.compile(target, &mut ControlPlane::default());
        compiled.map_err(|error| error.inner)?;
        receive(id, code, &context);
        id = FuncId::from_u32(id.as_u32() + 1);
    }
    Ok(symbols)
}
