//! The termination competition's calling convention, under the name `solver`.

use crate::Status;
use crate::arguments::{File, cores, seconds};
use crate::output::print;
use crate::search::{Finding, Proof, Request};
use clap::Parser;
use nonterm_format::{Format, MAX_FILE_BYTES};
use nonterm_frontend::Input;
use nonterm_prover::{Options, Outcome, Reason, prove};
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

/// Nonterm, as the termination competition calls it.
#[derive(Parser)]
#[command(
    name = "solver",
    after_help = "Example:\n  solver --timeout=60 --category=Integer_Transition_Systems --cert problem.ari"
)]
struct Arguments {
    /// Print the name of the tool
    #[arg(long)]
    name: bool,
    /// The answer comes before this much time is up
    #[arg(long, value_name = "SECONDS", default_value = "60", value_parser = seconds)]
    timeout: Duration,
    /// Integer_Transition_Systems, C or C_Integer; any other gets MAYBE
    #[arg(long, default_value = "Integer_Transition_Systems")]
    category: String,
    /// Print the certificate in place of the readable proof
    #[arg(long)]
    cert: bool,
    /// The problem
    #[arg(required_unless_present = "name")]
    file: Option<PathBuf>,
}

pub fn is_invoked() -> bool {
    std::env::args_os()
        .next()
        .is_some_and(|program| Path::new(&program).file_name().is_some_and(|name| name == "solver"))
}

/// Whether a run with undefined behaviour is found in a quarter of the time, or in what is left.
/// A proof of termination has already shown that there is none.
fn is_undefined(input: &Input, whole: &Options, start: Instant) -> bool {
    let Some(program) = input.program.clone() else { return false };
    let ((sender, receiver), mut options) = (std::sync::mpsc::channel(), whole.clone());
    let limit = (whole.timeout / 4).min(whole.timeout.saturating_sub(start.elapsed()));
    options.timeout = limit;
    let search =
        move || sender.send(program.undefined_behaviour().map(|own| prove(&own, &options)));
    _ = std::thread::Builder::new().stack_size(128 << 20).spawn(move || _ = search());
    matches!(receiver.recv_timeout(limit), Ok(Some(Ok(Outcome::NonTerminating(_)))))
}

pub fn run() -> Status {
    let arguments = Arguments::parse();
    let (Some(file), false) = (arguments.file, arguments.name) else {
        return print("Nonterm\n").map(|()| 0);
    };
    let format = match arguments.category.as_str() {
        "Integer_Transition_Systems" => None,
        "C" | "C_Integer" => Some(Format::C),
        _ => {
            return print("MAYBE\nReason: Nonterm does not take part in this category.\n")
                .map(|()| 0);
        }
    };
    let mut options = Options::default();
    options.timeout = arguments.timeout - (arguments.timeout / 5).min(Duration::from_secs(1));
    options.threads = cores();
    let (start, whole) = (Instant::now(), options.clone());
    let problem =
        File { file, format, max_file_bytes: MAX_FILE_BYTES, reading: Default::default() };
    let describe =
        if arguments.cert { |_: &_, proof: &Proof| proof.to_json() } else { Proof::story };
    let admits = |_: &_| Ok(());
    let request =
        Request { problem, options, decides: true, prefers_inputs: false, admits, describe };
    let text = match request.search()? {
        Finding::Late(gaps) => format!("MAYBE\nReason: {}. Left out: {gaps}.\n", Reason::Timeout),
        Finding::Maybe(reason) => format!("MAYBE\nReason: {reason}.\n"),
        Finding::Proof(input, Proof::No(_), _) if is_undefined(&input, &whole, start) => {
            "MAYBE\nReason: a run of this program has undefined behaviour.\n".to_owned()
        }
        Finding::Proof(_, proof, text) => format!("{}\n{text}", proof.answer()),
    };
    print(text).map(|()| 0)
}
