//! Tells the proof in a certificate, or where it breaks: as text, as a page, as a graph and as
//! SMT-LIB. It needs no solver.
//!
//! A [`Checked`] is a certificate with the checker's verdict. Its [`Story`] is data, and
//! [`Story::text`] and [`page`] are two views of that.
//!
//! ```
//! use nonterm_checker::Limits;
//! use nonterm_format::{Certificate, Source};
//! use nonterm_frontend::{Input, Options};
//! use nonterm_report::{Checked, Detail, Story};
//!
//! let problem = "(format LCTRS) (theory Ints) (fun f (-> Int Int)) (entrypoint f)
//!                (rule (f x) (f (+ x 1)) :guard (> x 0))";
//! let certificate = r#"{
//!   "version": 1,
//!   "prefix": {"start": ["1"], "steps": [], "enter": {"region": "up"}},
//!   "recurrent_set": [{"name": "up", "location": "f", "vars": ["x"], "invariant": "(> x 0)",
//!                      "moves": [{"steps": [{"rule": 1}], "enter": {"region": "up"}}]}]
//! }"#;
//! let input = Input::read(Source::new("up.ari", problem), &Options::default())?;
//! let certificate = Certificate::read(&Source::new("up.json", certificate))?;
//! let checked = Checked::new(input, certificate, Limits::default());
//! let text = Story::new(&checked, Detail::Brief).text();
//! assert!(text.contains("rule 1 (line 2, f to f)") && text.contains("update: x := x + 1"));
//! # Ok::<(), nonterm_format::Error>(())
//! ```

#![forbid(unsafe_code)]
#![deny(missing_docs)]

mod checked;
mod evaluate;
mod graph;
mod html;
pub mod infix;
mod listing;
mod names;
mod plot;
mod remainders;
pub mod replay;
mod roles;
mod run;
mod smtlib;
mod story;
mod summary;
mod text;

pub use checked::Checked;
pub use evaluate::evaluate;
pub use graph::dot;
pub use html::page;
pub use smtlib::script;
pub use story::{Detail, Line, Obligation, Section, Span, Standing, Story};
pub use summary::{summary, termination_summary};

use nonterm_checker::Limits;
use nonterm_format::{Certificate, TerminationCertificate};
use nonterm_frontend::Input;

/// The brief story of a certificate as text, to follow `NO`.
pub fn proof(input: &Input, certificate: &Certificate) -> String {
    let checked = Checked::new(input.clone(), certificate.clone(), Limits::default());
    Story::new(&checked, Detail::Brief).text()
}

/// The brief story of a certificate as text, to follow `YES`.
pub fn termination_proof(input: &Input, certificate: &TerminationCertificate) -> String {
    let checked = Checked::termination(input.clone(), certificate.clone(), Limits::default());
    Story::new(&checked, Detail::Brief).text()
}
