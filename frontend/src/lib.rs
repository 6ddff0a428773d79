//! The parser, the elaborator and the core calculus of dlpaw.
