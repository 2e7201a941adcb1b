//! Evidence for a C program that does not rest on its translation.

mod forced;
mod harness;
mod plan;
mod uninitialised;
mod witness;

pub use forced::forced;
pub use harness::harness;
pub use uninitialised::uninitialised;
pub use witness::witness;

use nonterm_format::Certificate;
use nonterm_frontend::{Input, SourceMap};

const MISFIT: &str = "the certificate does not fit this program";

fn program(input: &Input) -> Result<&SourceMap, String> {
    input.program.as_ref().ok_or_else(|| "this is not a C program".to_owned())
}

fn region(certificate: &Certificate, name: &str) -> Option<usize> {
    certificate.recurrent_set.iter().position(|region| region.name == name)
}
