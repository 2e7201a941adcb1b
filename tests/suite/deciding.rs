//! Tests of `nonterm decide`.
