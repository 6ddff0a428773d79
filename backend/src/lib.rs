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
mod lower;
mod optimise;
mod untyped;

use std::time::{Duration, Instant};

use dlpaw_kernel::Kernel;
use dlpaw_kernel::answer::{Answer, Shape};
use dlpaw_kernel::index::ItemId;
use dlpaw_kernel::limits::Limits;

use erase::Input;

pub use dlpaw_runtime::Image;
pub use jit::{Architecture, Error, Outcome, Statistics};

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
    shape: Shape,
    phases: Vec<Phase>,
}

/// Compiles what an item reaches. It must have no parameter, and a statement of this shape.
pub fn compile(
    kernel: &Kernel,
    entry: ItemId,
    shape: &Shape,
    options: Options,
) -> Result<Compiled, Error> {
    let mut phases = Vec::new();
    let program = untyped(kernel, entry, Input::default(), shape, options, &mut phases)?;
    let program = timed("close", &mut phases, || close::close(program, options));
    let generate = || jit::compile(program, options.for_jit());
    Ok(Compiled {
        executable: timed("generate", &mut phases, generate)?,
        shape: shape.clone(),
        phases,
    })
}

/// Compiles an item for [`Compiled::load`], in this process or another. Its statement must begin
/// with these parameters, and go on in this shape.
///
/// The first image serves for small arguments, and the last for any.
pub fn build(
    kernel: &Kernel,
    entry: ItemId,
    parameters: &[Shape],
    shape: &Shape,
    options: Options,
) -> Result<Vec<Image>, Error> {
    let image = |is_small| {
        let input = Input {
            parameters,
            is_small,
        };
        let program = untyped(kernel, entry, input, shape, options, &mut Vec::new())?;
        jit::build(close::close(program, options), options.for_jit())
    };
    let kinds = [true, false].into_iter().skip(parameters.is_empty().into());
    kinds.map(image).collect()
}

impl Compiled {
    /// Makes built code ready to run on these arguments.
    ///
    /// # Safety
    ///
    /// The images must be what [`build`] gave for these shapes, in this version of dlpaw and on such a host.
    #[allow(unsafe_code)]
    pub unsafe fn load(
        images: &[Image],
        parameters: &[Shape],
        arguments: &[Answer],
        shape: &Shape,
        options: Options,
    ) -> Result<Compiled, Error> {
        let misshapen = || Error::internal("the arguments do not fit the parameters");
        let input = erase::encode(parameters, arguments).ok_or_else(misshapen)?;
        let image = &images[if erase::is_small(&input) {
            0
        } else {
            images.len() - 1
        }];
        // SAFETY: the caller vouches for the image, and the input is what its code expects.
        let executable = unsafe { jit::Executable::load(image, input, options.for_jit()) }?;
        Ok(Compiled {
            executable,
            shape: shape.clone(),
            phases: Vec::new(),
        })
    }

    /// Runs on a fresh heap, so nothing is remembered from an earlier run.
    pub fn run(&self, limits: &Limits) -> Result<Outcome, Error> {
        self.executable.run(&self.shape, limits)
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
    shape: &Shape,
    options: Options,
    listing: Listing,
) -> Result<String, Error> {
    let program = untyped(
        kernel,
        entry,
        Input::default(),
        shape,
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
    shape: &Shape,
    options: Options,
    phases: &mut Vec<Phase>,
) -> Result<untyped::Program, Error> {
    let item = kernel.item(entry);
    if item.body.is_none() || !item.signature.parameters.is_empty() {
        let name = &item.signature.name;
        return Err(Error::Internal(format!("`{name}` cannot be an entry")));
    }
    let erase = || erase::erase(kernel, entry, input, shape, options);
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
