//! `--harness` and `--witness`.

use crate::Failure;
use crate::output::{Destination, warn};
use crate::search::Proof;
use nonterm_frontend::Input;
use nonterm_report::replay;
use std::path::{Path, PathBuf};

#[derive(clap::Args)]
pub struct Evidence {
    /// For C: after NO, write a file that includes the program and makes it hang
    #[arg(long, value_name = "OUT.c")]
    harness: Option<PathBuf>,
    /// For C: after NO, write SV-COMP's non-termination witness
    #[arg(long, value_name = "OUT.yml")]
    witness: Option<PathBuf>,
}

pub struct Files([Option<Destination>; 2]);

impl Evidence {
    pub fn open(&self, problem: &Path, certificate: Option<&Path>) -> Result<Files, Failure> {
        let paths = [self.harness.as_deref(), self.witness.as_deref(), certificate];
        if (0..2).any(|index| paths[index].is_some() && paths[index + 1..].contains(&paths[index]))
        {
            return Err("the harness, the witness and the certificate each need a file".into());
        }
        let open =
            |path: Option<&Path>| path.map(|path| Destination::new(path, &[problem])).transpose();
        Ok(Files([open(paths[0])?, open(paths[1])?]))
    }

    pub fn has_harness(&self) -> bool {
        self.harness.is_some()
    }

    pub fn admits(&self) -> fn(&Input) -> Result<(), Failure> {
        match (&self.harness, &self.witness) {
            (None, None) => |_| Ok(()),
            _ => |input| match input.program {
                Some(_) => Ok(()),
                None => Err("--harness and --witness are only for C programs".into()),
            },
        }
    }
}

impl Files {
    /// A file that cannot be made costs a warning, since the answer stands without it.
    pub fn write(&self, input: &Input, proof: &Proof) -> Result<(), Failure> {
        let (Proof::No(certificate), Some(program)) = (proof, &input.program) else {
            return Ok(());
        };
        if program.is_unbounded() && self.0.iter().any(Option::is_some) {
            warn(
                "a compiled program may not follow a run over unbounded integers; use --data-model",
            );
        }
        if let Some(destination) = &self.0[0] {
            if let Some((line, name)) = replay::uninitialised(input, certificate) {
                warn(&format!("the run needs {name} (line {line}), so the harness exits with 77"));
            }
            match replay::harness(input, certificate) {
                Ok(text) => destination.write(text)?,
                Err(why) => warn(&format!("no harness is written: {why}")),
            }
        }
        if let Some(destination) = &self.0[1] {
            let (path, text) = (Path::new(program.file().name()), program.file().text());
            let bytes = path.is_file().then(|| std::fs::read(path)).transpose()?;
            match replay::witness(input, certificate, bytes.as_deref().unwrap_or(text.as_bytes())) {
                Ok(text) => destination.write(text)?,
                Err(why) => warn(&format!("no witness is written: {why}")),
            }
        }
        Ok(())
    }
}
