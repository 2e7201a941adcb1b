//! The binary encoding: a magic number, then the certificate through bincode, version first.

use crate::certificate::Claimed;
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
const YES: &[u8] = b"\x03YES";

/// A value from the start of the body, and the bytes after it.
fn decode<'a, T: DeserializeOwned>(
    source: &Source,
    bytes: &'a [u8],
) -> Result<(T, &'a [u8]), Error> {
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
    let (value, length) = decode_from_slice(body, config).map_err(damaged)?;
    Ok((value, &body[length..]))
}

pub(crate) fn header(source: &Source, bytes: &[u8]) -> Result<(u64, Claimed), Error> {
    let (version, rest) = decode::<u32>(source, bytes)?;
    Ok((version.into(), if rest.starts_with(YES) { Claimed::Yes } else { Claimed::No }))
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
