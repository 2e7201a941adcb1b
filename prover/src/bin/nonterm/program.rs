//! The flags that concern C programs. `batch` passes `Reading` on to its child processes.

pub mod stages;

use clap::Args;
use nonterm_frontend::{DataModel, Options};
use std::ffi::OsString;
use std::path::PathBuf;

/// How a program is read.
#[derive(Args, Clone, Default)]
pub struct Reading {
    /// For C: unbounded (the default), ilp32 or lp64
    #[arg(long, value_name = "MODEL")]
    data_model: Option<DataModel>,
    /// For C: the function to start in, with any arguments, instead of main
    #[arg(long, value_name = "FUNCTION")]
    entry: Option<String>,
    /// For C: a folder to look for headers in
    #[arg(short = 'I', value_name = "DIR")]
    includes: Vec<PathBuf>,
    /// For C: a macro to define
    #[arg(short = 'D', value_name = "NAME[=VALUE]", value_parser = definition)]
    defines: Vec<String>,
}

fn definition(text: &str) -> Result<String, &'static str> {
    let is_sound =
        text.starts_with(|c: char| c.is_alphabetic() || c == '_') && !text.contains('\n');
    is_sound.then(|| text.to_owned()).ok_or("it must start with a name, and be one line")
}

impl Reading {
    pub fn options(&self) -> Options {
        let mut options = Options::default();
        options.data_model = self.data_model.unwrap_or_default();
        options.entry.clone_from(&self.entry);
        options.includes.clone_from(&self.includes);
        options.defines.clone_from(&self.defines);
        options
    }

    /// The same choices as arguments.
    pub fn arguments(&self) -> Vec<OsString> {
        let model = self.data_model.map(|model| ("--data-model", model.name().into()));
        let entry = self.entry.iter().map(|entry| ("--entry", entry.into()));
        let includes = self.includes.iter().map(|folder| ("-I", folder.into()));
        let defines = self.defines.iter().map(|define| ("-D", define.into()));
        let all = model.into_iter().chain(entry).chain(includes).chain(defines);
        all.flat_map(|(flag, value)| [flag.into(), value]).collect()
    }
}
