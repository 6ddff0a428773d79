//! An environment machine and the paper's literal machines for dLPAω.
