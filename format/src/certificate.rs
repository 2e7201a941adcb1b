//! Certificates. The order of fields and variants here defines the binary form.

mod termination;

pub use termination::{RankedNode, Successor, TerminationCertificate};

use crate::error::{Error, ErrorKind};
use crate::expression::Expression;
use crate::json::{StepFields, object, objects, present, unique};
use crate::source::Source;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;

/// Terms by name.
pub type Bindings = BTreeMap<String, Expression>;

/// A proof that a transition system has an infinite run.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "schema", derive(schemars::JsonSchema))]
#[serde(deny_unknown_fields)]
pub struct Certificate {
    /// The version of the format: 1 or 2.
    #[cfg_attr(feature = "schema", schemars(extend("enum" = [1, 2])))]
    pub version: u32,
    /// The tool that wrote it.
    #[serde(default, deserialize_with = "present")]
    pub producer: Option<String>,
    /// Free text.
    #[serde(default, deserialize_with = "present")]
    pub comment: Option<String>,
    /// The accelerated transitions. Each may use those before it.
    #[serde(default, deserialize_with = "objects")]
    pub loops: Vec<Loop>,
    /// The run up to the recurrent set.
    #[serde(deserialize_with = "object")]
    pub prefix: Prefix,
    /// The regions that the run never leaves.
    #[serde(deserialize_with = "objects")]
    pub recurrent_set: Vec<Region>,
}

/// The run from the entry into a region.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "schema", derive(schemars::JsonSchema))]
#[serde(deny_unknown_fields)]
pub struct Prefix {
    /// The arguments at the entry.
    pub start: Vec<Expression>,
    /// The path.
    #[serde(deserialize_with = "objects")]
    pub steps: Vec<Step>,
    /// The region at its end.
    #[serde(deserialize_with = "object")]
    pub enter: Enter,
}

/// One step of a path: either `rule`, or `loop` and `times`.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "schema", derive(schemars::JsonSchema))]
#[serde(try_from = "StepFields", into = "StepFields")]
pub enum Step {
    /// A rule of the problem.
    Rule {
        /// Its number, from 1.
        rule: usize,
        /// Values for its choices.
        with: Bindings,
    },
    /// Iterations of a loop.
    Loop {
        /// The name of the loop.
        name: String,
        /// How many, at least 1.
        times: Expression,
        /// Values for all its params.
        with: Bindings,
    },
}

/// The end of a path, inside a region.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "schema", derive(schemars::JsonSchema))]
#[serde(deny_unknown_fields)]
pub struct Enter {
    /// The name of the region.
    pub region: String,
    /// Values for all its ghosts.
    #[serde(default, deserialize_with = "unique")]
    pub ghosts: Bindings,
}

/// An accelerated transition: any number of rounds of a cycle.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "schema", derive(schemars::JsonSchema))]
#[serde(deny_unknown_fields)]
pub struct Loop {
    /// What steps call it.
    pub name: String,
    /// Where the body starts and ends.
    pub location: String,
    /// Names for the arguments of the location.
    pub vars: Vec<String>,
    /// Values that stay fixed through all rounds.
    #[serde(default)]
    pub params: Vec<String>,
    /// One round.
    #[serde(deserialize_with = "objects")]
    pub body: Vec<Step>,
    /// The name for the number of rounds in the closed form.
    pub counter: String,
    /// The vars after that many rounds. One that is not listed stays as it is.
    #[serde(deserialize_with = "unique")]
    pub closed_form: Bindings,
    /// The vars that have no closed form.
    #[serde(default)]
    pub untracked: Vec<String>,
    /// What holds before every round.
    pub facts: Vec<Fact>,
}

/// Something that holds before every round of a loop, and the reason.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "schema", derive(schemars::JsonSchema))]
#[serde(rename_all = "lowercase")]
pub enum Fact {
    /// A formula that a round keeps true.
    Forward(Expression),
    /// A formula that held before a round if it holds after it.
    Backward(Expression),
    /// A term that is not negative, and that never rises once it has stopped rising.
    Concave(Expression),
}

/// A set of states at one location, each of which has a move into a region.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "schema", derive(schemars::JsonSchema))]
#[serde(deny_unknown_fields)]
pub struct Region {
    /// What paths call it.
    pub name: String,
    /// Where its states are.
    pub location: String,
    /// Names for the arguments of the location.
    pub vars: Vec<String>,
    /// Further values that the invariant may speak of.
    #[serde(default)]
    pub ghosts: Vec<String>,
    /// Which states belong to it.
    pub invariant: Expression,
    /// The ways on.
    #[serde(deserialize_with = "objects")]
    pub moves: Vec<Move>,
}

/// A path from a region into a region.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "schema", derive(schemars::JsonSchema))]
#[serde(deny_unknown_fields)]
pub struct Move {
    /// The states that it is for; all of the region if left out.
    #[serde(default, deserialize_with = "present")]
    pub when: Option<Expression>,
    /// The path, of at least one step.
    #[serde(deserialize_with = "objects")]
    pub steps: Vec<Step>,
    /// The region at its end.
    #[serde(deserialize_with = "object")]
    pub enter: Enter,
}

impl Certificate {
    /// The version to write, unless a proof needs what version 2 adds.
    pub const VERSION: u32 = 1;

    /// Reads either encoding. JSON may follow a first line `NO`, as in a competition's output.
    ///
    /// # Errors
    /// If the source is not a certificate of non-termination, or has an unknown version.
    pub fn read(source: &Source) -> Result<Self, Error> {
        read(source, NO)
    }

    /// The JSON encoding, with one step or fact to a line.
    pub fn to_json(&self) -> String {
        crate::json::write(self)
    }

    /// The binary encoding.
    pub fn to_binary(&self) -> Vec<u8> {
        crate::binary::write(self)
    }
}

const LATEST_VERSION: u32 = 2;

/// The answers to "does it terminate?" that a file can claim.
pub(crate) const NO: &str = "NO";
pub(crate) const YES: &str = "YES";

/// The version and the answer, which are read before anything else.
fn header(source: &Source) -> Result<(u64, &'static str), Error> {
    match &source.binary {
        Some(bytes) => crate::binary::header(source, bytes),
        None => crate::json::header(source),
    }
}

fn read<T: DeserializeOwned + Send>(source: &Source, wanted: &str) -> Result<T, Error> {
    source.read_with(|| {
        let (version, claimed) = header(source)?;
        if !(1..=LATEST_VERSION.into()).contains(&version) {
            let message = format!(
                "the certificate has version {version}, and this release reads versions 1 and 2"
            );
            return Err(Error { kind: ErrorKind::UnknownVersion, ..source.error(message) });
        }
        let refusal = match (claimed, wanted) {
            (YES, _) if version == 1 => "version 1 has no certificates of termination",
            (YES, NO) => "this certificate claims termination, which only `--answer YES` accepts",
            (NO, YES) => {
                "this certificate does not claim termination: it has no `\"answer\": \"YES\"`"
            }
            _ if let Some(bytes) = &source.binary => return crate::binary::read(source, bytes),
            _ => return crate::json::read(source),
        };
        Err(source.error(refusal))
    })
}
