//! Loads generated code into executable memory, enters it, and frees it.

#![allow(unsafe_code)]

use std::sync::Mutex;
use std::sync::atomic::AtomicBool;

use cranelift_codegen::Context;
use cranelift_jit::{ArenaMemoryProvider, JITBuilder, JITModule};
use cranelift_module::{
    DataDescription, FuncId, Linkage, Module, ModuleReloc, default_libcall_names,
};
use dlpaw_kernel::limits::Stopped;
use dlpaw_runtime::layout::{Kind, WORD, header};
use dlpaw_runtime::{Finished, Options, StackMaps, Stop};

use super::Error;
use crate::generate::{Plan, Product, Static, generate, host};

/// Of every function. It must be even, for the collector to take code addresses for naturals.
const ALIGNMENT: usize = 32;
/// No page is larger. The arena grows by whole pages, and may leave some unfilled.
const PAGE: usize = 64 << 10;

pub(super) struct Image {
    /// `None` only while it is dropped. The lock is never taken: it makes the image `Sync`.
    module: Option<Mutex<JITModule>>,
    entry: usize,
    maps: StackMaps,
}

/// A compiled function that has no address yet.
struct Unit {
    name: String,
    bytes: Vec<u8>,
    relocations: Vec<ModuleReloc>,
    /// The offset after each call, with the distances of its roots below the frame pointer.
    calls: Vec<(u32, Box<[u32]>)>,
    /// With the arguments that are passed on the stack.
    frame: usize,
}

impl Image {
    pub fn new(plan: &Plan<'_>) -> Result<Image, Error> {
        let target = host()?;
        let mut units = Vec::new();
        let symbols = generate(plan, &*target, Product::MachineCode, |id, code, context| {
            units.push(Unit::new(id, code.name(plan.program), context));
        })?;
        let statics: Vec<_> = symbols.statics.values().map(words).collect();

        // One arena holds it all, so that every 32-bit displacement is in range.
        let code = units.iter().map(|unit| unit.bytes.len() + ALIGNMENT);
        let size: usize = code
            .chain(statics.iter().map(|words| words.len() * WORD))
            .sum();
        let arena = ArenaMemoryProvider::new_with_size(size + 4 * PAGE);
        let mut builder = JITBuilder::with_isa(target, default_libcall_names());
        builder.memory_provider(Box::new(arena.map_err(|_| Stopped::Memory)?));
        let mut image = Image {
            module: None,
            entry: 0,
            maps: StackMaps::default(),
        };
        let module = image.module.insert(Mutex::new(JITModule::new(builder)));
        let module = module.get_mut().map_err(Error::internal)?;

        // The module numbers what it is given in order, as `generate` did.
        for ((id, code), unit) in symbols.codes.iter().zip(&units) {
            let signature = code.signature(plan.program);
            let declared = module.declare_function(&unit.name, Linkage::Local, &signature);
            declared.map_err(Error::internal)?;
            (module.define_function_bytes(id, ALIGNMENT as u64, &unit.bytes, &unit.relocations))
                .map_err(Error::internal)?;
        }
        for (object, words) in symbols.statics.values().zip(statics) {
            define_static(module, object, &words)?;
        }
        module.finalize_definitions().map_err(|refusal| {
            Error::UnsupportedHost(format!("memory cannot be made executable: {refusal}"))
        })?;

        for (id, unit) in symbols.codes.keys().zip(units) {
            let start = module.get_finalized_function(id).addr();
            for (offset, slots) in unit.calls {
                image.maps.insert(start + offset as usize, slots);
            }
            image.maps.largest_frame = image.maps.largest_frame.max(unit.frame);
        }
        image.entry = (module.get_finalized_function(FuncId::from_u32(0))).expose_provenance();
        Ok(image)
    }

    pub fn run(&self, options: Options, interrupt: &AtomicBool) -> Result<Finished<'_>, Stop> {
        let entry = std::ptr::with_exposed_provenance(self.entry);
        // SAFETY: the code was generated from verified IR for the runtime's conventions, and its
        // maps were made with it. It is freed only with `self`, which the result borrows.
        unsafe { dlpaw_runtime::run(entry, &self.maps, options, interrupt) }
    }
}

impl Drop for Image {
    fn drop(&mut self) {
        if let Some(Ok(module)) = self.module.take().map(Mutex::into_inner) {
            // SAFETY: every run, and every result of one, borrows the image, so none is left.
            unsafe { module.free_memory() };
        }
    }
}

impl Unit {
    fn new(id: FuncId, name: String, context: &Context) -> Unit {
        let compiled = context.compiled_code().expect("it has just been compiled");
        let buffer = &compiled.buffer;
        let relocation = |found| ModuleReloc::from_mach_reloc(found, &context.func, id);
        // A map counts from the stack pointer. A callee's tail calls may move its own frame, so the
        // collector goes by the caller's frame pointer, which is `span` bytes higher.
        let calls = buffer.user_stack_maps().iter().map(|(offset, span, map)| {
            (
                *offset,
                map.entries().map(|(_, slot)| span - slot).collect(),
            )
        });
        let locals = buffer
            .frame_layout()
            .map_or(0, |frame| frame.frame_to_fp_offset);
        let signatures = context.func.dfg.signatures.values();
        let passed = signatures.map(|signature| signature.params.len()).max();
        Unit {
            name,
            bytes: compiled.code_buffer().to_vec(),
            relocations: buffer.relocs().iter().map(relocation).collect(),
            calls: calls.collect(),
            frame: locals as usize + passed.unwrap_or(0) * WORD,
        }
    }
}

/// A static object, with zeros where the addresses of code will go.
fn words(object: &Static) -> Vec<u64> {
    let (kind, fields) = match object {
        Static::Closure(entries) => (Kind::Closure, vec![0; entries.len()]),
        Static::Natural(number) => (Kind::Big, number.as_words().to_vec()),
    };
    [vec![header(kind, fields.len())], fields].concat()
}

fn define_static(module: &mut JITModule, object: &Static, words: &[u64]) -> Result<(), Error> {
    let mut data = DataDescription::new();
    data.define(words.iter().flat_map(|word| word.to_ne_bytes()).collect());
    data.set_align(WORD as u64);
    if let Static::Closure(entries) = object {
        for (index, &entry) in entries.iter().enumerate() {
            let code = module.declare_func_in_data(entry, &mut data);
            data.write_function_addr(((index + 1) * WORD) as u32, code);
        }
    }
    let id = module.declare_anonymous_data(false, false);
    (module.define_data(id.map_err(Error::internal)?, &data)).map_err(Error::internal)
}
