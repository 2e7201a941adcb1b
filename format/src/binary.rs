//! The binary encoding: a magic number, then the certificate through bincode, version first.

use crate::certificate::{NO, YES};
use crate::error::Error;
use crate::source::Source;
use bincode::error::DecodeError;
use bincode::serde::{decode_from_slice, encode_to_vec};
use serde::Serialize;
use serde::de::DeserializeOwned;

/// The first byte is not text, so no JSON or problem file starts like this.
pub(crate) const MAGIC: &[u8] = b"\x89NONTERM";

/// A length field that lies can make the decoder reserve this much and no more.
const DECODE_LIMIT: usize = 1 << 29;

/// The field `answer`. Without it, the tag of an option follows the version: 0 or 1, never 3.
const YES_FIELD: &[u8] = b"\x03YES";

/// A value from the start of the body, and the bytes after it.
fn decode<'a, T: DeserializeOwned>(
    source: &Source,
    bytes: &'a [u8],
) -> Result<(T, &'a [u8]), Error> {
    let config = bincode::config::standard().with_limit::<DECODE_LIMIT>();
    let body = &bytes[MAGIC.len()..];
    let cause = match decode_from_slice(body, config) {
        Ok((value, length)) => return Ok((value, &body[length..])),
        Err(DecodeError::UnexpectedEnd { .. } | DecodeError::LimitExceeded) => {
            "it is shorter than its length fields say".to_owned()
        }
        Err(DecodeError::OtherString(message)) => message,
        Err(other) => other.to_string(),
    };
    Err(source.error(format!("the binary certificate is damaged: {cause}")))
}

pub(crate) fn header(source: &Source, bytes: &[u8]) -> Result<(u64, &'static str), Error> {
    let (version, rest) = decode::<u32>(source, bytes)?;
    Ok((version.into(), if rest.starts_with(YES_FIELD) { YES } else { NO }))
}

pub(crate) fn read<T: DeserializeOwned>(source: &Source, bytes: &[u8]) -> Result<T, Error> {
    match decode(source, bytes)? {
        (certificate, []) => Ok(certificate),
        _ => Err(source.error("the binary certificate has bytes after its end")),
    }
}

pub(crate) fn write(certificate: &impl Serialize) -> Vec<u8> {
    let body = encode_to_vec(certificate, bincode::config::standard());
    [MAGIC, &body.expect("every sequence in a certificate knows its length")].concat()
}
