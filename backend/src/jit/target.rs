//! The processors that there is a code generator for.

use cranelift_codegen::isa::{self, OwnedTargetIsa};
use cranelift_codegen::settings::{self, Configurable};
use dlpaw_runtime::HOST_IS_SUPPORTED;

use super::Error;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Architecture {
    X86_64,
    Aarch64,
}

impl Architecture {
    pub fn host() -> Result<Architecture, Error> {
        const NEEDS: &str = "it needs an x86-64 processor, or an AArch64 one under a Unix system";
        match HOST_IS_SUPPORTED {
            false => Err(Error::UnsupportedHost(NEEDS.to_owned())),
            true if cfg!(target_arch = "aarch64") => Ok(Architecture::Aarch64),
            true => Ok(Architecture::X86_64),
        }
    }

    /// No extension is turned on, so the code runs on every processor of the architecture. That
    /// leaves return addresses unsigned, which the collector relies on to find a frame's map.
    pub(super) fn target(self) -> Result<OwnedTargetIsa, Error> {
        let mut flags = settings::builder();
        let switch = |is_on| if is_on { "true" } else { "false" };
        for (name, value) in [
            ("opt_level", "speed"),
            ("enable_verifier", switch(cfg!(debug_assertions))),
            ("enable_pinned_reg", "true"),
            // Tail calls need them, and the collector follows them.
            ("preserve_frame_pointers", "true"),
            ("unwind_info", "false"),
            // Windows grows a stack only if its pages are touched in order.
            ("enable_probestack", switch(cfg!(windows))),
            ("probestack_strategy", "inline"),
        ] {
            flags.set(name, value).map_err(Error::internal)?;
        }
        // The system decides nothing but the C calling convention.
        let triple = match self {
            Architecture::X86_64 if cfg!(windows) => "x86_64-pc-windows",
            Architecture::X86_64 => "x86_64-unknown-linux",
            Architecture::Aarch64 if cfg!(target_vendor = "apple") => "aarch64-apple-darwin",
            Architecture::Aarch64 => "aarch64-unknown-linux",
        };
        let target = isa::lookup_by_name(triple).map_err(Error::internal)?;
        (target.finish(settings::Flags::new(flags))).map_err(Error::internal)
    }
}
