//! A compiler that runs classical proofs.
