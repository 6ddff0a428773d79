//! Lays generated code and static objects out in one image, and resolves the references among them.

use std::collections::BTreeSet;

use std::ops::Range;

use cranelift_codegen::Context;
use cranelift_codegen::binemit::Reloc;
use cranelift_entity::PrimaryMap;
use cranelift_module::{DataId, FuncId, ModuleReloc, ModuleRelocTarget};
use dlpaw_runtime::Image;
use dlpaw_runtime::layout::{Kind, WORD, counting, header};

use super::{Architecture, Error};
use crate::generate::{Code, Plan, Product, Static, generate};

/// Of every function: a line of the cache, so that its speed does not depend on what comes before it.
/// It must be even, for the collector to take code addresses for naturals.
const ALIGNMENT: usize = 64;

/// Shows `observe` each piece of code, with its place in the image.
pub(super) fn link(
    plan: &Plan<'_>,
    architecture: Architecture,
    product: Product,
    mut observe: impl FnMut(FuncId, Code, Range<usize>, &Context),
) -> Result<Image, Error> {
    let mut linker = Linker::default();
    let receive = |id, code, context: &_| observe(id, code, linker.function(id, context), context);
    let symbols = generate(plan, &*architecture.target()?, product, receive);
    let symbols = symbols.map_err(|error| Error::internal(format!("{error:?}")))?;
    symbols.statics.values().for_each(|each| linker.data(each));
    let reach = match architecture {
        Architecture::X86_64 => 1 << 31,
        Architecture::Aarch64 => 1 << 27,
    };
    if linker.image.bytes.len() >= reach {
        let reason = "the program's code is larger than a call can span";
        return Err(Error::UnsupportedHost(reason.to_owned()));
    }
    for (start, reference) in std::mem::take(&mut linker.references) {
        linker.resolve(start, &reference)?;
    }
    Ok(Image {
        surplus: symbols.surplus,
        ..linker.image
    })
}

/// It is given functions and objects in the order of their ids.
#[derive(Default)]
struct Linker {
    image: Image,
    functions: PrimaryMap<FuncId, usize>,
    statics: PrimaryMap<DataId, usize>,
    /// Each with the start of its function.
    references: Vec<(usize, ModuleReloc)>,
}

impl Linker {
    fn function(&mut self, id: FuncId, context: &Context) -> Range<usize> {
        let compiled = context.compiled_code().expect("it has just been compiled");
        let buffer = &compiled.buffer;
        let start = self.align(ALIGNMENT.max(buffer.alignment as usize));
        self.functions.push(start);
        self.image.bytes.extend(compiled.code_buffer());

        let reference = |found| ModuleReloc::from_mach_reloc(found, &context.func, id);
        let references = buffer.relocs().iter().map(reference);
        (self.references).extend(references.map(|reference| (start, reference)));
        // A map counts from the stack pointer. A callee's tail calls may move its own frame, so the
        // collector goes by the caller's frame pointer, which is `span` bytes higher.
        for (offset, span, map) in buffer.user_stack_maps() {
            // A set, since a slot that a major collection moved twice would be wrong.
            let distances: BTreeSet<_> = map.entries().map(|(_, slot)| span - slot).collect();
            let distances = distances.into_iter().collect();
            (self.image.calls).push(((start + *offset as usize) as u32, distances));
        }
        let locals = (buffer.frame_layout()).map_or(0, |frame| frame.frame_to_fp_offset);
        let signatures = context.func.dfg.signatures.values();
        let passed = signatures.map(|signature| signature.params.len()).max();
        let frame = locals as usize + passed.unwrap_or(0) * WORD;
        self.image.largest_frame = self.image.largest_frame.max(frame);
        start..self.image.bytes.len()
    }

    fn data(&mut self, object: &Static) {
        let start = self.align(WORD);
        self.statics.push(start);
        match object {
            Static::Closure(kind, entries) => {
                self.word(counting(*kind, entries.len()));
                for &entry in entries {
                    self.pointer(self.functions[entry]);
                }
            }
            Static::Natural(number) => {
                let limbs = number.as_words();
                self.word(header(Kind::Big, limbs.len()));
                limbs.iter().for_each(|&limb| self.word(limb));
            }
        }
    }

    fn align(&mut self, alignment: usize) -> usize {
        let start = self.image.bytes.len().next_multiple_of(alignment);
        self.image.bytes.resize(start, 0);
        start
    }

    fn word(&mut self, word: u64) {
        self.image.bytes.extend(word.to_le_bytes());
    }

    /// A word that holds the address of this offset once the image is loaded.
    fn pointer(&mut self, offset: usize) {
        self.image.pointers.push(self.image.bytes.len() as u32);
        self.word(offset as u64);
    }

    /// Every reference in code is relative to the instruction or to its 4 KiB page, so it holds
    /// wherever the image is loaded. The bits that it takes up start out as zeros.
    fn resolve(&mut self, start: usize, reference: &ModuleReloc) -> Result<(), Error> {
        let unknown = || Error::internal(format!("cannot link a {} reference", reference.kind));
        let target = match reference.name {
            ModuleRelocTarget::User { namespace, index } => match namespace {
                0 => self.functions[FuncId::from_u32(index)],
                _ => self.statics[DataId::from_u32(index)],
            },
            _ => return Err(unknown()),
        };
        let at = start + reference.offset as usize;
        let (from, to) = (at as i64, target as i64 + reference.addend);
        let bits = match reference.kind {
            Reloc::X86PCRel4 | Reloc::X86CallPCRel4 => to - from,
            Reloc::Arm64Call => ((to - from) >> 2) & 0x3ff_ffff,
            Reloc::Aarch64AdrPrelPgHi21 => {
                let pages = (to >> 12) - (from >> 12);
                (pages & 3) << 29 | ((pages >> 2) & 0x7_ffff) << 5
            }
            Reloc::Aarch64AddAbsLo12Nc => (to & 0xfff) << 10,
            _ => return Err(unknown()),
        };
        let place = self.image.bytes[at..]
            .first_chunk_mut()
            .ok_or_else(unknown)?;
        *place = (u32::from_le_bytes(*place) | bits as u32).to_le_bytes();
        Ok(())
    }
}
