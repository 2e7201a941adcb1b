//! The obligations of a certificate of termination.

use crate::any_step::assume_step;
use crate::arithmetic::{Formula, Fraction};
use crate::claim::Obligation;
use crate::limits::{Meter, weight};
use crate::proof::{Names, Proof, Run};
use crate::verdict::{Checked, Part, Stop, reject};
use crate::wellformed::{self, Locations};
use nonterm_format::{
    Bindings, MAX_NESTING, Problem, RankedNode, Successor, TerminationCertificate,
};
use std::collections::HashMap;
use std::rc::Rc;

/// The nodes in which a path may end, by location, each with the terms for its ghosts.
type Candidates<'a> = HashMap<usize, Vec<(&'a RankedNode, &'a Bindings)>>;

struct Graph<'a> {
    problem: &'a Problem,
    run: &'a Run<'a>,
    /// The indices of all the rules that leave each location.
    rules_from: Vec<Vec<usize>>,
    /// Each node and its location.
    nodes: HashMap<&'a str, (&'a RankedNode, usize)>,
    /// Every node. A path ends at the first location that is listed here.
    everywhere: Candidates<'a>,
}

/// The start or a node, and the proof about all paths from it.
struct Origin<'a> {
    proof: Proof<'a>,
    names: Names<'a>,
    /// The start has none.
    rank: Option<Vec<Fraction>>,
    candidates: &'a Candidates<'a>,
}

/// A rule that is yet to be followed from the end of a path.
struct Branch {
    rule: usize,
    state: Rc<[Fraction]>,
    /// How many rules and hypotheses that path has.
    length: usize,
    hypotheses: usize,
}

pub(crate) fn check(
    problem: &Problem,
    certificate: &TerminationCertificate,
    run: &Run<'_>,
) -> Checked<()> {
    if certificate.version != 2 {
        return Err(Stop::Unsupported(format!("version {} is unknown", certificate.version)));
    }
    let mut rules_from = vec![Vec::new(); problem.locations.len()];
    for (index, rule) in problem.rules.iter().enumerate() {
        rules_from[rule.from].push(index);
    }
    let (locations, no_ghosts) = (Locations::new(problem), Bindings::new());
    let (nodes, everywhere) = Default::default();
    let mut graph = Graph { problem, run, rules_from, nodes, everywhere };
    for node in &certificate.nodes {
        run.begin(Part::Node(node.name.clone()));
        let location = locations.find(&node.location)?;
        wellformed::names(&problem.locations[location], &node.vars, &node.ghosts)?;
        if graph.nodes.insert(&node.name, (node, location)).is_some() {
            return reject("two nodes have this name");
        } else if node.rank.len() > MAX_NESTING {
            let reason = format!("over the limit of {MAX_NESTING} terms in a rank");
            return Err(Stop::Unsupported(reason));
        }
        graph.everywhere.entry(location).or_default().push((node, &no_ghosts));
    }
    run.begin(Part::Start);
    graph.start(certificate.start.as_deref())?;
    for node in &certificate.nodes {
        run.begin(Part::Node(node.name.clone()));
        graph.node(node)?;
    }
    Ok(())
}

impl<'a> Graph<'a> {
    /// Every run that gets to a location with nodes is inside one of them.
    fn start(&self, first: Option<&'a [Successor]>) -> Checked<()> {
        let (mut proof, entry) = (Proof::new(self.run), self.problem.entry);
        let arguments = self.problem.argument_names(entry);
        let state: Vec<_> =
            arguments.iter().map(|name| proof.unknowns.free(name)).collect::<Checked<_>>()?;
        if let Some(condition) = &self.problem.start
            && assume_step(&mut proof, condition, &state)?.is_none()
        {
            return Ok(());
        }
        let listed = first.map(|successors| self.candidates(successors)).transpose()?;
        let candidates = listed.as_ref().unwrap_or(&self.everywhere);
        let mut origin = Origin { proof, names: Names::new(), rank: None, candidates };
        if self.everywhere.contains_key(&entry) {
            self.arrive(&mut origin, entry, &state)
        } else {
            self.all_paths(origin, entry, state)
        }
    }

    /// From a node, every run that gets to a location with nodes is inside one of a smaller rank.
    fn node(&self, node: &'a RankedNode) -> Checked<()> {
        let mut proof = Proof::new(self.run);
        let names = proof.unknowns(node.vars.iter().chain(&node.ghosts).map(String::as_str))?;
        let state = node.vars.iter().map(|var| names[var.as_str()].clone()).collect();
        let invariant = proof.formula(&node.invariant, &names)?;
        proof.assume(invariant);
        let rank = Some(rank(&mut proof, node, &names)?);
        let listed = node.next.as_ref().map(|next| self.candidates(next)).transpose()?;
        let candidates = listed.as_ref().unwrap_or(&self.everywhere);
        let (_, location) = self.nodes[node.name.as_str()];
        self.all_paths(Origin { proof, names, rank, candidates }, location, state)
    }

    fn candidates(&self, successors: &'a [Successor]) -> Checked<Candidates<'a>> {
        let mut candidates = Candidates::new();
        for Successor { node: name, ghosts, .. } in successors {
            let Some(&(node, location)) = self.nodes.get(name.as_str()) else {
                return reject(format!("there is no node `{name}`"));
            };
            self.run.meter.spend(weight(&node.ghosts).saturating_mul(ghosts.len()))?;
            if let Some(ghost) = ghosts.keys().find(|ghost| !node.ghosts.contains(ghost)) {
                return reject(format!("`{ghost}` is not a ghost of node `{name}`"));
            }
            candidates.entry(location).or_default().push((node, ghosts));
        }
        Ok(candidates)
    }

    /// Follows every path of rules, depth first, up to the first location that has nodes.
    fn all_paths(&self, mut origin: Origin<'_>, from: usize, state: Vec<Fraction>) -> Checked<()> {
        let (rules, position) = (&self.problem.rules, &self.run.position);
        let mut pending = self.branches(&origin.proof, from, state);
        while let Some(Branch { rule, state, length, hypotheses }) = pending.pop() {
            self.run.meter.spend((length / 8).strict_add(1))?;
            origin.proof.retract_to(hypotheses);
            position.borrow_mut().rules.truncate(length);
            position.borrow_mut().rules.push(rule.strict_add(1));
            let Some(state) = assume_step(&mut origin.proof, &rules[rule], &state)? else {
                continue;
            };
            let to = rules[rule].to;
            if self.everywhere.contains_key(&to) {
                self.arrive(&mut origin, to, &state)?;
            } else if position.borrow().rules.iter().any(|n| rules[n.strict_sub(1)].from == to) {
                let location = || self.problem.locations[to].name.clone();
                origin.proof.require(Formula::Constant(false), || {
                    Obligation::NoCycle { location: location() }.showing(Vec::new())
                })?;
            } else if self.rules_from[to].len() < 2 || !origin.proof.is_contradictory()? {
                pending.extend(self.branches(&origin.proof, to, state));
            }
        }
        Ok(())
    }

    /// One branch for each rule that leaves `location`, the first rule last.
    fn branches(&self, proof: &Proof<'_>, location: usize, state: Vec<Fraction>) -> Vec<Branch> {
        let (length, hypotheses) = (self.run.position.borrow().rules.len(), proof.assumed());
        let state: Rc<[Fraction]> = state.into();
        let branch = |&rule| Branch { rule, state: state.clone(), length, hypotheses };
        self.rules_from[location].iter().rev().map(branch).collect()
    }

    /// The end of a path is inside a candidate, whose rank is smaller than that of the origin.
    fn arrive(&self, origin: &mut Origin<'_>, location: usize, state: &[Fraction]) -> Checked<()> {
        let (proof, meter) = (&mut origin.proof, &self.run.meter);
        let candidates = origin.candidates.get(&location).map_or(&[][..], Vec::as_slice);
        let mut cases = Vec::new();
        for &(node, given) in candidates {
            meter.spend(weight(node.vars.iter().chain(&node.ghosts)))?;
            let mut names: Names<'_> =
                node.vars.iter().map(String::as_str).zip(state.iter().cloned()).collect();
            for ghost in &node.ghosts {
                let value = given.get(ghost).map(|term| proof.integer(term, &origin.names, state));
                names.insert(ghost, value.unwrap_or(Ok(Fraction::constant(0)))?);
            }
            let inside = proof.formula(&node.invariant, &names)?;
            let after = rank(proof, node, &names)?;
            let falls = origin.rank.as_ref().map(|before| exceeds(before, &after, meter));
            let falls = falls.unwrap_or(Ok(Formula::Constant(true)))?;
            if candidates.len() == 1 {
                // Two claims, so that a failure says which half is at fault.
                let name = || node.name.clone();
                proof.require(inside, || {
                    Obligation::Invariant { node: name() }.about(&node.invariant, &names)
                })?;
                return proof.require(falls, || {
                    Obligation::RankFalls { node: name() }.ranks(origin.rank.as_deref(), &after)
                });
            }
            cases.push(Formula::all([inside, falls]));
        }
        proof.require(Formula::any(cases), || {
            let location = self.problem.locations[location].name.clone();
            Obligation::SomeNode { location }.showing(Vec::new())
        })
    }
}

fn rank(proof: &mut Proof<'_>, node: &RankedNode, names: &Names<'_>) -> Checked<Vec<Fraction>> {
    node.rank.iter().map(|term| proof.integer(term, names, &[])).collect()
}

/// At some index that both ranks have, `before` is larger and not negative. At no earlier index
/// is it smaller.
fn exceeds(before: &[Fraction], after: &[Fraction], meter: &Meter) -> Checked<Formula> {
    before.iter().zip(after).rev().try_fold(Formula::Constant(false), |later, (a, b)| {
        let here = [!b.at_least(a, meter)?, a.at_least(&Fraction::constant(0), meter)?];
        Ok(Formula::any([Formula::all(here), Formula::all([a.at_least(b, meter)?, later])]))
    })
}
