//! The back end of dlpaw: from a checked proof to native code.
//!
//! ```text
//! typed CPS ─erase→ untyped CPS ─optimise→ untyped CPS ─close→ closure IR ─generate→ machine code
//! ```

mod close;
mod erase;
mod generate;
pub mod ir;
pub mod jit;
mod layout;
mod lower;
mod optimise;
mod untyped;

use std::time::{Duration, Instant};

use dashu_int::UBig;
use dlpaw_kernel::Kernel;
use dlpaw_kernel::index::ItemId;

use erase::Input;

pub use dlpaw_runtime::Image;
pub use jit::{Architecture, Error, Limits, Outcome, Statistics, Stop, Term};
pub use layout::Layout;

#[derive(Clone, Copy, Debug)]
pub struct Options {
    /// Without it, every proof runs, in continuation-passing style, and every cell is classical.
    pub optimise: bool,
    pub statistics: bool,
    /// Collect at every allocation, and verify the heap each time.
    pub stress: bool,
    /// Treat the numerals of the entry, outside its functions, as input that is not known until
    /// the run. Then no work that depends on them is done at compile time.
    pub opaque_numerals: bool,
    /// Unsound: a cell that is entered again is just overwritten.
    #[cfg(feature = "faults")]
    pub overwrite_cells: bool,
    /// Unsound: a call or a force whose result is unused is dropped even if it could throw.
    #[cfg(feature = "faults")]
    pub erase_throwing_proofs: bool,
}

impl Default for Options {
    fn default() -> Options {
        Options {
            optimise: true,
            statistics: false,
            stress: false,
            opaque_numerals: false,
            #[cfg(feature = "faults")]
            overwrite_cells: false,
            #[cfg(feature = "faults")]
            erase_throwing_proofs: false,
        }
    }
}

impl Options {
    fn for_jit(self) -> jit::Options {
        jit::Options {
            statistics: self.statistics,
            stress: self.stress,
            #[cfg(feature = "faults")]
            overwrite_cells: self.overwrite_cells,
        }
    }

    fn erases_throwing_proofs(self) -> bool {
        #[cfg(feature = "faults")]
        return self.erase_throwing_proofs;
        #[cfg(not(feature = "faults"))]
        false
    }
}

/// One step of compilation, and the time that it took.
#[derive(Clone, Copy, Debug)]
pub struct Phase {
    pub name: &'static str,
    pub time: Duration,
}

/// A proof as machine code. Dropping it frees the code.
pub struct Compiled {
    executable: jit::Executable,
    phases: Vec<Phase>,
}

/// Compiles what an item reaches. It must have no parameter, and a statement of this layout.
pub fn compile(
    kernel: &Kernel,
    entry: ItemId,
    layout: &Layout,
    options: Options,
) -> Result<Compiled, Error> {
    let mut phases = Vec::new();
    let program = untyped(
        kernel,
        entry,
        Input::default(),
        layout,
        options,
        &mut phases,
    )?;
    let program = timed("close", &mut phases, || close::close(program, options));
    let generate = || jit::compile(program, options.for_jit());
    Ok(Compiled {
        executable: timed("generate", &mut phases, generate)?,
        phases,
    })
}

/// Compiles an item for [`Compiled::load`], in this process or another. Its statement must begin
/// with these parameters, and go on in this layout.
///
/// Each image serves for larger arguments than the one before, and the last for any.
pub fn build(
    kernel: &Kernel,
    entry: ItemId,
    parameters: &[Layout],
    layout: &Layout,
    options: Options,
) -> Result<Vec<Image>, Error> {
    let image = |bound| {
        let input = Input { parameters, bound };
        let program = untyped(kernel, entry, input, layout, options, &mut Vec::new())?;
        jit::build(close::close(program, options), options.for_jit())
    };
    let bounds = erase::BOUNDS.into_iter();
    let bounds = bounds.filter(|bound| bound.is_none() || !parameters.is_empty());
    bounds.map(image).collect()
}

impl Compiled {
    /// Makes built code ready to run on this input.
    ///
    /// # Safety
    ///
    /// The images must be what [`build`] gave, in this version of dlpaw and on such a host, and the
    /// input must stand for arguments of the layouts that it was given.
    #[allow(unsafe_code)]
    pub unsafe fn load(
        images: &[Image],
        input: Vec<UBig>,
        options: Options,
    ) -> Result<Compiled, Error> {
        let image = &images[erase::least_bound(&input)];
        // SAFETY: the caller vouches for both.
        let executable = unsafe { jit::Executable::load(image, input, options.for_jit()) }?;
        Ok(Compiled {
            executable,
            phases: Vec::new(),
        })
    }

    /// Runs on a fresh heap, so nothing is remembered from an earlier run.
    pub fn run<T>(
        &self,
        limits: &Limits,
        read: impl FnOnce(Term) -> T,
    ) -> Result<Outcome<T>, Error> {
        self.executable.run(limits, read)
    }

    pub fn phases(&self) -> &[Phase] {
        &self.phases
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Listing {
    /// The closure IR.
    Ir,
    /// Cranelift's IR.
    Clif(Architecture),
    Assembly(Architecture),
}

/// The text of one stage of what [`compile`] makes.
pub fn emit(
    kernel: &Kernel,
    entry: ItemId,
    layout: &Layout,
    options: Options,
    listing: Listing,
) -> Result<String, Error> {
    let program = untyped(
        kernel,
        entry,
        Input::default(),
        layout,
        options,
        &mut Vec::new(),
    )?;
    let mut program = close::close(program, options);
    match listing {
        Listing::Ir => {
            lower::tidy(&mut program);
            Ok(program.to_string())
        }
        Listing::Clif(target) => jit::listing(program, jit::Listing::Clif, target),
        Listing::Assembly(target) => jit::listing(program, jit::Listing::Assembly, target),
    }
}

fn untyped(
    kernel: &Kernel,
    entry: ItemId,
    input: Input<'_>,
    layout: &Layout,
    options: Options,
    phases: &mut Vec<Phase>,
) -> Result<untyped::Program, Error> {
    let item = kernel.item(entry);
    if item.body.is_none() || !item.signature.parameters.is_empty() {
        let name = &item.signature.name;
        return Err(Error::Internal(format!("`{name}` cannot be an entry")));
    }
    let erase = || erase::erase(kernel, entry, input, layout, options);
    let mut program = timed("erase", phases, erase);
    if options.optimise {
        let optimise = || optimise::optimise(&mut program, options);
        timed("optimise", phases, optimise);
    }
    Ok(program)
}

fn timed<T>(name: &'static str, phases: &mut Vec<Phase>, work: impl FnOnce() -> T) -> T {
    let start = Instant::now();
    let result = work();
    let time = start.elapsed();
    phases.push(Phase { name, time });
    result
}
