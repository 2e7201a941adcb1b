//! The command line's grammar.

use crate::batch::Batch;
use crate::explain::{Explain, Pair};
use crate::output::warn;
use crate::program::Reading;
use clap::builder::{PossibleValuesParser, TypedValueParser};
use clap::{Args, Parser, Subcommand};
use nonterm_format::{Error, Format, MAX_FILE_BYTES, Source};
use nonterm_frontend::Input;
use nonterm_prover::{Options, Strategy, Technique};
use std::ffi::OsString;
use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::time::Duration;

/// Proves that a program can run for ever, and writes a certificate that anyone can check.
#[derive(Parser)]
#[command(
    name = "nonterm",
    version,
    after_help = "\
Examples:
  nonterm prove problem.ari --certificate proof.json
  nonterm-check problem.ari proof.json
  nonterm explain problem.ari proof.json --html proof.html"
)]
pub struct Arguments {
    #[command(subcommand)]
    pub command: Command,
}

#[derive(Subcommand)]
pub enum Command {
    /// Search for an infinite run, and answer NO or MAYBE
    #[command(after_help = "\
Exit status: 0 for NO and for MAYBE, 2 for bad input.

Examples:
  nonterm prove problem.ari --certificate proof.json
  nonterm prove program.c --timeout 10
  nonterm prove - --format koat --strategy adcl -v < problem.txt")]
    Prove(Prove),
    /// As prove, but also search for a proof of termination, and answer YES, NO or MAYBE
    #[command(after_help = "\
Exit status: 0 for YES, NO and MAYBE, 2 for bad input.

Example:
  nonterm decide problem.ari --certificate proof.json
  nonterm-check problem.ari proof.json --answer YES")]
    Decide(Prove),
    /// Check a certificate, and tell its proof in the problem's own names
    #[command(after_help = "\
The exit status is that of nonterm-check.

Example:
  nonterm explain problem.ari proof.json --html proof.html --dot graph.dot")]
    Explain(Explain),
    /// Print the checker's entailments as an SMT-LIB script, for a second opinion
    #[command(after_help = "\
Every check-sat should answer unsat. The exit status is that of nonterm-check.

Example:
  nonterm obligations problem.ari proof.json | cvc5 --lang smt2")]
    Obligations(Pair),
    /// Print any supported input as ARI
    #[command(after_help = "Example:\n  nonterm convert program.c > program.ari")]
    Convert(File),
    /// Turn a CPF 5 non-termination proof into an ARI problem and a certificate
    #[command(
        after_help = "Example:\n  nonterm import-cpf proof.xml && nonterm-check proof.ari proof.json"
    )]
    ImportCpf(ImportCpf),
    /// Prove and check whole folders, each problem in its own process
    #[command(after_help = "\
Run the same command again to resume. Exit status: 0 once every problem has its row, 1 if a fault
of the machine left rows to retry, 2 if the batch cannot start or write its table.

Examples:
  nonterm batch problems --out results --timeout 10 --jobs 4
  nonterm batch problems --out verdicts --check submitted-certificates")]
    Batch(Batch),
    /// Merge the results of several batches, such as shards, into one folder
    #[command(after_help = "Example:\n  nonterm merge shard-1 shard-2 --out results")]
    Merge {
        /// Output folders of `nonterm batch`
        #[arg(required = true)]
        folders: Vec<PathBuf>,
        /// The folder for the merged results
        #[arg(long, value_name = "DIR")]
        out: PathBuf,
    },
    /// Print a completion script for a shell
    #[command(after_help = "Example:\n  source <(nonterm completions bash)")]
    Completions {
        /// The shell
        shell: clap_complete::Shell,
        /// Print the script for nonterm-check instead
        #[arg(long)]
        checker: bool,
    },
    /// Certificates are checked by a program of its own, nonterm-check
    #[command(hide = true, disable_help_flag = true)]
    Check {
        #[arg(allow_hyphen_values = true)]
        arguments: Vec<OsString>,
    },
}

#[derive(Args, Clone)]
pub struct File {
    /// The problem (.ari, .smt2, .koat or .c), or - for standard input
    pub file: PathBuf,
    /// The problem's format [default: by extension, then content]
    #[arg(long, value_parser = format_name(), ignore_case = true)]
    pub format: Option<Format>,
    /// The limit on the size of each file
    #[arg(long, value_name = "BYTES", default_value_t = MAX_FILE_BYTES)]
    pub max_file_bytes: u64,
    #[command(flatten)]
    pub reading: Reading,
}

impl File {
    pub fn read(&self) -> Result<Input, Error> {
        self.read_with(Input::read)
    }

    pub fn read_with(
        &self,
        read: fn(Source, &nonterm_frontend::Options) -> Result<Input, Error>,
    ) -> Result<Input, Error> {
        let mut options = self.reading.options();
        options.format = self.format;
        let source = Source::open(&self.file, self.max_file_bytes)?;
        let name = source.name().to_owned();
        let input = read(source, &options)?;
        for note in &input.problem.warnings {
            warn(&nonterm_format::escape(&format!("{name}:{}: {}", note.line, note.message)));
        }
        Ok(input)
    }
}

#[derive(Args)]
pub struct Prove {
    #[command(flatten)]
    pub problem: File,
    /// Wall time for the whole process, reading included
    #[arg(long, value_name = "SECONDS", default_value = "60", value_parser = seconds)]
    pub timeout: Duration,
    /// Threads that search [default: the cores present]
    #[arg(long, value_name = "N")]
    pub threads: Option<NonZeroUsize>,
    #[command(flatten)]
    pub search: Search,
    /// Write the certificate here: binary if it ends in .bin, else JSON; - prints it after the answer
    #[arg(long, value_name = "OUT")]
    pub certificate: Option<PathBuf>,
    /// Trace the derivation, and any certificate that the checker refuses, on standard error
    #[arg(short, long)]
    pub verbose: bool,
    /// Print the answer, its reason, the time and the certificate's path as one line of JSON
    #[arg(long)]
    pub json: bool,
    #[command(flatten)]
    pub evidence: crate::evidence::Evidence,
}

impl Prove {
    pub fn options(&self) -> Options {
        let mut options = Options::default();
        options.timeout = self.timeout;
        options.threads = self.threads.map_or_else(cores, usize::from);
        options.seed = self.search.seed;
        options.strategy = self.search.strategy;
        options.without.clone_from(&self.search.without);
        options.derivation = self.verbose;
        options
    }
}

/// What steers the search.
#[derive(Args)]
pub struct Search {
    /// With one thread, the same seed gives the same certificate
    #[arg(long, value_name = "N", default_value_t = 0)]
    pub seed: u64,
    /// Run one strategy alone
    #[arg(long, value_name = "NAME", value_parser = named(Strategy::NAMED.iter().copied()))]
    strategy: Option<Strategy>,
    /// Switch off strategies or techniques
    #[arg(long, value_name = "NAME", value_delimiter = ',', value_parser = named(techniques()))]
    without: Vec<Technique>,
}

impl Search {
    /// The same choices as arguments, but for the seed.
    pub fn arguments(&self) -> Vec<OsString> {
        let only = Strategy::NAMED.iter().filter(|(_, one)| Some(*one) == self.strategy);
        let off = techniques().filter(|(_, technique)| self.without.contains(technique));
        let only = only.map(|(name, _)| format!("--strategy={name}"));
        only.chain(off.map(|(name, _)| format!("--without={name}"))).map(OsString::from).collect()
    }
}

#[derive(Args)]
pub struct ImportCpf {
    /// The CPF file, or - for standard input
    pub file: PathBuf,
    /// Where the problem goes [default: FILE with the extension .ari, unless that exists]
    #[arg(long, value_name = "OUT")]
    pub problem: Option<PathBuf>,
    /// Where the certificate goes [default: FILE with the extension .json, unless that exists]
    #[arg(long, value_name = "OUT")]
    pub certificate: Option<PathBuf>,
    /// The limit on the size of the file
    #[arg(long, value_name = "BYTES", default_value_t = MAX_FILE_BYTES)]
    pub max_file_bytes: u64,
}

pub fn cores() -> usize {
    std::thread::available_parallelism().map_or(1, NonZeroUsize::get)
}

pub fn seconds(text: &str) -> Result<Duration, &'static str> {
    const YEAR: f64 = 3.2e7;
    let seconds = text.parse::<f64>().ok().filter(|seconds| *seconds >= 0.0);
    seconds
        .map(|seconds| Duration::from_secs_f64(seconds.min(YEAR)))
        .ok_or("expected a number of seconds")
}

/// A parser of names that help and completions can list.
fn named<T: Copy + Send + Sync + 'static>(
    table: impl IntoIterator<Item = (&'static str, T)>,
) -> impl TypedValueParser<Value = T> {
    let table: Vec<_> = table.into_iter().collect();
    PossibleValuesParser::new(table.iter().map(|(name, _)| name)).try_map(move |given| {
        let found = table.iter().find(|(name, _)| name.eq_ignore_ascii_case(&given));
        found.map(|(_, value)| *value).ok_or("this name is unknown")
    })
}

pub fn format_name() -> impl TypedValueParser<Value = Format> {
    named([("ari", Format::Ari), ("smt2", Format::Smt2), ("koat", Format::Koat), ("c", Format::C)])
}

fn techniques() -> impl Iterator<Item = (&'static str, Technique)> {
    let strategies = Strategy::NAMED.iter().map(|&(name, one)| (name, Technique::Strategy(one)));
    strategies.chain(Technique::NAMED.iter().copied())
}
