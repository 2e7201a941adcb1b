//! The bitwise and of two variables, as a loop over their bits that needs only linear arithmetic.

use crate::c::expr::{Atom, Expr, Operator, Relation, Var, number};
use crate::c::graph::{Edge, Graph, Variable};
use crate::c::range::Range;

pub fn expand(graph: &mut Graph) {
    for edge in std::mem::take(&mut graph.edges) {
        match &edge.updates[..] {
            [(result, Expr::Binary(Operator::And, parts))] => {
                and(graph, &edge, *result, &parts.0, &parts.1)
            }
            _ => graph.edges.push(edge),
        }
    }
}

fn and(graph: &mut Graph, edge: &Edge, result: Var, a: &Expr, b: &Expr) {
    let [x, y, sum, weight] = [(); 4].map(|()| {
        graph.variables.push(Variable { name: None, range: Range::ALL, is_pointer: false });
        Var(graph.variables.len() - 1)
    });
    let [head, second, third, fourth, bit, shift] = [(); 6].map(|()| graph.node(edge.at));
    let mut add = |from, to, guard: Vec<Atom>, updates: Vec<(Var, Expr)>| {
        graph.add(Edge { guard, updates, ..Edge::new(from, to, edge.at) });
    };
    let equals = |variable: Var, value: i32| Expr::from(variable).is(Relation::Eq, number(value));
    let is_odd = |variable: Var| Expr::from(variable).modulo(2).is(Relation::Gt, number(0));
    let start = vec![(x, a.clone()), (y, b.clone()), (sum, number(0)), (weight, number(1))];
    // The commonest cases take no loop.
    let is = |relation, value: i32| vec![a.is(relation, number(value))];
    add(edge.from, edge.to, is(Relation::Eq, -1), vec![(result, b.clone())]);
    add(edge.from, edge.to, is(Relation::Eq, 0), vec![(result, number(0))]);
    add(edge.from, edge.to, is(Relation::Eq, 1), vec![(result, b.clone().modulo(2))]);
    add(edge.from, head, is(Relation::Lt, -1), start.clone());
    add(edge.from, head, is(Relation::Gt, 1), start);
    for (from, next, variable) in [(head, second, x), (second, third, y)] {
        add(from, edge.to, vec![equals(variable, 0)], vec![(result, sum.into())]);
        add(from, next, vec![equals(variable, 0).negated()], Vec::new());
    }
    // From here on, all bits of both are ones.
    add(third, fourth, vec![equals(x, -1)], Vec::new());
    add(fourth, edge.to, vec![equals(y, -1)], vec![(result, Expr::from(sum) - weight.into())]);
    add(third, bit, vec![equals(x, -1).negated()], Vec::new());
    add(fourth, bit, vec![equals(y, -1).negated()], Vec::new());
    add(bit, shift, vec![is_odd(x), is_odd(y)], vec![(sum, Expr::from(sum) + weight.into())]);
    add(bit, shift, vec![is_odd(x), is_odd(y).negated()], Vec::new());
    add(bit, shift, vec![is_odd(x).negated()], Vec::new());
    let halved = [x, y].map(|variable| (variable, Expr::from(variable).floor(2)));
    add(
        shift,
        head,
        Vec::new(),
        [&halved[..], &[(weight, Expr::from(weight) * number(2))]].concat(),
    );
}
