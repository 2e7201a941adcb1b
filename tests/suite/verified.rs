//! Tests of `nonterm-verified`.
