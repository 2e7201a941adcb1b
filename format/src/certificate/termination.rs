//! Certificates of termination. The order of fields here defines the binary form.

use super::{Bindings, LATEST_VERSION, YES};
use crate::error::Error;
use crate::expression::Expression;
use crate::json::{objects, present, present_objects, unique};
use crate::source::Source;
use serde::{Deserialize, Serialize};

/// A proof that every run of a transition system ends.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "schema", derive(schemars::JsonSchema))]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct TerminationCertificate {
    /// The version of the format: 2.
    #[cfg_attr(feature = "schema", schemars(extend("const" = 2)))]
    pub version: u32,
    /// What sets it apart from a certificate of non-termination, in both encodings.
    #[cfg_attr(feature = "schema", schemars(extend("const" = "YES")))]
    answer: String,
    /// The tool that wrote it.
    #[serde(default, deserialize_with = "present")]
    pub producer: Option<String>,
    /// Free text.
    #[serde(default, deserialize_with = "present")]
    pub comment: Option<String>,
    /// The nodes that a run may meet first; all of them if left out.
    #[serde(default, deserialize_with = "present_objects")]
    pub start: Option<Vec<Successor>>,
    /// The nodes. Every cycle that a run can take passes a location that has one.
    #[serde(deserialize_with = "objects")]
    pub nodes: Vec<RankedNode>,
}

/// A set of states at one location, and a rank that falls on every way to the next node.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "schema", derive(schemars::JsonSchema))]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct RankedNode {
    /// What successors call it.
    pub name: String,
    /// Where its states are.
    pub location: String,
    /// Names for the arguments of the location.
    pub vars: Vec<String>,
    /// Further values that the invariant and the rank may speak of.
    #[serde(default)]
    pub ghosts: Vec<String>,
    /// Which states belong to it.
    pub invariant: Expression,
    /// Integer terms, compared lexicographically.
    pub rank: Vec<Expression>,
    /// The nodes that a run may meet next; all of them if left out.
    #[serde(default, deserialize_with = "present_objects")]
    pub next: Option<Vec<Successor>>,
}

/// A node in which a path may end.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "schema", derive(schemars::JsonSchema))]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Successor {
    /// The name of the node.
    pub node: String,
    /// Values for its ghosts. One that is not listed is 0.
    #[serde(default, deserialize_with = "unique")]
    pub ghosts: Bindings,
}

impl TerminationCertificate {
    /// The certificate with these nodes.
    pub fn new(nodes: Vec<RankedNode>) -> Self {
        let (version, answer) = (LATEST_VERSION, YES.to_owned());
        Self { version, answer, producer: None, comment: None, start: None, nodes }
    }

    /// Reads either encoding. JSON may follow a first line `YES`, as in a competition's output.
    ///
    /// # Errors
    /// If the source is not a certificate of termination, or has another version.
    pub fn read(source: &Source) -> Result<Self, Error> {
        super::read(source, YES)
    }

    /// Whether the source claims termination, so that [`Self::read`] is the reader for it.
    pub fn is_in(source: &Source) -> bool {
        super::header(source).is_ok_and(|(_, claimed)| claimed == YES)
    }

    /// The JSON encoding.
    pub fn to_json(&self) -> String {
        crate::json::write(self)
    }

    /// The binary encoding.
    pub fn to_binary(&self) -> Vec<u8> {
        crate::binary::write(self)
    }
}

impl RankedNode {
    /// A node without ghosts, which any node may follow.
    pub fn new(
        name: String,
        location: String,
        vars: Vec<String>,
        invariant: Expression,
        rank: Vec<Expression>,
    ) -> Self {
        Self { name, location, vars, ghosts: Vec::new(), invariant, rank, next: None }
    }
}

impl Successor {
    /// The node of this name, with all its ghosts 0.
    pub fn new(node: String) -> Self {
        Self { node, ghosts: Bindings::new() }
    }
}
