//! From a CPF 5 non-termination proof to a problem and a certificate.
//!
//! The proof is only transcribed. Whether it holds is for the checker to say.

use crate::ari::{applied, header, unused};
use nonterm_format::{
    Bindings, Certificate, Enter, Error, Expression, MAX_NESTING, Move, Prefix, Region, Source,
    Step, quote,
};
use roxmltree::{Document, Node};
use std::collections::{BTreeMap, HashMap, HashSet};

/// Every rule and step names all variables, so their product needs a limit.
const MAX_CELLS: usize = 2_000_000;

/// The problem as ARI text, and the certificate.
pub fn import(source: &Source) -> Result<(String, Certificate), Error> {
    check_nesting(source)?;
    // The default options refuse a DTD, so no entity is ever declared, fetched or expanded.
    let document = Document::parse(source.text()).map_err(|error| {
        let (line, column) = (error.pos().row as usize, error.pos().col as usize);
        let start: usize = source.text().split_inclusive('\n').take(line - 1).map(str::len).sum();
        let offset =
            source.text()[start..].char_indices().nth(column - 1).map_or(0, |(offset, _)| offset);
        match error {
            roxmltree::Error::DtdDetected => source.error_at(
                source.text().find("<!DOCTYPE").unwrap_or(0),
                "a DTD is refused: entities are not expanded",
            ),
            _ => source.error_at(start + offset, format!("this is not XML: {error}")),
        }
    })?;
    Importer::new(source, document.root_element()).import(document.root_element())
}

/// The XML parser and this module recurse on elements.
fn check_nesting(source: &Source) -> Result<(), Error> {
    let (mut depth, mut offset) = (0_usize, 0);
    while let Some(start) = source.text()[offset..].find('<').map(|found| offset + found) {
        let rest = &source.text()[start..];
        let closer = [("<!--", "-->"), ("<![CDATA[", "]]>"), ("<?", "?>")]
            .into_iter()
            .find(|(opener, _)| rest.starts_with(opener));
        offset =
            start + closer.map_or(1, |(_, closer)| rest.find(closer).unwrap_or(rest.len()).max(1));
        let tag = rest[1..].split(['<', '>']).next().unwrap_or_default();
        let is_empty_element = tag.ends_with('/')
            && ['"', '\''].iter().all(|&quote| tag.matches(quote).count() % 2 == 0);
        if rest.starts_with("</") {
            depth = depth.saturating_sub(1);
        } else if closer.is_none() && !is_empty_element {
            depth += 1;
        }
        if depth > MAX_NESTING {
            return Err(
                source.error_at(start, format!("this is over the nesting limit of {MAX_NESTING}"))
            );
        }
    }
    Ok(())
}

type Element<'a> = Node<'a, 'a>;

fn children(parent: Element<'_>) -> Vec<Element<'_>> {
    parent.children().filter(Node::is_element).collect()
}

fn text(element: Element<'_>) -> String {
    element
        .children()
        .filter(Node::is_text)
        .filter_map(|node| node.text())
        .collect::<String>()
        .trim()
        .to_owned()
}

/// What the variables of a term stand for.
#[derive(Clone, Copy, PartialEq)]
enum Place {
    Transition,
    Region,
    /// The arguments at a step.
    Policy,
}

/// A transition: its id, source, target and formula.
type Transition = [String; 4];

struct Importer<'a> {
    source: &'a Source,
    /// For each variable: its position, and its names before and after a transition.
    variables: BTreeMap<String, (usize, [String; 2])>,
    locations: BTreeMap<String, String>,
    entry: String,
    numbers: HashMap<Transition, usize>,
}

impl<'a> Importer<'a> {
    fn new(source: &'a Source, root: Element<'_>) -> Self {
        let mut taken = HashSet::from(["true".to_owned(), "false".to_owned()]);
        let mut name = |id: &str| {
            unused(&id.replace(|c: char| "|\\$".contains(c) || c.is_control(), "_"), &mut taken)
        };
        let ids = |tag: &str| {
            root.descendants()
                .filter(|e| e.tag_name().name() == tag)
                .map(text)
                .collect::<std::collections::BTreeSet<_>>()
        };
        let before: Vec<(String, String)> =
            ids("variableId").into_iter().map(|id| (name(&id), id)).collect();
        let variables = before
            .into_iter()
            .enumerate()
            .map(|(index, (own, id))| (id, (index, [own.clone(), name(&own)])))
            .collect();
        let locations = ids("locationId").into_iter().map(|id| (id.clone(), name(&id))).collect();
        Self { source, variables, locations, entry: name("start"), numbers: HashMap::new() }
    }

    fn refuse<T>(&self, at: Element<'_>, message: impl Into<String>) -> Result<T, Error> {
        Err(self.source.error_at(at.range().start, message))
    }

    /// The one child with this tag.
    fn child<'d>(&self, parent: Element<'d>, tag: &str) -> Result<Element<'d>, Error> {
        match children(parent)
            .into_iter()
            .filter(|child| child.tag_name().name() == tag)
            .collect::<Vec<_>>()[..]
        {
            [only] => Ok(only),
            _ => self.refuse(
                parent,
                format!("<{}> needs exactly one <{tag}>", parent.tag_name().name()),
            ),
        }
    }

    fn parts<'d, const N: usize>(&self, parent: Element<'d>) -> Result<[Element<'d>; N], Error> {
        children(parent).try_into().or_else(|_| {
            self.refuse(parent, format!("<{}> needs {N} element(s)", parent.tag_name().name()))
        })
    }

    fn location(&self, parent: Element<'_>) -> Result<String, Error> {
        Ok(self.locations[&text(self.child(parent, "locationId")?)].clone())
    }

    fn names(&self, side: usize) -> Vec<String> {
        self.variables.values().map(|(_, names)| names[side].clone()).collect()
    }

    fn term(&self, element: Element<'_>, place: Place) -> Result<String, Error> {
        let all = |op: &str, neutral: &str| {
            let parts = children(element)
                .into_iter()
                .map(|part| self.term(part, place))
                .collect::<Result<Vec<_>, _>>()?;
            Ok(if parts.is_empty() { neutral.to_owned() } else { applied(op, &parts) })
        };
        let both = |op: &str| self.parts::<2>(element).and_then(|_| all(op, ""));
        match element.tag_name().name() {
            "variableId" if place == Place::Policy => {
                Ok(format!("${}", self.variables[&text(element)].0 + 1))
            }
            "variableId" => Ok(quote(&self.variables[&text(element)].1[0]).into_owned()),
            "post" if place == Place::Transition => {
                Ok(quote(&self.variables[&text(self.child(element, "variableId")?)].1[1])
                    .into_owned())
            }
            "constant" => {
                let number = text(element);
                let digits = number.strip_prefix(['-', '+']).unwrap_or(&number);
                match !digits.is_empty() && digits.bytes().all(|byte| byte.is_ascii_digit()) {
                    true if number.starts_with('-') => Ok(format!("(- {digits})")),
                    true => Ok(digits.to_owned()),
                    false => self.refuse(element, "expected an integer"),
                }
            }
            "sum" => all("+", "0"),
            "product" => all("*", "1"),
            "conjunction" => all("and", "true"),
            "disjunction" => all("or", "false"),
            "leq" => both("<="),
            "less" => both("<"),
            "eq" => both("="),
            op @ ("div" | "mod") => both(op),
            other => self.refuse(element, format!("<{other}> is not a term or formula here")),
        }
    }

    fn expression(&self, at: Element<'_>, text: &str) -> Result<Expression, Error> {
        text.parse().or_else(|error: Error| self.refuse(at, error.message))
    }

    fn transition(&self, element: Element<'_>) -> Result<Transition, Error> {
        let [formula] = self.parts(self.child(element, "formula")?)?;
        let guard = self.term(formula, Place::Transition)?;
        if self.expression(formula, &guard)?.sort() != nonterm_format::Sort::Bool {
            return self.refuse(formula, "expected a formula");
        }
        let [source, target] =
            ["source", "target"].map(|tag| self.location(self.child(element, tag)?));
        Ok([text(self.child(element, "transitionId")?), source?, target?, guard])
    }

    /// A term for each variable, from the entries of a substitution or policy.
    fn values(
        &self,
        entries: Element<'_>,
        default: impl Fn(usize) -> String,
    ) -> Result<Vec<Expression>, Error> {
        let mut values: Vec<Option<String>> = vec![None; self.variables.len()];
        for entry in children(entries) {
            let [variable, value] = self.parts(entry)?;
            let is_state = entries.tag_name().name() == "substitution";
            if variable.tag_name().name() != "variableId"
                || is_state && value.tag_name().name() != "constant"
            {
                return self.refuse(entry, "expected a <variableId> and its value");
            } else if values[self.variables[&text(variable)].0]
                .replace(self.term(value, Place::Policy)?)
                .is_some()
            {
                return self.refuse(entry, "this variable is set twice");
            }
        }
        values
            .into_iter()
            .enumerate()
            .map(|(index, value)| {
                self.expression(entries, &value.unwrap_or_else(|| default(index)))
            })
            .collect()
    }

    fn state(&self, state: Element<'_>) -> Result<(String, Vec<Expression>), Error> {
        Ok((
            self.location(state)?,
            self.values(self.child(state, "substitution")?, |_| "0".to_owned())?,
        ))
    }

    /// The step of the `<transition>` in `parent`, to the values of its `<state>` or first `<policy>`.
    fn step(&self, parent: Element<'_>, by_policy: bool) -> Result<Step, Error> {
        let element = self.child(parent, "transition")?;
        let transition = self.transition(element)?;
        let Some(&rule) = self.numbers.get(&transition) else {
            return self.refuse(element, "this transition is not one of the system's");
        };
        let values = if by_policy {
            let policy =
                children(parent).into_iter().find(|child| child.tag_name().name() == "policy");
            self.values(
                policy.map_or_else(|| self.refuse(parent, "there is no <policy>"), Ok)?,
                |index| format!("${}", index + 1),
            )?
        } else {
            let state = self.child(parent, "state")?;
            let (location, values) = self.state(state)?;
            if location != transition[2] {
                return self.refuse(state, "this state is not at the target of its transition");
            }
            values
        };
        Ok(Step::Rule { rule, with: self.names(1).into_iter().zip(values).collect() })
    }

    fn import(mut self, root: Element<'_>) -> Result<(String, Certificate), Error> {
        let version = self.child(root, "cpfVersion")?;
        if text(version).split('.').next() != Some("5") {
            return self
                .refuse(version, "only CPF 5 has non-termination proofs for transition systems");
        } else if self.variables.len()
            * root.descendants().filter(|e| e.tag_name().name() == "locationId").count()
            > MAX_CELLS
        {
            return self.refuse(
                root,
                format!("variables times transitions and steps is over the limit of {MAX_CELLS}"),
            );
        }
        let system = self.child(self.child(root, "input")?, "lts")?;
        let initial = self.child(system, "initial")?;
        let initial: Vec<String> = children(initial)
            .into_iter()
            .filter(|e| e.tag_name().name() == "locationId")
            .map(|e| self.locations[&text(e)].clone())
            .collect();
        let transitions =
            children(system).into_iter().filter(|child| child.tag_name().name() != "initial");
        let transitions =
            transitions.map(|element| self.transition(element)).collect::<Result<Vec<_>, _>>()?;
        self.numbers = transitions.iter().cloned().zip(1..).collect();

        let [before, after] = [0, 1].map(|side| {
            self.names(side).iter().map(|name| quote(name).into_owned()).collect::<Vec<_>>()
        });
        let declared: Vec<_> =
            self.locations.values().chain([&self.entry]).map(|name| quote(name)).collect();
        let mut problem =
            header(declared.iter().map(|name| (&**name, before.len())), &quote(&self.entry));
        for [_, source, target, guard] in &transitions {
            problem += &format!(
                "(rule {} {}\n  :guard {guard})\n",
                applied(&quote(source), &before),
                applied(&quote(target), &after)
            );
        }
        for location in &initial {
            problem += &format!(
                "(rule {} {})\n",
                applied(&quote(&self.entry), &before),
                applied(&quote(location), &before)
            );
        }
        let [proof] =
            self.parts(self.child(self.child(root, "proof")?, "ltsNonterminationProof")?)?;
        Ok((problem, self.certificate(proof, &initial, transitions.len())?))
    }

    /// The rules from the entry to the `initial` locations follow the system's own `rules`.
    fn certificate(
        &self,
        proof: Element<'_>,
        initial: &[String],
        rules: usize,
    ) -> Result<Certificate, Error> {
        let (first, stem) = (self.child(proof, "state")?, children(self.child(proof, "stem")?));
        let (location, start) = self.state(first)?;
        let Some(index) = initial.iter().position(|name| *name == location) else {
            return self.refuse(first, "this state is not at an initial location");
        };
        let path = |steps: &[Element<'_>], by_policy: bool| {
            steps.iter().map(|step| self.step(*step, by_policy)).collect::<Result<Vec<_>, _>>()
        };
        let steps = [
            vec![Step::Rule { rule: rules + index + 1, with: Bindings::new() }],
            path(&stem, false)?,
        ]
        .concat();
        let (location, values) =
            self.state(stem.last().map_or(Ok(first), |last| self.child(*last, "state"))?)?;
        let region = || {
            self.parts(self.child(proof, "region")?)
                .and_then(|[formula]| self.term(formula, Place::Region))
        };
        let (invariant, cycle) = match proof.tag_name().name() {
            "equivalentState" => {
                let equations: Vec<_> = self
                    .names(0)
                    .iter()
                    .zip(values)
                    .map(|(name, value)| format!("(= {} {value})", quote(name)))
                    .collect();
                (
                    format!("(and true {})", equations.join(" ")),
                    path(&children(self.child(proof, "loop")?), false)?,
                )
            }
            "recurrentSet" => (region()?, path(&[proof], true)?),
            "recurrentCycle" => (region()?, path(&children(self.child(proof, "cycle")?), true)?),
            other => return self.refuse(proof, format!("<{other}> is not a known kind of proof")),
        };
        let enter = Enter { region: "forever".to_owned(), ghosts: Bindings::new() };
        let moves = vec![Move { when: None, steps: cycle, enter: enter.clone() }];
        let (name, invariant) = (enter.region.clone(), self.expression(proof, &invariant)?);
        Ok(Certificate {
            version: Certificate::VERSION,
            producer: Some("nonterm import-cpf".to_owned()),
            comment: None,
            loops: Vec::new(),
            prefix: Prefix { start, steps, enter },
            recurrent_set: vec![Region {
                name,
                location,
                vars: self.names(0),
                ghosts: Vec::new(),
                invariant,
                moves,
            }],
        })
    }
}
