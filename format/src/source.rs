//! The one place where bytes are read and become text.

use crate::decoding::{Spelling, decode};
use crate::error::{Error, ErrorKind, Fault};
use std::io::Read;
use std::path::Path;

/// How many characters an error shows on each side of its position.
const EXCERPT: usize = 60;

/// The content of a file, and the name that errors give it.
#[derive(Clone, Debug)]
pub struct Source {
    name: String,
    text: String,
    pub(crate) spellings: Vec<Spelling>,
    /// The bytes, if they are a binary certificate.
    pub(crate) binary: Option<Vec<u8>>,
}

impl Source {
    /// Decodes UTF-8, UTF-16 or Latin-1, with or without a byte-order mark, and any line ending.
    pub fn new(name: impl Into<String>, bytes: impl Into<Vec<u8>>) -> Self {
        let (name, bytes) = (name.into(), bytes.into());
        if bytes.starts_with(crate::binary::MAGIC) {
            return Self { name, text: String::new(), spellings: Vec::new(), binary: Some(bytes) };
        }
        let (text, spellings) = decode(bytes);
        Self { name, text, spellings, binary: None }
    }

    /// Reads a file, or standard input for `-`.
    ///
    /// # Errors
    /// If it cannot be read, or is longer than `max_bytes`.
    pub fn open(path: &Path, max_bytes: u64) -> Result<Self, Error> {
        let is_stdin = path == Path::new("-");
        let name = if is_stdin { "<stdin>".to_owned() } else { path.display().to_string() };
        let refuse = |message: String| Self::new(name.clone(), "").error(message);
        if !is_stdin && path.is_dir() {
            return Err(refuse("this is a directory, not a file".to_owned()));
        }
        let reader: Box<dyn Read> = if is_stdin {
            Box::new(std::io::stdin())
        } else {
            Box::new(std::fs::File::open(path).map_err(|e| refuse(format!("cannot open: {e}")))?)
        };
        let mut bytes = Vec::new();
        let mut reader = reader.take(max_bytes.saturating_add(1));
        reader.read_to_end(&mut bytes).map_err(|e| refuse(format!("cannot read: {e}")))?;
        // A binary certificate unpacks to about four times as much as text of its length.
        let limit = if bytes.starts_with(crate::binary::MAGIC) { max_bytes / 4 } else { max_bytes };
        if usize::try_from(limit).is_ok_and(|limit| bytes.len() > limit) {
            return Err(refuse(format!(
                "the file is over the size limit of {limit} bytes; --max-file-bytes raises it"
            )));
        }
        Ok(Self::new(name, bytes))
    }

    /// The name that errors give this source.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The decoded text, with `\n` line endings. It is empty for a binary certificate.
    pub fn text(&self) -> &str {
        &self.text
    }

    /// An error about this source as a whole.
    pub fn error(&self, message: impl Into<String>) -> Error {
        let (file, message) = (self.name.clone(), message.into());
        Error { file, position: None, message, kind: ErrorKind::Unreadable, excerpt: None }
    }

    /// An error at a byte offset into [`Source::text`].
    pub fn error_at(&self, offset: usize, message: impl Into<String>) -> Error {
        let (before, after) = self.text.split_at(self.text.floor_char_boundary(offset));
        let line = before.matches('\n').count().strict_add(1);
        let before = before.rsplit('\n').next().unwrap_or_default();
        let column = before.chars().count().strict_add(1);
        let before = before.chars().skip(column.saturating_sub(EXCERPT + 1)).collect();
        let after = after.chars().take_while(|&c| c != '\n').take(EXCERPT).collect();
        let excerpt = Some(Box::new((before, after)));
        Error { position: Some((line, column)), excerpt, ..self.error(message) }
    }

    pub(crate) fn locate(&self, fault: Fault) -> Error {
        self.error_at(fault.offset, fault.message)
    }

    /// Runs a reader on a stack that is deep enough for it.
    pub(crate) fn read_with<T: Send>(
        &self,
        reader: impl FnOnce() -> Result<T, Error> + Send,
    ) -> Result<T, Error> {
        if self.binary.is_none() && self.text.trim().is_empty() {
            return Err(self.error_at(0, "the file is empty"));
        }
        crate::with_deep_stack(reader)
            .map_err(|e| self.error(format!("cannot start reading: {e}")))?
    }
}
