//! Builds the spans that many lines share.

use super::Span;
use nonterm_format::BigInt;

/// Of a state with more arguments, only those that have changed, or are not 0, are shown.
pub const MAX_WHOLE_STATE: usize = 8;

/// A [`Span::Sequence`] of anything that makes a span.
macro_rules! say {
    ($($part:expr),* $(,)?) => {
        $crate::story::Span::Sequence(vec![$($crate::story::Span::from($part)),*])
    };
}
pub(crate) use say;

impl From<&str> for Span {
    fn from(words: &str) -> Self {
        Self::Words(words.to_owned())
    }
}

impl From<String> for Span {
    fn from(words: String) -> Self {
        Self::Words(words)
    }
}

/// A name and its value, if that is known.
pub type Value = (String, Option<BigInt>);

/// The items after `lead`, or nothing if there are none.
pub fn listed(lead: &str, items: impl IntoIterator<Item = Span>) -> Span {
    let items: Vec<Span> = items.into_iter().collect();
    if items.is_empty() { say![] } else { say![lead, Span::List(items)] }
}

/// `x = 1`, or `x = ?`.
pub fn equation((name, value): Value) -> Span {
    say![name, " = ", value.map_or("?".into(), Span::Number)]
}

/// ` with x = 1, y = 2`. Of a long state, the zeros are summed up.
pub fn whole_state(values: Vec<(String, Span)>) -> Span {
    let count = values.len();
    let is_zero = |value: &Span| matches!(value, Span::Number(number) if *number == BigInt::ZERO);
    let kept: Vec<Span> = values
        .into_iter()
        .filter(|(_, value)| count <= MAX_WHOLE_STATE || !is_zero(value))
        .map(|(name, value)| say![name, " = ", value])
        .collect();
    match kept.len() {
        0 if count > 0 => " with everything 0".into(),
        some if some < count => say![listed(" with ", kept), ", and 0 for the rest"],
        _ => listed(" with ", kept),
    }
}
