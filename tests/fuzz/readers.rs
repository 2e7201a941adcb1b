//! Feeds arbitrary bytes to the reader that `READER` names, and checks what can be read.

#![no_main]

use nonterm_checker::{Limits, check};
use nonterm_format::{Certificate, Error, Problem, Source, with_deep_stack};
use nonterm_frontend::{Input, Options, import_cpf};

fn read(reader: &str, bytes: &[u8]) -> Result<(), Error> {
    let mut problem = Source::new("p.ari", include_str!("../certificates/valid/leading.ari"));
    let mut certificate = Source::new("c", include_str!("../certificates/valid/leading.json"));
    let input = Source::new(format!("input.{reader}"), bytes);
    match reader {
        "json" | "bin" => certificate = input,
        "xml" => {
            let (text, imported) = import_cpf(&input)?;
            (problem, certificate) =
                (Source::new("p.ari", text), Source::new("c", imported.to_binary()));
        }
        _ => problem = input,
    }
    let problem = Input::read(problem, &Options::default())?.problem;
    reads_back(&problem);
    let mut limits = Limits::default();
    limits.work = 200_000;
    _ = format!("{:?}", check(&problem, &Certificate::read(&certificate)?, limits));
    Ok(())
}

/// What the writer writes has the same rules, unless writing it out passes a limit.
fn reads_back(problem: &Problem) {
    match Problem::read(&Source::new("p.ari", problem.to_ari()), None) {
        Ok(again) => {
            assert_eq!(again.rules.len(), problem.rules.iter().chain(&problem.start).count())
        }
        Err(error) => assert!(error.message.contains("limit"), "{error}"),
    }
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let reader = std::env::var("READER").expect("READER names an extension");
    let outcome = with_deep_stack(|| read(&reader, bytes).map_err(|error| error.to_string()));
    _ = outcome.expect("a thread can be started");
});
