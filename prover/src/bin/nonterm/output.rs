//! Writes to standard output and to files. A file appears whole or not at all.

use crate::Failure;
use crate::search::Proof;
use nonterm_format::escape;
use std::fs::Permissions;
use std::io::{self, ErrorKind, Write};
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};
use tempfile::NamedTempFile;

/// A reader that has gone away is no error.
pub fn print(text: impl AsRef<[u8]>) -> Result<(), Failure> {
    let mut out = io::stdout().lock();
    match out.write_all(text.as_ref()).and_then(|()| out.flush()) {
        Err(error) if error.kind() != ErrorKind::BrokenPipe => {
            Err(format!("cannot write to standard output: {error}").into())
        }
        _ => Ok(()),
    }
}

pub fn warn(text: &str) {
    _ = writeln!(io::stderr(), "warning: {text}");
}

pub fn shown(path: &Path) -> String {
    escape(&path.display().to_string())
}

/// A file that is known to be writable before the work for it starts.
pub struct Destination(PathBuf);

impl Destination {
    /// `inputs` are the files that must not be overwritten.
    pub fn new(path: &Path, inputs: &[&Path]) -> Result<Self, Failure> {
        let refuse =
            |cause: &dyn std::fmt::Display| format!("{}: cannot write: {cause}", shown(path));
        let real = path
            .canonicalize()
            .ok()
            .filter(|real| real.is_file())
            .unwrap_or_else(|| path.to_owned());
        if real.is_dir()
            || path.as_os_str().as_encoded_bytes().ends_with(b"/")
            || path.file_name().is_none()
        {
            return Err(Misuse(refuse(&"this is a directory")).into());
        } else if inputs.iter().any(|input| input.canonicalize().is_ok_and(|input| input == real)) {
            return Err(Misuse(refuse(&"this is an input file")).into());
        }
        let destination = Self(real);
        if !destination.is_stream() {
            match destination.0.metadata() {
                Err(error) if error.kind() != ErrorKind::NotFound => {
                    return Err(refuse(&error).into());
                }
                Ok(old) if old.permissions().readonly() => {
                    return Err(refuse(&"the file is read-only").into());
                }
                _ => match destination.scratch().map_err(|error| error.kind()) {
                    Err(ErrorKind::NotFound) => {
                        return Err(refuse(&"there is no such folder").into());
                    }
                    Err(kind) => return Err(refuse(&kind).into()),
                    Ok(_) => {}
                },
            }
        }
        Ok(destination)
    }

    /// A device or pipe, which cannot be replaced.
    fn is_stream(&self) -> bool {
        self.0.exists() && !self.0.is_file()
    }

    fn scratch(&self) -> io::Result<NamedTempFile> {
        let folder =
            self.0.parent().filter(|parent| *parent != Path::new("")).unwrap_or(Path::new("."));
        tempfile::Builder::new()
            .prefix(".nonterm-")
            .permissions(Permissions::from_mode(0o666))
            .tempfile_in(folder)
    }

    pub fn write(&self, content: impl AsRef<[u8]>) -> Result<(), Failure> {
        let replace = || {
            let mut scratch = self.scratch()?;
            scratch.write_all(content.as_ref())?;
            scratch.persist(&self.0).map(drop).map_err(|error| error.error)
        };
        let written = if self.is_stream() { std::fs::write(&self.0, &content) } else { replace() };
        Ok(written.map_err(|error| format!("{}: cannot write: {error}", shown(&self.0)))?)
    }

    pub fn write_certificate(&self, certificate: &Proof) -> Result<(), Failure> {
        let is_binary =
            self.0.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("bin"));
        self.write(if is_binary {
            certificate.to_binary()
        } else {
            certificate.to_json().into_bytes()
        })
    }
}

/// Arguments that cannot work, however often they are tried.
#[derive(Debug)]
pub struct Misuse(pub String);

impl std::fmt::Display for Misuse {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        out.write_str(&self.0)
    }
}

impl std::error::Error for Misuse {}
