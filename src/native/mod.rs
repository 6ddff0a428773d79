//! The native engine in the terms of the interpreter: shapes and answers, which the back end does
//! not know.

mod input;
mod read;

use dlpaw_backend as backend;
use dlpaw_backend::{Image, Layout, Listing, Options, Outcome, Phase};
use dlpaw_frontend::answer::{Answer, Field, Shape};
use dlpaw_frontend::limits::Limits;
use dlpaw_kernel::Kernel;
use dlpaw_kernel::deep::{Shared, grow};
use dlpaw_kernel::index::ItemId;
use rustc_hash::FxHashMap;

use crate::Error;

/// A proof as machine code. Dropping it frees the code.
pub struct Compiled {
    code: backend::Compiled,
    shape: Shape,
}

/// Compiles what an item reaches. It must have no parameter, and a statement of this shape.
pub fn compile(
    kernel: &Kernel,
    entry: ItemId,
    shape: &Shape,
    options: Options,
) -> Result<Compiled, Error> {
    let code = backend::compile(kernel, entry, &layout(shape), options);
    Compiled::new(code, shape)
}

/// Compiles an item for [`Compiled::load`], in this process or another. Its statement must begin
/// with these parameters, and go on in this shape.
pub fn build(
    kernel: &Kernel,
    entry: ItemId,
    parameters: &[Shape],
    shape: &Shape,
    options: Options,
) -> Result<Vec<Image>, Error> {
    let parameters: Vec<_> = parameters.iter().map(layout).collect();
    backend::build(kernel, entry, &parameters, &layout(shape), options).map_err(Error::from_backend)
}

/// The text of one stage of what [`compile`] makes.
pub fn emit(
    kernel: &Kernel,
    entry: ItemId,
    shape: &Shape,
    options: Options,
    listing: Listing,
) -> Result<String, Error> {
    backend::emit(kernel, entry, &layout(shape), options, listing).map_err(Error::from_backend)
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
        let misshapen = || Error::Internal("the arguments do not fit the parameters".into());
        let input = input::encode(parameters, arguments).ok_or_else(misshapen)?;
        // SAFETY: the caller vouches for the images, and the input is what its code expects.
        let code = unsafe { backend::Compiled::load(images, input, options) };
        Compiled::new(code, shape)
    }

    /// Runs on a fresh heap, so nothing is remembered from an earlier run.
    pub fn run(&self, limits: &Limits) -> Result<Outcome<Answer>, Error> {
        let limits = backend::Limits {
            timeout: limits.timeout,
            memory: limits.memory,
            interrupt: limits.interrupt.clone(),
        };
        let outcome = self
            .code
            .run(&limits, |result| read::read(result, &self.shape));
        let Outcome { answer, statistics } = outcome.map_err(Error::from_backend)?;
        answer.map(|answer| Outcome { answer, statistics })
    }

    pub fn phases(&self) -> &[Phase] {
        self.code.phases()
    }

    fn new(code: Result<backend::Compiled, backend::Error>, shape: &Shape) -> Result<Self, Error> {
        let (code, shape) = (code.map_err(Error::from_backend)?, shape.clone());
        Ok(Compiled { code, shape })
    }
}

/// It shares whatever parts the shape does.
fn layout(shape: &Shape) -> Layout {
    fn shared(shape: &Shape, done: &mut FxHashMap<*const Shape, Shared<Layout>>) -> Shared<Layout> {
        if let Some(layout) = done.get(&std::ptr::from_ref(shape)) {
            return layout.clone();
        }
        let mut part = |part| grow(|| shared(part, done));
        let layout = Shared::new(match shape {
            Shape::Natural => Layout::Natural,
            Shape::Pair { first, second, .. } => Layout::Pair(part(first), part(second)),
            Shape::Sum(left, right) => Layout::Sum(part(left), part(right)),
            Shape::Data(data) => {
                let mut field = |field| match field {
                    &Field::Recursive => None,
                    Field::Other(shape) => Some(part(shape)),
                };
                let variants = data.variants.iter().map(|variant| &variant.fields);
                Layout::Data(
                    variants
                        .map(|fields| fields.iter().map(&mut field).collect())
                        .collect(),
                )
            }
            Shape::Function
            | Shape::Stream
            | Shape::Unit
            | Shape::Equation
            | Shape::Derivation { .. } => Layout::Unseen,
        });
        done.insert(shape, layout.clone());
        layout
    }
    Layout::clone(&shared(shape, &mut FxHashMap::default()))
}
