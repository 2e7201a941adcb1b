//! `nonterm obligations`.

use crate::Status;
use crate::explain::Pair;
use crate::output::print;

pub fn run(pair: &Pair) -> Status {
    let Some(checked) = pair.check()? else { return Ok(3) };
    print(nonterm_report::script(&checked)).map(|()| checked.answer().1)
}
