//! The transition system of a CPF file.

use super::terms::{Namer, Place, Terms, ids};
use super::xml::{Element, Xml, tag, text};
use nonterm_format::{Error, Location, Problem, Rule, Sort, Term};
use std::collections::HashMap;

/// Every rule and step names all variables, so their product needs a limit.
const MAX_CELLS: usize = 2_000_000;

const LOCATION_TAGS: [&str; 2] = ["locationId", "locationDuplicate"];

/// A tag and its text. A duplicate is distinct from the original of the same text.
type Id = (String, String);

fn id(element: Element<'_>) -> Id {
    (tag(element).to_owned(), text(element))
}

/// What must agree between a transition and its repetition in a step.
#[derive(PartialEq, Eq, Hash)]
struct Transition {
    id: Id,
    from: usize,
    to: usize,
    formula: String,
}

/// Reads what names a variable or a location.
pub struct Vocabulary<'a> {
    pub terms: Terms<'a>,
    locations: HashMap<Id, usize>,
}

impl Vocabulary<'_> {
    /// The one location in `parent`.
    pub fn location(&self, parent: Element<'_>) -> Result<usize, Error> {
        Ok(self.locations[&id(self.terms.xml.one_of(parent, &LOCATION_TAGS)?)])
    }

    fn transition(&self, element: Element<'_>) -> Result<(Transition, Term), Error> {
        let xml = self.terms.xml;
        xml.all(element, &["transitionId", "transitionDuplicate", "source", "target", "formula"])?;
        let [formula] = xml.parts(xml.child(element, "formula")?)?;
        let guard = self.terms.term(formula, Place::Transition)?;
        let transition = Transition {
            id: id(xml.one_of(element, &["transitionId", "transitionDuplicate"])?),
            from: self.location(xml.child(element, "source")?)?,
            to: self.location(xml.child(element, "target")?)?,
            formula: self.terms.expression(formula, &guard, Sort::Bool)?.to_string(),
        };
        Ok((transition, guard))
    }
}

pub struct System<'a> {
    pub vocabulary: Vocabulary<'a>,
    /// The file's transitions in order, then a rule from a new entry to each initial location.
    pub problem: Problem,
    numbers: HashMap<Transition, usize>,
}

impl<'a> System<'a> {
    pub fn read(xml: Xml<'a>, root: Element<'_>) -> Result<Self, Error> {
        let mut namer = Namer::new();
        let terms = Terms::new(xml, root, &mut namer);
        let arity = terms.arity();
        let mentions = root.descendants().filter(|&e| LOCATION_TAGS.contains(&tag(e))).count();
        if arity.saturating_mul(mentions) > MAX_CELLS {
            return xml.refuse(
                root,
                format!("variables times transitions and steps is over the limit of {MAX_CELLS}"),
            );
        }
        let (mut locations, mut indices) = (Vec::new(), HashMap::new());
        for tag in LOCATION_TAGS {
            for text in ids(root, tag) {
                locations.push(Location::new(namer.name(&text), arity));
                indices.insert((tag.to_owned(), text), locations.len() - 1);
            }
        }
        let entry = locations.len();
        locations.push(Location::new(namer.name("start"), arity));

        let variables = [terms.before(), terms.after()].concat();
        let rule = |from, to, rhs: std::ops::Range<usize>, guard| {
            let (lhs, rhs) = ((0..arity).collect(), rhs.map(Term::variable).collect());
            Rule::new(from, to, variables.clone(), lhs, rhs, guard)
        };
        let vocabulary = Vocabulary { terms, locations: indices };
        let (mut rules, mut numbers) = (Vec::new(), HashMap::new());
        let lts = xml.child(xml.child(root, "input")?, "lts")?;
        for element in xml.all(lts, &["initial", "transition"])? {
            if tag(element) == "transition" {
                let (transition, guard) = vocabulary.transition(element)?;
                rules.push(rule(transition.from, transition.to, arity..2 * arity, guard));
                numbers.insert(transition, rules.len());
            }
        }
        for initial in xml.all(xml.child(lts, "initial")?, &LOCATION_TAGS)? {
            rules.push(rule(
                entry,
                vocabulary.locations[&id(initial)],
                0..arity,
                Term::truth(true),
            ));
        }
        let problem = Problem::new(locations, entry, rules)
            .or_else(|error| xml.refuse(lts, error.message))?;
        Ok(Self { vocabulary, problem, numbers })
    }

    /// The number of the rule that a `<transition>` of the proof repeats.
    pub fn number(&self, element: Element<'_>) -> Result<usize, Error> {
        match self.numbers.get(&self.vocabulary.transition(element)?.0) {
            Some(&number) => Ok(number),
            None => self
                .vocabulary
                .terms
                .xml
                .refuse(element, "this transition is not one of the system's"),
        }
    }

    /// The number of the rule from the entry to a location, if that is initial.
    pub fn number_into(&self, location: usize) -> Option<usize> {
        let enters = |rule: &Rule| rule.from == self.problem.entry && rule.to == location;
        self.problem.rules.iter().position(enters).map(|index| index + 1)
    }
}
