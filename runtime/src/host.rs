//! The only assembly: into generated code, out to the runtime, and back to the host.

pub(crate) use platform::{enter, gate};

/// Whether [`crate::run`] can work here: on x86-64, under the System V calling convention.
pub const HOST_IS_SUPPORTED: bool = cfg!(all(target_arch = "x86_64", unix));

#[cfg(all(target_arch = "x86_64", unix))]
mod platform {
    use std::arch::naked_asm;
    use std::mem::offset_of;

    use crate::abi::Context;

    /// Calls `code` on `stack`, with the context in Cranelift's pinned register, `r15`, and a null
    /// frame pointer to end the chain of frames. It is [`gate`] that returns from here.
    #[unsafe(naked)]
    pub unsafe extern "C" fn enter(context: *const Context, code: *const u8, stack: usize) {
        naked_asm!(
            "push rbp; push rbx; push r12; push r13; push r14; push r15",
            "mov r15, rdi",
            "mov [r15 + {host_stack}], rsp",
            "mov rsp, rdx",
            "xor ebp, ebp",
            "call rsi",
            "ud2",
            host_stack = const offset_of!(Context, host_stack),
        )
    }

    /// Serves a request, preserving every integer register; generated code uses no others. If the
    /// run is over it abandons the stack, on which no Rust frame is left, and returns from [`enter`].
    #[unsafe(naked)]
    pub unsafe extern "C" fn gate() {
        naked_asm!(
            "push rbp",
            "mov rbp, rsp",
            // Ten pushes keep the stack aligned.
            "push rax; push rcx; push rdx; push rsi; push rdi",
            "push r8; push r9; push r10; push r11; push r11",
            "mov rdi, r15",
            "mov rsi, rbp",
            "call {serve}",
            "test al, al",
            "jz 2f",
            "pop r11; pop r11; pop r10; pop r9; pop r8",
            "pop rdi; pop rsi; pop rdx; pop rcx; pop rax",
            "pop rbp",
            "ret",
            "2:",
            "mov rsp, [r15 + {host_stack}]",
            "pop r15; pop r14; pop r13; pop r12; pop rbx; pop rbp",
            "ret",
            serve = sym crate::run::serve,
            host_stack = const offset_of!(Context, host_stack),
        )
    }
}

/// Lets the crate build elsewhere. `run` refuses to start there.
#[cfg(not(all(target_arch = "x86_64", unix)))]
mod platform {
    use crate::abi::Context;

    pub unsafe extern "C" fn enter(_: *const Context, _: *const u8, _: usize) {}

    pub unsafe extern "C" fn gate() {}
}
