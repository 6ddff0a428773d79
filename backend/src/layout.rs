//! All that the back end is told of a result or an argument.

use dlpaw_kernel::deep::Shared;

/// The parts of a value that its reader or its maker sees.
#[derive(Clone, Debug)]
pub enum Layout {
    Natural,
    /// Evidence, a function, a stream or a derivation.
    Unseen,
    Pair(Shared<Layout>, Shared<Layout>),
    Sum(Shared<Layout>, Shared<Layout>),
    /// The fields of each constructor. `None` is the type itself.
    Data(Vec<Vec<Option<Shared<Layout>>>>),
}
