//! The heap, collector, big naturals and cells that dlpaw's native code runs on.
