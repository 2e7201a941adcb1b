//! The JSON encoding. It is stricter than serde's default, which takes `null` for a missing
//! field, an array for an object and the last of repeated keys.

use crate::certificate::{Bindings, NO, Step, YES};
use crate::detection::Format;
use crate::error::Error;
use crate::expression::Expression;
use crate::source::Source;
use serde::de::value::MapAccessDeserializer;
use serde::de::{DeserializeOwned, Error as _, MapAccess, Visitor};
use serde::{Deserialize, Deserializer, Serialize};
use serde_json::Value;
use std::fmt;
use std::marker::PhantomData;

/// The fields that are left out when they are empty.
const OPTIONAL: [&str; 5] = ["loops", "params", "untracked", "ghosts", "with"];

/// The text after a first line `NO` or `YES`, or all of it.
pub(crate) fn after_answer(text: &str) -> &str {
    let rest = text.strip_prefix(NO).or_else(|| text.strip_prefix(YES));
    rest.filter(|rest| rest.starts_with('\n')).unwrap_or(text)
}

pub(crate) fn header(source: &Source) -> Result<(u64, &'static str), Error> {
    #[derive(Deserialize)]
    struct Header {
        version: u64,
        answer: Option<Value>,
    }
    let text = after_answer(source.text());
    if text.starts_with("MAYBE") {
        return Err(source.error("the answer is MAYBE, so there is no certificate"));
    } else if Format::of(source).is_some() && !text.trim_start().starts_with('{') {
        return Err(source.error("this is a problem; the certificate comes second"));
    }
    let Header { version, answer } = read(source)?;
    let claimed = if answer.is_some_and(|word| word == YES) { YES } else { NO };
    if text.len() < source.text().len() && !source.text().starts_with(claimed) {
        return Err(source.error_at(0, "the certificate is for the opposite answer"));
    }
    Ok((version, claimed))
}

pub(crate) fn read<T: DeserializeOwned>(source: &Source) -> Result<T, Error> {
    let locate = |error: serde_json::Error| {
        let lines = source.text().split_inclusive('\n').take(error.line().saturating_sub(1));
        let offset = lines.map(str::len).fold(error.column().saturating_sub(1), usize::strict_add);
        let message = error.to_string();
        source.error_at(offset, message.rsplit_once(" at line ").map_or(&*message, |(m, _)| m))
    };
    serde_json::from_str(after_answer(source.text())).map(|Object(value)| value).map_err(locate)
}

pub(crate) fn write(certificate: &impl Serialize) -> String {
    let value = serde_json::to_value(certificate).expect("every key in a certificate is a string");
    layout(&value, 0) + "\n"
}

fn layout(value: &Value, indent: usize) -> String {
    let deeper = indent.strict_add(2);
    let is_empty = |v: &Value| {
        v.as_array().is_some_and(Vec::is_empty) || v.as_object().is_some_and(|o| o.is_empty())
    };
    let is_path = |v: &Value| v.get(0).is_some_and(Value::is_object);
    let (open, close, parts, broken): (_, _, Vec<String>, _) = match value {
        Value::Array(items) => {
            ('[', ']', items.iter().map(|item| layout(item, deeper)).collect(), is_path(value))
        }
        Value::Object(fields) => {
            let kept = fields.iter().filter(|(key, v)| {
                !(v.is_null() || OPTIONAL.contains(&key.as_str()) && is_empty(v))
            });
            let parts =
                kept.map(|(key, v)| format!("{}: {}", Value::from(&**key), layout(v, deeper)));
            ('{', '}', parts.collect(), fields.values().any(Value::is_array))
        }
        _ => return value.to_string(),
    };
    if !broken {
        return format!("{open}{}{close}", parts.join(", "));
    }
    let margin = " ".repeat(indent);
    format!("{open}\n{margin}  {}\n{margin}{close}", parts.join(&format!(",\n{margin}  ")))
}

/// One step of a path: either `rule`, or `loop` and `times`.
#[derive(Serialize, Deserialize)]
#[cfg_attr(feature = "schema", derive(schemars::JsonSchema))]
#[cfg_attr(feature = "schema", schemars(inline, extend("oneOf" = [
    { "required": ["rule"], "properties": { "loop": false, "times": false } },
    { "required": ["loop", "times"], "properties": { "rule": false } },
])))]
#[serde(deny_unknown_fields)]
pub(crate) struct StepFields {
    /// The number of a rule, from 1.
    #[serde(default, deserialize_with = "present")]
    rule: Option<usize>,
    /// The name of a loop.
    #[serde(default, deserialize_with = "present", rename = "loop")]
    name: Option<String>,
    /// How often the loop runs.
    #[serde(default, deserialize_with = "present")]
    times: Option<Expression>,
    /// Values for the rule's choices or the loop's params.
    #[serde(default, deserialize_with = "unique")]
    with: Bindings,
}

impl TryFrom<StepFields> for Step {
    type Error = &'static str;

    fn try_from(StepFields { rule, name, times, with }: StepFields) -> Result<Self, Self::Error> {
        match (rule, name, times) {
            (Some(rule), None, None) => Ok(Self::Rule { rule, with }),
            (None, Some(name), Some(times)) => Ok(Self::Loop { name, times, with }),
            _ => Err("a step has either `rule`, or `loop` and `times`"),
        }
    }
}

impl From<Step> for StepFields {
    fn from(step: Step) -> Self {
        match step {
            Step::Rule { rule, with } => Self { rule: Some(rule), name: None, times: None, with },
            Step::Loop { name, times, with } => {
                Self { rule: None, name: Some(name), times: Some(times), with }
            }
        }
    }
}

/// A struct that JSON must write as an object.
struct Object<T>(T);

impl<'de, T: Deserialize<'de>> Deserialize<'de> for Object<T> {
    fn deserialize<D: Deserializer<'de>>(input: D) -> Result<Self, D::Error> {
        object(input).map(Self)
    }
}

pub(crate) fn object<'de, D: Deserializer<'de>, T: Deserialize<'de>>(
    input: D,
) -> Result<T, D::Error> {
    struct Fields<T>(PhantomData<T>);
    impl<'de, T: Deserialize<'de>> Visitor<'de> for Fields<T> {
        type Value = T;

        fn expecting(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
            out.write_str("an object")
        }

        fn visit_map<A: MapAccess<'de>>(self, map: A) -> Result<T, A::Error> {
            T::deserialize(MapAccessDeserializer::new(map))
        }
    }
    if input.is_human_readable() {
        input.deserialize_map(Fields(PhantomData))
    } else {
        T::deserialize(input)
    }
}

pub(crate) fn objects<'de, D: Deserializer<'de>, T: Deserialize<'de>>(
    input: D,
) -> Result<Vec<T>, D::Error> {
    Ok(Vec::deserialize(input)?.into_iter().map(|Object(item)| item).collect())
}

/// An optional field that JSON may leave out, but not set to `null`.
pub(crate) fn present<'de, D: Deserializer<'de>, T: Deserialize<'de>>(
    input: D,
) -> Result<Option<T>, D::Error> {
    if input.is_human_readable() {
        T::deserialize(input).map(Some)
    } else {
        Option::deserialize(input)
    }
}

/// A list of objects that JSON may leave out.
pub(crate) fn present_objects<'de, D: Deserializer<'de>, T: Deserialize<'de>>(
    input: D,
) -> Result<Option<Vec<T>>, D::Error> {
    let items: Option<Vec<Object<T>>> = present(input)?;
    Ok(items.map(|items| items.into_iter().map(|Object(item)| item).collect()))
}

/// Bindings in which no name repeats.
pub(crate) fn unique<'de, D: Deserializer<'de>>(input: D) -> Result<Bindings, D::Error> {
    struct Entries;
    impl<'de> Visitor<'de> for Entries {
        type Value = Bindings;

        fn expecting(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
            out.write_str("an object of terms")
        }

        fn visit_map<A: MapAccess<'de>>(self, mut map: A) -> Result<Bindings, A::Error> {
            let mut bindings = Bindings::new();
            while let Some(name) = map.next_key::<String>()? {
                if bindings.contains_key(&name) {
                    return Err(A::Error::custom(format!("duplicate key `{name}`")));
                }
                bindings.insert(name, map.next_value()?);
            }
            Ok(bindings)
        }
    }
    input.deserialize_map(Entries)
}
