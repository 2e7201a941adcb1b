//! The flags that concern C programs. `batch` passes `Reading` on to its child processes.

use clap::Args;
use nonterm_frontend::Options;
use std::ffi::OsString;

/// How a program is read.
#[derive(Args, Clone, Default)]
pub struct Reading {}

impl Reading {
    pub fn options(&self) -> Options {
        Options::default()
    }

    /// The same choices as arguments.
    pub fn arguments(&self) -> Vec<OsString> {
        Vec::new()
    }
}
