//! The binary encoding: a magic number, then the certificate through bincode, version first.

use crate::certificate::{Certificate, check_version};
use crate::error::Error;
use crate::source::Source;
use bincode::error::DecodeError;
use bincode::serde::{decode_from_slice, encode_to_vec};

/// The first byte is not text, so no JSON or problem file starts like this.
pub(crate) const MAGIC: &[u8] = b"\x89NONTERM";

/// A length field that lies can make the decoder reserve this much and no more.
const DECODE_LIMIT: usize = 1 << 29;

pub(crate) fn read(source: &Source, bytes: &[u8]) -> Result<Certificate, Error> {
    let config = bincode::config::standard().with_limit::<DECODE_LIMIT>();
    let damaged = |error| {
        let cause = match error {
            DecodeError::UnexpectedEnd { .. } | DecodeError::LimitExceeded => {
                "it is shorter than its length fields say".to_owned()
            }
            DecodeError::OtherString(message) => message,
            other => other.to_string(),
        };
        source.error(format!("the binary certificate is damaged: {cause}"))
    };
    let body = &bytes[MAGIC.len()..];
    let (version, _): (u32, _) = decode_from_slice(body, config).map_err(damaged)?;
    check_version(source, version.into())?;
    let (certificate, length) = decode_from_slice(body, config).map_err(damaged)?;
    if length < body.len() {
        return Err(source.error("the binary certificate has bytes after its end"));
    }
    Ok(certificate)
}

impl Certificate {
    /// The binary encoding.
    pub fn to_binary(&self) -> Vec<u8> {
        let body = encode_to_vec(self, bincode::config::standard());
        [MAGIC, &body.expect("every sequence in a certificate knows its length")].concat()
    }
}
