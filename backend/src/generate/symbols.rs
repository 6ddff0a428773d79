//! The pieces of code and data that a program needs, numbered as they are first mentioned.

use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{AbiParam, Signature};
use cranelift_codegen::isa::CallConv;
use cranelift_entity::PrimaryMap;
use cranelift_module::{DataId, FuncId};
use dashu_int::UBig;
use rustc_hash::FxHashMap;

use crate::ir::{Callee, FunctionId, Kind, Program};

/// How many results the `tail` convention has registers for, on every architecture. Any more go
/// through the runtime's [surplus](dlpaw_runtime::abi::offset::SURPLUS).
pub(super) const RESULT_REGISTERS: usize = 6;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Code {
    /// What the runtime calls.
    Start,
    /// Calls the runtime, and preserves every register.
    Gate,
    Function(FunctionId),
    /// Goes on with a call of the function when its fast [version](super::version) cannot.
    General(FunctionId),
    /// Calls a pure closure, and passes its results to a continuation.
    Adapter {
        parameters: usize,
        results: usize,
    },
    /// Runs a cell that is not ready, on a continuation.
    Enter,
    /// The code of every update frame.
    Update,
    /// Takes the steps of a walk that go through filled cells.
    Skip,
    /// The same where a window shows the row, and where the runtime is needed.
    SkipToRow,
    SkipSlowly,
    /// The code of the thunks that stand for the rows of a table.
    View,
}

/// An immutable object outside the heap.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Static {
    /// Has no capture. It is given with the low byte of its header.
    Closure(u8, Vec<FuncId>),
    Natural(UBig),
}

#[derive(Default)]
pub(crate) struct Symbols {
    pub codes: PrimaryMap<FuncId, Code>,
    pub statics: PrimaryMap<DataId, Static>,
    /// The most words that are handed on without registers.
    pub surplus: usize,
    code_ids: FxHashMap<Code, FuncId>,
    static_ids: FxHashMap<Static, DataId>,
}

impl Symbols {
    pub fn code(&mut self, code: Code) -> FuncId {
        *(self.code_ids.entry(code)).or_insert_with(|| self.codes.push(code))
    }

    pub fn data(&mut self, object: Static) -> DataId {
        *(self.static_ids.entry(object)).or_insert_with_key(|new| self.statics.push(new.clone()))
    }
}

impl Code {
    /// Nothing, if it has to be found in a closure.
    pub fn called_by(callee: &Callee) -> Option<Code> {
        match callee {
            Callee::Function(known) | Callee::Known(known, _) => Some(Code::Function(*known)),
            Callee::Cell(_) => Some(Code::Enter),
            Callee::Skip(_) => Some(Code::Skip),
            Callee::Unknown(_) | Callee::Among(..) => None,
        }
    }

    pub fn signature(self, program: &Program, host: CallConv) -> Signature {
        match self {
            Code::Start => procedure(1, host),
            Code::Gate => procedure(0, CallConv::PreserveAll),
            Code::Function(id) => {
                let function = &program.functions[id];
                let closure = usize::from(function.environment.is_some());
                signature(closure + function.parameters.len(), function.kind)
            }
            Code::General(id) => signature(0, program.functions[id].kind),
            Code::Adapter { parameters, .. } => signature(parameters + 2, Kind::Control),
            Code::Enter | Code::Update => signature(2, Kind::Control),
            Code::Skip | Code::SkipToRow | Code::SkipSlowly => {
                signature(3, Kind::Pure { results: 2 })
            }
            Code::View => signature(1, Kind::Pure { results: 1 }),
        }
    }

    pub fn name(self, program: &Program) -> String {
        match self {
            Code::Start => "start a run".to_owned(),
            Code::Gate => "the gate to the runtime".to_owned(),
            Code::Function(id) => format!("{id} {}", program.functions[id].name),
            Code::General(id) => format!("{id} {}, for any naturals", program.functions[id].name),
            Code::Adapter {
                parameters,
                results,
            } => format!("adapter {parameters} to {results}"),
            Code::Enter => "enter a cell".to_owned(),
            Code::Update => "return from a cell".to_owned(),
            Code::Skip => "skip filled cells".to_owned(),
            Code::SkipToRow => "skip to a row".to_owned(),
            Code::SkipSlowly => "skip through the runtime".to_owned(),
            Code::View => "view a row".to_owned(),
        }
    }
}

pub(super) fn signature(arguments: usize, kind: Kind) -> Signature {
    Signature {
        returns: vec![AbiParam::new(I64); kind.results().min(RESULT_REGISTERS)],
        ..procedure(arguments, CallConv::Tail)
    }
}

/// Takes so many words, and returns none.
pub(super) fn procedure(arguments: usize, call_conv: CallConv) -> Signature {
    Signature {
        params: vec![AbiParam::new(I64); arguments],
        returns: Vec::new(),
        call_conv,
    }
}
