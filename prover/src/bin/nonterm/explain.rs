//! `nonterm explain`.

use crate::arguments::File;
use crate::output::{Destination, print};
use crate::program::stages::is_of_first_copy;
use crate::{Failure, Status};
use clap::Args;
use nonterm_checker::Limits;
use nonterm_format::{Certificate, ErrorKind, Source, TerminationCertificate};
use nonterm_frontend::Input;
use nonterm_report::{Checked, Detail, Story};
use std::path::{Path, PathBuf};

#[derive(Args)]
pub struct Pair {
    #[command(flatten)]
    pub problem: File,
    /// The certificate (JSON or binary), or - for standard input
    pub certificate: PathBuf,
    /// What the certificate must prove: NO for an infinite run, YES for termination
    #[arg(long, value_parser = ["NO", "YES"], ignore_case = true, default_value = "NO")]
    pub answer: String,
    /// The checker's limit on steps of work
    #[arg(long, value_name = "STEPS", default_value_t = nonterm_checker::Limits::default().work)]
    pub max_work: u64,
    /// The checker's limit on the size of computed numbers
    #[arg(long, value_name = "BITS", default_value_t = nonterm_checker::Limits::default().number_bits)]
    pub max_number_bits: u64,
}

#[derive(Args)]
pub struct Explain {
    #[command(flatten)]
    pub pair: Pair,
    /// Shorten nothing, and tell a C program by the rules of its translation
    #[arg(long)]
    pub full: bool,
    /// Also write one self-contained page; - prints it in place of the text
    #[arg(long, value_name = "OUT")]
    pub html: Option<PathBuf>,
    /// Also write the control-flow graph for Graphviz; - prints it in place of the text
    #[arg(long, value_name = "OUT")]
    pub dot: Option<PathBuf>,
}

impl Pair {
    /// `None` for a certificate of an unknown version, once `UNSUPPORTED` has been printed.
    pub fn check(&self) -> Result<Option<Checked>, Failure> {
        let input = self.problem.read_with(Input::read_first)?;
        let source = Source::open(&self.certificate, self.problem.max_file_bytes)?;
        let mut limits = Limits::default();
        (limits.work, limits.number_bits) = (self.max_work, self.max_number_bits);
        let whole = |first: Input| first.raised().unwrap_or(first);
        let checked = if self.answer.eq_ignore_ascii_case("YES") {
            TerminationCertificate::read(&source)
                .map(|c| Checked::termination(whole(input), c, limits))
        } else {
            // A C program is shown with its second copy only if the run is in that.
            Certificate::read(&source).map(|c| match is_of_first_copy(&c) {
                true => Checked::new(input, c, limits),
                false => Checked::new(whole(input), c, limits),
            })
        };
        match checked {
            Err(error) if error.kind == ErrorKind::UnknownVersion => {
                print(format!("UNSUPPORTED\n{error}\n")).map(|()| None)
            }
            other => Ok(Some(other?)),
        }
    }
}

pub fn run(arguments: &Explain) -> Status {
    let Explain { pair, html, dot, full } = arguments;
    let is_printed = |path: &Option<PathBuf>| path.as_deref() == Some(Path::new("-"));
    if is_printed(html) && is_printed(dot) {
        return Err("only one of --html and --dot can write to standard output".into());
    }
    let open = |path: &Option<PathBuf>| {
        let file = path.as_ref().filter(|_| !is_printed(path));
        file.map(|file| Destination::new(file, &[&pair.problem.file, &pair.certificate]))
            .transpose()
    };
    let (page, drawing) = (open(html)?, open(dot)?);
    let Some(checked) = pair.check()? else { return Ok(3) };
    let story = Story::new(&checked, if *full { Detail::Full } else { Detail::Brief });
    let write = |to: Option<Destination>, text: String| {
        to.map_or_else(|| print(&text), |to| to.write(&text))
    };
    if html.is_some() {
        write(page, nonterm_report::page(&checked, &story))?;
    }
    if dot.is_some() {
        write(drawing, nonterm_report::dot(&checked))?;
    }
    let (verdict, status) = checked.answer();
    if !is_printed(html) && !is_printed(dot) {
        print(format!("{verdict}\n{}", story.text()))?;
    }
    Ok(status)
}
