//! Integer transition systems, certificates of their non-termination, and the readers of both.
//!
//! ```
//! use nonterm_format::{Problem, Source};
//!
//! let text = "(format LCTRS) (theory Ints) (fun f (-> Int Int)) (entrypoint f)
//!             (rule (f x) (f (+ x 1)) :guard (> x 0))";
//! let problem = Problem::read(&Source::new("up.ari", text), None)?;
//! assert_eq!(problem.rules.len(), 1);
//! # Ok::<(), nonterm_format::Error>(())
//! ```

#![forbid(unsafe_code)]
// An install from a package has no `overflow-checks`, so each operation says what overflow does.
#![deny(missing_docs, clippy::as_conversions, clippy::arithmetic_side_effects)]

mod ari;
mod binary;
mod certificate;
mod choices;
mod decoding;
mod detection;
mod draft;
mod elaborate;
mod error;
mod expression;
mod json;
mod koat;
mod problem;
mod sexp;
mod smt2;
mod sorts;
mod source;
mod term;
mod values;
mod writer;

pub use certificate::*;
pub use choices::Solved;
pub use detection::Format;
pub use error::{Error, ErrorKind, escape};
pub use expression::Expression;
pub use num_bigint::BigInt;
pub use problem::{Location, Note, Problem, Rule};
pub use source::Source;
pub use term::{Memo, Node, Op, Sort, Term, Variable, quote};

/// The default limit on the size of a file, in bytes.
pub const MAX_FILE_BYTES: u64 = 32 << 20;
/// The deepest nesting of a term, with each `let` expanded.
pub const MAX_NESTING: usize = 2_000;
/// The most names, numbers and lists in a problem or a term, which bounds the memory for it.
pub const MAX_TOKENS: usize = 5_000_000;
/// The most digits in a number as written.
pub const MAX_DIGITS: usize = 20_000;

/// Runs `task` on a stack that holds any recursion over terms within [`MAX_NESTING`].
///
/// # Errors
/// If the system refuses a thread.
pub fn with_deep_stack<T: Send>(task: impl FnOnce() -> T + Send) -> std::io::Result<T> {
    std::thread::scope(|scope| {
        let thread = std::thread::Builder::new().stack_size(128 << 20).spawn_scoped(scope, task)?;
        Ok(thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)))
    })
}
