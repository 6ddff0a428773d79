//! The typed CPS target of dlpaw, the translation into it and its checker.
