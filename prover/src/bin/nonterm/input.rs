//! Reads problems of every format, C included, and certificates.

use crate::Failure;
use crate::arguments::{File, Pair};
use crate::c::{self, SourceMap};
use nonterm_checker::{Event, Limits, Verdict, check_observed};
use nonterm_format::{Certificate, Error, Format, Problem, Source};

#[derive(Clone)]
pub struct Input {
    /// The text that `problem` was read from: for a C program, its translation.
    pub source: Source,
    pub format: Option<Format>,
    pub problem: Problem,
    /// For a C program, where its locations and rules come from.
    pub program: Option<SourceMap>,
}

impl Input {
    pub fn read(file: &File) -> Result<Self, Error> {
        let mut source = Source::open(&file.file, file.max_file_bytes)?;
        let (mut format, mut program) = (file.format.or_else(|| Format::of(&source)), None);
        if format == Some(Format::C) {
            let (text, map) = c::translate(&source)?;
            (source, format, program) = (
                Source::new(format!("{} (translated)", source.name()), text),
                Some(Format::Ari),
                Some(map),
            );
        }
        Ok(Self { problem: Problem::read(&source, format)?, source, format, program })
    }
}

/// A problem and a certificate, and all that the checker says of them.
pub struct Checked {
    pub input: Input,
    pub certificate: Certificate,
    pub verdict: Verdict,
    pub events: Vec<Event>,
}

impl Checked {
    pub fn new(input: Input, certificate: Certificate, limits: Limits) -> Self {
        let (verdict, events) = observe(&input.problem, &certificate, limits);
        Self { input, certificate, verdict, events }
    }

    /// `None` for a certificate of an unknown version, once `UNSUPPORTED` has been printed.
    pub fn read(pair: &Pair) -> Result<Option<Self>, Failure> {
        let input = Input::read(&pair.problem)?;
        let certificate =
            match Certificate::read(&Source::open(&pair.certificate, pair.problem.max_file_bytes)?)
            {
                Err(error) if error.kind == nonterm_format::ErrorKind::UnknownVersion => {
                    return crate::output::print(format!("UNSUPPORTED\n{error}\n")).map(|()| None);
                }
                other => other?,
            };
        let mut limits = Limits::default();
        (limits.work, limits.number_bits) = (pair.max_work, pair.max_number_bits);
        Ok(Some(Self::new(input, certificate, limits)))
    }

    /// The checker's first line and exit status.
    pub fn answer(&self) -> (&'static str, u8) {
        match self.verdict {
            Verdict::Certified => ("CERTIFIED", 0),
            Verdict::Rejected(_) => ("REJECTED", 1),
            Verdict::Unsupported(_) => ("UNSUPPORTED", 3),
        }
    }

    pub fn failure(&self) -> Option<&nonterm_checker::Failure> {
        match &self.verdict {
            Verdict::Certified => None,
            Verdict::Rejected(failure) | Verdict::Unsupported(failure) => Some(failure),
        }
    }
}

/// The checker's verdict, and all that it reports on the way.
pub fn observe(
    problem: &Problem,
    certificate: &Certificate,
    limits: Limits,
) -> (Verdict, Vec<Event>) {
    let (sender, events) = std::sync::mpsc::channel();
    let verdict = check_observed(problem, certificate, limits, &|event| _ = sender.send(event));
    (verdict, events.try_iter().collect())
}
