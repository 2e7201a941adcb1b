//! Why a batch, a merge or one attempt cannot go on.

use nonterm_format::escape;
use std::fmt;
use std::path::Path;

/// A failure, with the file that it concerns.
#[derive(Clone, Debug)]
pub struct Error(String);

impl Error {
    pub(crate) fn new(message: impl fmt::Display) -> Self {
        Self(escape(&message.to_string()))
    }

    pub(crate) fn at(path: &Path, message: impl fmt::Display) -> Self {
        Self::new(format!("{}: {message}", path.display()))
    }
}

/// For `map_err`: what could not be done with which file.
pub(crate) fn cannot<E: fmt::Display>(verb: &str, path: &Path) -> impl Fn(E) -> Error {
    move |cause| Error::at(path, format!("cannot {verb}: {cause}"))
}

impl fmt::Display for Error {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(&self.0)
    }
}

impl std::error::Error for Error {}
