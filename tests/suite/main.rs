//! End-to-end tests. Run them with `--workspace`, which builds both binaries first.

mod batch;
mod c_programs;
mod certificates;
mod competition;
mod cpf;
mod deciding;
mod differential;
mod documentation;
mod evidence;
mod explain;
mod harness;
mod hostile;
mod inputs;
mod proving;
mod support;
mod verified;
