//! Turns what people bring into a [`Problem`](nonterm_format::Problem): C programs, with a map
//! back to their source, and CPF proofs. It needs no solver.
//!
//! ```
//! use nonterm_format::Source;
//! use nonterm_frontend::{Input, Options};
//!
//! let source = Source::new("spin.c", "int main(void) { while (1) {} }");
//! let input = Input::read(source, &Options::default())?;
//! assert!(input.program.is_some() && !input.problem.rules.is_empty());
//! # Ok::<(), nonterm_format::Error>(())
//! ```

mod c;
mod cpf;
mod input;

pub use cpf::import as import_cpf;
pub use input::*;
